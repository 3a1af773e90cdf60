"""The checks and costs of transfer entropy."""

from collections.abc import Iterator

from aisflow.study.costs import group_test
from aisflow.study.trial_format import Block, TrialFormat
from aisflow.study.workload import Cost, Workload


def problems(block: Block, trials: TrialFormat) -> Iterator[str]:
    if max(block["delays"]) >= (duration := trials.duration):
        yield f"`transfer.delays` are in seconds, and must be below the trials' {duration:.3g} s."


def shard_cost(work: Workload) -> Cost:
    settings, points = work.config["transfer"], work.points / work.conditions
    step = max(settings["step"], 1 / work.size.sfreq)
    delays = 1 + round(abs(settings["delays"][-1] - settings["delays"][0]) / step)
    repeats, searches = 1 + settings["surrogates"], settings["estimator"] != "gaussian"
    # In estimates of AIS. The control for mixing scans twice more, forwards and backwards.
    per_link = repeats * (1 + settings["faes"]) + 2.0
    if delays > 1:
        per_link += repeats * (delays * (0.42 if searches else 1) + settings["faes"]) + 2 * delays
    estimates = -(-work.links // work.shards) * work.conditions * per_link
    each = (1.9 if searches else 4) * work.estimate_seconds(settings["estimator"], points)
    batch_mb = 2.3e-5 * min(repeats * delays * points, max(4.2e6, 32 * points)) * searches
    return Cost(1 + estimates * each, 240 + (4e-4 + 2e-5 * work.regions) * points + batch_mb)


COSTS = {"transfer": shard_cost, "transfer_tests": group_test}
