"""The maps of source power, their checks and their costs."""

from collections.abc import Iterator

from aisflow.analyses.power.settings import PowerSettings
from aisflow.study.config.trial_format import TrialFormat
from aisflow.study.design.maps import Map
from aisflow.study.scheduling.costs import gathering
from aisflow.study.scheduling.workload import Cost, Workload

TITLE, ORDER = "Source power", 70


def maps(block: PowerSettings) -> Iterator[Map]:
    for name, entry in block.named.items():
        label = "Power at {:g} to {:g} Hz".format(*entry.band)
        if entry.baseline is not None:
            change = ["task", "baseline"]
            folder = f"power/{name}/localiser"
            yield Map(
                f"work/localiser/{name}", "decibels", label, "dB", folder, own_conditions=change
            )
            label += ", relative to its baseline,"
        yield Map(f"power/{name}/power", "decibels", label, "dB", f"power/{name}")


def problems(block: PowerSettings, trials: TrialFormat) -> Iterator[str]:
    for name, entry in block.named.items():
        key, (low, high) = f"power.{name}", entry.band
        yield from trials.check_nyquist(f"{key}.band", high)
        yield from trials.check_tapers(f"{key}.band", high - low, entry.window)
        seconds = trials.samples_in(entry.window) / trials.sfreq
        if (high - low) * seconds < 1:
            yield (
                f"`{key}`: a window of {seconds:.3g} s cannot resolve a band {high - low:g} Hz "
                "wide. Widen `band`, or lengthen `window`."
            )
        if entry.baseline is not None:
            yield from trials.check_baseline(key, entry.window, entry.baseline)


def _subject(work: Workload) -> Cost:
    seconds = 2.3 + 0.04 * work.sensors + 0.001 * work.size.sources
    return Cost(seconds, work.reading_mb + 8 * work.sensors + 0.05 * work.size.sources)


COSTS = {
    "power_trials": _subject,
    "power_counts": gathering,
    "power": _subject,
    "gather_power": gathering,
    "pool_power": gathering,
}
