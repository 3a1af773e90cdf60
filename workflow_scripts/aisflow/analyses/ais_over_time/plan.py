"""The map of AIS in sliding windows, its checks and its costs."""

from collections.abc import Iterator
from dataclasses import replace

from aisflow.analyses.ais import plan as ais
from aisflow.analyses.ais.plan import estimate_seconds
from aisflow.analyses.ais_over_time.settings import AisOverTimeSettings, Sliding
from aisflow.study.config.trial_format import TrialFormat
from aisflow.study.design.maps import Map
from aisflow.study.scheduling.workload import Cost, Workload

TITLE, ORDER = "AIS over time", 52

_EVOKED = " So does an evoked response, as far as it is kept or varies between trials."


def maps(block: Sliding) -> Iterator[Map]:
    named = replace(ais.AIS, label="AIS over time", caveat=ais.AIS.caveat + _EVOKED)
    yield replace(named, table="ais_over_time/ais", folder="ais_over_time", axes={"time": "s"})


def windows(block: Sliding, sfreq: float, n_times: int) -> list[range]:
    """Return each window's samples. Starts are rounded one by one, so that they do not drift."""
    length, step = max(1, round(block.length * sfreq)), max(1, block.step * sfreq)
    starts = (round(number * step) for number in range(n_times))
    return [range(start, start + length) for start in starts if start + length <= n_times]


def problems(block: Sliding, trials: TrialFormat) -> Iterator[str]:
    if round(block.length * trials.sfreq) >= trials.n_times:
        yield (
            "`ais_over_time.length` is in seconds, and must be below the trials' "
            f"{trials.duration:.3g} s."
        )
    for key, seconds in {"length": block.length, "step": block.step}.items():
        if seconds * trials.sfreq < 1 - 1e-9:
            yield f"`ais_over_time.{key}` must be at least one sample, {1 / trials.sfreq:.3g} s."
    if isinstance(block, AisOverTimeSettings) and (moments := block.moments):
        yield from trials.check_window("ais_over_time.moments", [min(moments), max(moments)])


def _windows(work: Workload) -> list[range]:
    found = windows(work.settings.of(AisOverTimeSettings), work.size.sfreq, work.size.samples)
    return found or [range(work.size.samples)]


def _subject(work: Workload) -> Cost:
    spans, whole = _windows(work), ais.shard_cost(work)
    points = len(spans[0]) * work.size.trials / work.conditions
    estimate = 3e-4 + estimate_seconds(work, points)
    seconds = 1 + work.size.sources * len(spans) * estimate / whole.shards
    return Cost(seconds, whole.memory_mb, whole.disk_mb * len(spans), whole.shards)


def _group(work: Workload) -> Cost:
    files = work.subjects * work.conditions * ais.shard_cost(work).shards
    rows = work.subjects * work.conditions * work.size.sources * len(_windows(work))
    return Cost(1 + 0.005 * files + 5e-6 * rows, 220 + 0.05 * files + 8e-4 * rows, 2e-5 * rows)


COSTS = {"ais_over_time": _subject, "gather_ais_over_time": _group}
