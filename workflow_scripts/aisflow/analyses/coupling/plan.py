"""The checks and costs of phase locking and PDC."""

from collections.abc import Iterator

from aisflow.analyses.coupling.settings import Coupling, CouplingSettings
from aisflow.analyses.regions.plan import count_links, count_regions
from aisflow.study.config.trial_format import TrialFormat
from aisflow.study.scheduling.costs import group_test
from aisflow.study.scheduling.workload import Cost, Workload

TITLE, ORDER = "Coupling", 86


def problems(block: Coupling, trials: TrialFormat) -> Iterator[str]:
    for key, band in {"frequencies": block.frequencies, "locking": block.locking}.items():
        if band:
            yield from trials.check_wavelets(f"coupling.{key}", band, block.cycles)
    yield from trials.check_window("coupling.window", block.window)
    if block.order >= (samples := trials.samples_in(block.window)):
        yield (
            f"`coupling.order` must be below the {samples} samples of `coupling.window`. "
            "Lower it, or lengthen the window."
        )


def _subject(work: Workload) -> Cost:
    draws = count_links(work) * work.settings.of(CouplingSettings).surrogates
    seconds = 1.6 + 5e-7 * draws * work.size.trials
    return Cost(
        seconds, 320 + 5e-5 * count_regions(work) * work.points, 1.5e-5 * draws * work.conditions
    )


COSTS = {"coupling": _subject, "coupling_tests": group_test}
