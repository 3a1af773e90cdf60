"""The costs of testing a map."""

from aisflow.study.design.contrast import Contrast
from aisflow.study.scheduling.costs import gathering
from aisflow.study.scheduling.workload import Cost, Workload

TITLE, ORDER = "Contrasts", 55


def map_test(work: Workload) -> Cost:
    sources, permutations = work.size.sources, work.settings.statistics.permutations
    rows = work.subjects * work.conditions * sources
    # Groups are tested against three null distributions.
    nulls = 3 if any(Contrast(entry).groups for entry in work.settings.contrasts.values()) else 1
    seconds = 2.2 + nulls * work.cluster_test_seconds(sources, permutations)
    return Cost(seconds, 275 + 2e-5 * sources**2 + 5e-4 * rows)


COSTS = {"contrast": map_test, "t_map": gathering}
