"""One target of Montalto's five nodes beside IDTxl, and mutual information beside JIDT."""

import contextlib
import io
import sys
import time
from functools import partial

import peers
from timing import HERE, SIGNALS, Table, interleaved, race, timed

from aisflow import mutual_information
from aisflow.measures.lagged import Lagged
from aisflow.measures.network import find_parents
from aisflow.measures.selection import Selection

sys.path.append(str(HERE.parent))

from support.montalto import five_nodes

TARGET, MAX_LAG, SURROGATES, LEAST = 3, 5, 50, 50


def by_aisflow(x):
    selection = Selection(
        [Lagged(list(x.swapaxes(0, 1)), MAX_LAG, "ksg")], TARGET, SURROGATES, 0.05
    )
    lags = range(1, MAX_LAG + 1)
    return sorted(map(tuple, find_parents(selection, lags, lags).sources))


def by_idtxl(x):
    from idtxl.data import Data
    from idtxl.multivariate_te import MultivariateTE

    settings = {"cmi_estimator": "JidtKraskovCMI", "num_threads": 1, "verbose": False}
    settings |= {"max_lag_sources": MAX_LAG, "min_lag_sources": 1, "max_lag_target": MAX_LAG}
    tests = ("max_stat", "min_stat", "omnibus", "max_seq")
    settings |= {f"n_perm_{test}": SURROGATES for test in tests}
    started = time.thread_time()
    with contextlib.redirect_stdout(io.StringIO()):
        found = MultivariateTE().analyse_single_target(settings, Data(x, "rps", seed=0), TARGET)
    sources = found.get_single_target(TARGET, fdr=False).selected_vars_sources
    return sorted((int(source), int(lag)) for source, lag in sources), time.thread_time() - started


def main():
    if "JIDT" not in peers.available():
        return []
    table = Table("task", "peer, s", "aisflow, s", "ratio", "aisflow finds", "the peer finds")
    x = five_nodes(0, n_times=300)
    by_aisflow(x)
    result = interleaved(partial(timed, partial(by_aisflow, x)), partial(by_idtxl, x), 1)
    times = (f"{seconds:.3g}" for seconds in result.seconds[::-1])
    table.row(
        "sources and lags, 3 × 300 samples",
        *times,
        f"{result.ratio:.0f}",
        result.value,
        result.peer_value,
    )
    table.require(result.ratio >= LEAST, f"a network's target: {result} times IDTxl, not {LEAST}")

    y, x = (SIGNALS[name][:10].astype(float) for name in ("meg_paper_2", "meg_paper"))
    blocks = (
        peers.embedded(y, [0, 3], 9),
        peers.embedded(x, [0, 3], 9),
        peers.embedded(x, [6, 9], 9),
    )
    for name, peer, used in [
        ("MI", peers.Jidt.ksg, 2),
        ("conditional MI", peers.Jidt.conditional, 3),
    ]:
        ours = partial(mutual_information, *blocks[:used], estimator="ksg", noise=0)
        result = race(ours, partial(peer, *blocks[:used]))
        times = (f"{seconds:.3g}" for seconds in result.seconds[::-1])
        values = f"{result.value:.10f}", f"{result.peer_value:.10f}"
        table.row(f"{name}, {len(blocks[0]):,} points of 2 dims each", *times, result, *values)
        table.require(abs(result.value - result.peer_value) < 1e-7, f"{name}: {values}")
    return table.missed
