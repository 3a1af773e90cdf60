"""The checks and costs of frequency bands."""

import math
from collections.abc import Iterator

from aisflow.analyses.bands.settings import BandSettings
from aisflow.study.config.trial_format import TrialFormat
from aisflow.study.scheduling.workload import Cost, Workload

TITLE, ORDER = "Frequency bands", 66


def problems(block: BandSettings, trials: TrialFormat) -> Iterator[str]:
    duration = trials.duration
    if test := block.from_sensors:
        yield from trials.check_range("bands.from_sensors.frequencies", test.frequencies, test)
        yield from trials.check_baseline("bands.from_sensors", test.window, test.baseline)
    for name, band in block.named.items():
        yield from trials.check_nyquist(f"bands.{name}", band[1])
        if math.floor(band[1] * duration + 1e-9) < band[0] * duration - 1e-9:
            yield (
                f"`bands.{name}` holds none of the trials' frequencies, which lie "
                f"{1 / duration:.3g} Hz apart. Widen it."
            )


def _subject(work: Workload) -> Cost:
    if not (settings := work.settings.of(BandSettings).from_sensors):
        return Cost(0, 0)
    values = work.sensors_in(settings.window, settings.baseline)
    return Cost(2.4 + 0.15 * values, work.reading_mb + 4.5 * values, 0.1)


def _group(work: Workload) -> Cost:
    if not (settings := work.settings.of(BandSettings).from_sensors):
        return Cost(2, 220)
    (low, high), (start, stop) = settings.frequencies, settings.window
    tests = work.size.channels * (high - low) * (stop - start)
    seconds = 2 + work.cluster_test_seconds(tests, settings.permutations)
    return Cost(seconds, 280 + 3e-4 * work.subjects * tests)


COSTS = {"spectral_change": _subject, "bands": _group}
