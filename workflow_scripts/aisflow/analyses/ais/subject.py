"""AIS for every subject, condition and source."""

import logging
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.analyses.ais.embedding import past_of, subtracts_evoked
from aisflow.analyses.ais.settings import Controlling, Estimating
from aisflow.analyses.shared.tables import columns
from aisflow.measures.embedding import past_state
from aisflow.measures.evoked import ongoing_part
from aisflow.measures.storage import Estimator, kernel_ais
from aisflow.seeds import derive_seed
from aisflow.signals import Signals, draw_trials
from aisflow.store import annotate

UNITS = dict.fromkeys(["ais", "linear", "surrogate", "excess"], "nats")
UNITS |= dict.fromkeys(["tau", "act", "lags", "thinning"], "samples") | {"time": "s"}
COLUMNS = (
    columns(text="subject condition source", real="ais")
    | columns(whole="dim tau n_trials n_samples")
    | columns(text="status", real="act alone linear")
    | columns(whole="thinning")
)
_OPTIONAL = {"lags": "object"} | columns(real="surrogate excess time")

Trials = NDArray[np.floating]
Row = dict[Any, Any]


def estimate_shard(
    signals: Signals, embedding: pd.DataFrame, *, ais: Controlling, **share: Any
) -> pd.DataFrame:
    """`share` has the arguments of `source_rows`."""

    def measure(x: Trials, plan: Row, seed: int) -> list[Row]:
        return [estimate_row(x, plan, ais, seed, ais.surrogates)]

    return source_rows(signals, embedding, measure, **share)


def source_rows(
    signals: Signals,
    embedding: pd.DataFrame,
    measure: Callable[[Trials, Row, int], Iterable[Row]],
    *,
    condition: str,
    shard: int,
    shards: int,
    seed: int,
    threads: int = 1,
) -> pd.DataFrame:
    """Measure every `shards`-th source, so that costly neighbours fall to different jobs."""
    of_subject = embedding[embedding["subject"] == signals.subject]
    plans = of_subject[of_subject["condition"] == condition].to_dict("records")
    is_evoked = subtracts_evoked(signals, of_subject["n_trials"])
    trials = draw_trials(
        signals.trials, condition, plans[0]["n_trials"], subject=signals.subject, seed=seed
    )

    def rows_of(index: int) -> list[Row]:
        jitter = derive_seed(seed, "ais", signals.subject, condition, plans[index]["source"])
        x = signals.data[index][trials]
        if is_evoked and plans[index]["status"] == "ok":
            x = ongoing_part(x, derive_seed(jitter, "evoked"))
        return list(measure(x, plans[index], jitter))

    started = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        sources = list(pool.map(rows_of, range(shard, len(plans), shards)))
    logging.info("Estimated %d sources in %.1f s.", len(sources), time.perf_counter() - started)
    return annotate(with_columns(pd.DataFrame(chain(*sources))), units=UNITS)


def with_columns(table: pd.DataFrame) -> pd.DataFrame:
    types = COLUMNS | {name: kind for name, kind in _OPTIONAL.items() if name in table}
    return table.reindex(columns=list(types)).astype(types)


def estimator_of(ais: Estimating, seed: int, thinning: int | None) -> Estimator:
    return Estimator(ais.estimator, **ais.search, width=ais.width, seed=seed, thinning=thinning)


def estimate_row(x: Trials, plan: Row, ais: Estimating, seed: int, surrogates: int = 0) -> Row:
    """Add the estimates to a row of the embedding's table, or the reason why there are none."""
    if ais.estimator != "residual":
        plan = plan | {"thinning": None}
    if plan["status"] != "ok":
        return plan
    past, estimator = past_state(**past_of(plan)), estimator_of(ais, seed, plan["thinning"])
    longest = max(past)
    try:
        row = plan | _estimate(x, past, estimator) | {"n_samples": x[:, longest:].size}
    except ValueError as error:
        return plan | {"status": f"not estimable: {error}"}
    if not surrogates:
        return row
    from aisflow.measures.surrogates import linear_surrogates  # SciPy's splines are slow to import

    seed = derive_seed(seed, "linear surrogates")
    try:
        copies = linear_surrogates(x, surrogates, longest_lag=longest, seed=seed)
        surrogate = float(np.mean([estimator.ais(copy, past) for copy in copies]))
    except ValueError as error:
        logging.warning("No linear surrogates for source %s: %s", plan["source"], error)
        surrogate = np.nan
    return row | {"surrogate": surrogate, "excess": row["ais"] - surrogate}


def _estimate(x: Trials, past: list[int], settings: Estimator) -> Row:
    linear = np.nan
    with suppress(ValueError):  # a signal that its past predicts exactly has no Gaussian estimate
        linear = Estimator("gaussian").ais(x, past)
    if settings.estimator == "kernel":
        value, alone = kernel_ais(x, lags=past, width=settings.width, theiler=settings.theiler)
        return {"ais": value, "alone": alone, "linear": linear}
    if settings.estimator == "gaussian" and np.isfinite(linear):
        return {"ais": linear, "linear": linear}
    return {"ais": settings.ais(x, past), "linear": linear}
