"""Time and peak memory of AIS at a tenth of the paper's size, at that size and at ten times."""

import re
from pathlib import Path

import numpy as np
from timing import SIGNALS, Table, in_fresh_process, timed

from aisflow import ais

STATUS = Path("/proc/self/status")


def like_meg_paper(n_trials):
    """Return simulated trials with the spectra of `meg_paper` and new phases."""
    model, rng = SIGNALS["meg_paper"], np.random.default_rng(0)
    trials = np.empty((n_trials, model.shape[1]))
    for number, trial in enumerate(trials):
        spectrum = np.fft.rfft(model[number % len(model)])
        trial[:] = np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(spectrum.size)))
    return trials


def memory(field):
    if not STATUS.exists():
        return np.nan
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", STATUS.read_text())[1])


def measure(n_trials):
    x = like_meg_paper(n_trials)
    ais(x[0])
    before = memory("VmRSS")
    ais(x, 4, 3)
    peak = memory("VmHWM") - before
    return n_trials * (x.shape[1] - 10), timed(lambda: ais(x, 4, 3), 5)[1], peak


def main():
    table = Table("points, N", "ms", "ns / (N log₂ N)", "added peak memory, MB", "bytes / N")
    for n_trials in (6, 60, 600):
        n, seconds, peak = in_fresh_process(measure, n_trials)
        times = f"{seconds * 1e3:.1f}", f"{seconds * 1e9 / (n * np.log2(n)):.0f}"
        table.row(f"{n:,}", *times, f"{peak / 1e6:.1f}", f"{peak / n:.0f}")
    return table.missed
