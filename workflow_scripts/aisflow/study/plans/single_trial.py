"""The costs of single-trial AIS."""

from aisflow.study.workload import Cost, Workload


def region_estimates(work: Workload) -> Cost:
    estimate = work.estimate_seconds(work.config["ais"]["estimator"], work.points)
    return Cost(2.1 + work.regions * estimate, 290 + (1.6e-4 + 1e-5 * work.regions) * work.points)


def _subject(work: Workload) -> Cost:
    cost = region_estimates(work)
    count = work.config["single_trial"]["surrogates"] * ("bands" in work.config)
    control = work.regions * work.thinning * work.surrogate_seconds(count, work.points)
    return Cost(cost.seconds + control, cost.memory_mb)


def _group(work: Workload) -> Cost:
    courses = work.subjects * work.regions
    permutations = work.bonferroni_permutations(courses * len(work.config.get("bands", ())))
    seconds = 2.2 + courses * (0.03 + 3e-8 * permutations * work.size.trials)
    return Cost(seconds, 280 + 2e-3 * courses * work.size.trials)


COSTS = {"single_trial": _subject, "single_trial_tests": _group}
