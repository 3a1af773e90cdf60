"""The checks and costs of correlating AIS with linear measures."""

from collections.abc import Iterator

from aisflow.analyses.bands.settings import BandSettings
from aisflow.analyses.correlates.settings import CorrelateSettings
from aisflow.analyses.single_trial.plan import region_estimates
from aisflow.study.config.trial_format import TrialFormat
from aisflow.study.scheduling.costs import group_test

TITLE, ORDER = "AIS and linear measures", 76


def problems(block: CorrelateSettings, trials: TrialFormat) -> Iterator[str]:
    if trials.planned and trials.planned.has(BandSettings):
        for name, (low, high) in trials.planned.of(BandSettings).named.items():
            if low >= block.multitaper_from:
                yield from trials.check_tapers(f"bands.{name}", high - low)


COSTS = {"linear_measures": region_estimates, "correlates": group_test}
