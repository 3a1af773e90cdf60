"""The checks and costs of frequency bands."""

import math
from collections.abc import Iterator

from aisflow.study.trial_format import Block, TrialFormat
from aisflow.study.workload import Cost, Workload


def problems(block: Block, trials: TrialFormat) -> Iterator[str]:
    duration = trials.duration
    for name, band in block.items():
        if name == "from_sensors":
            yield from trials.check_range("bands.from_sensors.frequencies", band["frequencies"])
            yield from trials.check_baseline("bands.from_sensors", band)
            continue
        yield from trials.check_nyquist(f"bands.{name}", band[1])
        if "correlates" in trials.typed:
            yield from trials.check_tapers(f"bands.{name}", band[1] - band[0])
        if math.floor(band[1] * duration + 1e-9) < band[0] * duration - 1e-9:
            yield (
                f"`bands.{name}` holds none of the trials' frequencies, which lie "
                f"{1 / duration:.3g} Hz apart. Widen it."
            )


def _subject(work: Workload) -> Cost:
    settings = work.config["bands"]["from_sensors"]
    values = work.sensors_in(settings["window"], settings["baseline"])
    return Cost(2.4 + 0.15 * values, work.reading_mb + 4.5 * values, 0.1)


def _group(work: Workload) -> Cost:
    if not (settings := work.config["bands"].get("from_sensors")):
        return Cost(2, 220)
    (low, high), (start, stop) = settings["frequencies"], settings["window"]
    tests = work.size.channels * (high - low) * (stop - start)
    seconds = 2 + work.cluster_test_seconds(tests, settings["permutations"])
    return Cost(seconds, 280 + 3e-4 * work.subjects * tests)


COSTS = {"spectral_change": _subject, "bands": _group}
