"""The costs of single-trial AIS."""

from aisflow.analyses.ais.plan import estimate_seconds, surrogate_seconds, thinning
from aisflow.analyses.bands.settings import BandSettings
from aisflow.analyses.regions.plan import count_regions
from aisflow.analyses.single_trial.settings import SingleTrialSettings
from aisflow.study.scheduling.workload import Cost, Workload

TITLE, ORDER = "Single trials", 74


def region_estimates(work: Workload) -> Cost:
    estimate = estimate_seconds(work, work.points)
    return Cost(
        2.1 + count_regions(work) * estimate,
        290 + (1.6e-4 + 1e-5 * count_regions(work)) * work.points,
    )


def _subject(work: Workload) -> Cost:
    cost = region_estimates(work)
    count = work.settings.of(SingleTrialSettings).surrogates * work.settings.has(BandSettings)
    control = count_regions(work) * thinning(work) * surrogate_seconds(work, count, work.points)
    return Cost(cost.seconds + control, cost.memory_mb)


def _group(work: Workload) -> Cost:
    courses = work.subjects * count_regions(work)
    bands = work.settings.of(BandSettings).plain() if work.settings.has(BandSettings) else {}
    permutations = work.bonferroni_permutations(courses * len(bands))
    seconds = 2.2 + courses * (0.03 + 3e-8 * permutations * work.size.trials)
    return Cost(seconds, 280 + 2e-3 * courses * work.size.trials)


COSTS = {"single_trial": _subject, "single_trial_tests": _group}
