"""The checks and costs of Granger causality."""

from collections.abc import Iterator

from aisflow.analyses.granger.settings import GrangerSettings, Spectra
from aisflow.analyses.regions.plan import count_links
from aisflow.study.config.trial_format import TrialFormat
from aisflow.study.scheduling.workload import Cost, Workload

TITLE, ORDER = "Granger causality", 80


def problems(block: Spectra, trials: TrialFormat) -> Iterator[str]:
    yield from trials.check_range("granger.frequencies", block.frequencies, block)
    duration, nyquist = trials.duration, trials.sfreq / 2
    if 2 * duration * block.smoothing + 1e-9 < 1.5 or block.smoothing >= nyquist:
        yield (
            f"`granger.smoothing` must be from {1 / duration:.3g} to below {nyquist:g} Hz "
            f"for trials of {duration:g} s."
        )
    else:
        yield from trials.check_tapers("granger.smoothing", 2 * block.smoothing)


def _subject(work: Workload) -> Cost:
    seconds = 2.1 + count_links(work) * (0.03 * work.conditions + 3.4e-6 * work.points)
    return Cost(seconds, 275 + 7e-4 * work.points)


def _group(work: Workload) -> Cost:
    settings, tests = work.settings.of(GrangerSettings), count_links(work) * work.conditions
    frequencies = work.hertz(settings.frequencies) / settings.step
    each = work.cluster_test_seconds(frequencies, work.bonferroni_permutations(tests))
    rows = work.subjects * tests * frequencies
    return Cost(2.3 + tests * each, 290 + 5e-4 * rows, 2e-5 * rows)


COSTS = {"granger": _subject, "granger_tests": _group}
