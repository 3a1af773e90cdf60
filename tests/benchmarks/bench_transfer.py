"""The transfer stage for one link at the paper's size, beside the unbatched release."""

import resource
from functools import partial

import numpy as np
from timing import ROOT, SIGNALS, Table, baseline, in_fresh_process, interleaved, timed

LEAST, MOST_MB = 4, 2000
EQUAL = ["delay", "te", "te_uncorrected", "surrogate", "excess", "p"]


def one_link(dim, tau):
    """Return the values with the peak memory, and the seconds. The settings are the preset's."""
    try:
        from aisflow.analyses.transfer.subject import RegionTrials, transfer_shard
    except ImportError:  # the baseline's layout
        from aisflow.analyses.transfer import RegionTrials, transfer_shard

    def run(n_trials):
        courses = {name: SIGNALS[name].astype(float) for name in ("meg_paper_2", "meg_paper")}
        embeddings, trials = dict.fromkeys(courses, (dim, tau)), {"face": np.arange(n_trials)}
        scan = {"delays": [0.005, 0.03], "step": 0.005}
        return transfer_shard(
            RegionTrials("01", 1200.0, courses, embeddings, trials),
            shard=0,
            shards=2,
            transfer={"estimator": "ksg", "surrogates": 19, "faes": True, **scan},
            ais={"k": 4, "theiler": 0, "noise": 1e-8},
            seed=0,
        )

    run(1)  # compiles
    tables, seconds = timed(partial(run, 57))
    values = [*tables.subjects[EQUAL].iloc[0], *tables.scan["te"]]
    return (values, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024), seconds


def main():
    table = Table("embedding", "baseline, s", "aisflow, s", "ratio", "values", "peak memory, MB")
    with baseline() as old:
        for dim, tau in [(3, 2), (4, 3)]:
            ours, theirs = (
                partial(in_fresh_process, one_link, dim, tau, PYTHONPATH=f"{root}/workflow_scripts")
                for root in (ROOT, old)
            )
            result, name = interleaved(ours, theirs, 3), f"dim {dim}, tau {tau}"
            (values, memory), (expected, _) = result.value, result.peer_value
            times = (f"{seconds:.1f}" for seconds in result.seconds[::-1])
            table.row(
                name, *times, result, "equal" if values == expected else "differ", int(memory)
            )
            table.require(values == expected, f"{name}: {values}, not the baseline's {expected}")
            table.require(result.ratio >= LEAST, f"{name}: {result} times the baseline")
            table.require(memory <= MOST_MB, f"{name}: {memory:.0f} MB")
    return table.missed
