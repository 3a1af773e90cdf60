"""The checks and costs of power over time."""

from collections.abc import Iterator

from aisflow.analyses.time_frequency.settings import TimeFrequencySettings
from aisflow.study.config.trial_format import TrialFormat
from aisflow.study.scheduling.costs import gathering
from aisflow.study.scheduling.workload import Cost, Workload

TITLE, ORDER = "Power over time", 68


def problems(block: TimeFrequencySettings, trials: TrialFormat) -> Iterator[str]:
    yield from trials.check_range("time_frequency.frequencies", block.frequencies, block)
    (start, stop), lowest, cycles = block.window, block.frequencies[0], block.cycles
    if cycles * block.smoothing < 1:
        yield "`time_frequency`: one taper needs `cycles` × `smoothing` of at least 1."
    if lowest <= 0:
        yield "`time_frequency.frequencies` must start above 0."
        return
    reach, (first, last) = cycles / lowest / 2, block.baseline
    if max(first, start + reach) > min(last, (0 if last <= 0 else stop) - reach, stop - reach):
        yield (
            f"`time_frequency.baseline` has no time around which {cycles:g} cycles at {lowest:g} "
            "Hz fit into `time_frequency.window` without crossing the stimulus. Move either, or "
            "use fewer `cycles`."
        )


def _subject(work: Workload) -> Cost:
    size, settings = work.size, work.settings.of(TimeFrequencySettings)
    values, (low, high) = work.sensors_in(settings.window), settings.frequencies
    frequencies = 1 + (high - low) // settings.step
    seconds = (
        2 + 0.15 * values + frequencies * (0.1 * values + 1.2e-4 * size.channels * size.trials)
    )
    return Cost(seconds, work.reading_mb + (4.2 + 16 * frequencies / size.trials) * values, 0.1)


COSTS = {"time_frequency": _subject, "gather_time_frequency": gathering}
