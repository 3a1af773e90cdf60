"""The checks and costs of Granger causality."""

from collections.abc import Iterator

from aisflow.study.trial_format import Block, TrialFormat
from aisflow.study.workload import Cost, Workload


def problems(block: Block, trials: TrialFormat) -> Iterator[str]:
    yield from trials.check_range("granger.frequencies", block["frequencies"])
    duration, nyquist = trials.duration, trials.sfreq / 2
    if 2 * duration * block["smoothing"] + 1e-9 < 1.5 or block["smoothing"] >= nyquist:
        yield (
            f"`granger.smoothing` must be from {1 / duration:.3g} to below {nyquist:g} Hz "
            f"for trials of {duration:g} s."
        )
    else:
        yield from trials.check_tapers("granger.smoothing", 2 * block["smoothing"])


def _subject(work: Workload) -> Cost:
    seconds = 2.1 + work.links * (0.03 * work.conditions + 3.4e-6 * work.points)
    return Cost(seconds, 275 + 7e-4 * work.points)


def _group(work: Workload) -> Cost:
    settings, tests = work.config["granger"], work.links * work.conditions
    frequencies = work.hertz(settings["frequencies"]) / settings["step"]
    each = work.cluster_test_seconds(frequencies, work.bonferroni_permutations(tests))
    rows = work.subjects * tests * frequencies
    return Cost(2.3 + tests * each, 290 + 5e-4 * rows, 2e-5 * rows)


COSTS = {"granger": _subject, "granger_tests": _group}
