"""The checks and costs of phase locking and PDC."""

from collections.abc import Iterator

from aisflow.study.costs import group_test
from aisflow.study.trial_format import Block, TrialFormat
from aisflow.study.workload import Cost, Workload


def problems(block: Block, trials: TrialFormat) -> Iterator[str]:
    for key in ("frequencies", "locking"):
        if key in block:
            yield from trials.check_wavelets(f"coupling.{key}", block[key], block["cycles"])
    yield from trials.check_window("coupling.window", block["window"])
    if block["order"] >= (samples := trials.samples_in(block["window"])):
        yield (
            f"`coupling.order` must be below the {samples} samples of `coupling.window`. "
            "Lower it, or lengthen the window."
        )


def _subject(work: Workload) -> Cost:
    draws = work.links * work.config["coupling"]["surrogates"]
    seconds = 1.6 + 5e-7 * draws * work.size.trials
    return Cost(seconds, 320 + 5e-5 * work.regions * work.points, 1.5e-5 * draws * work.conditions)


COSTS = {"coupling": _subject, "coupling_tests": group_test}
