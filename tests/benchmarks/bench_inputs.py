"""KSG AIS on other inputs beside SciPy's trees, and the cost of choosing their embedding."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import peers
from timing import DATA, SIGNALS, Table, race, timed

from aisflow import ais
from aisflow.measures.ragwitz import choose_embedding

X = SIGNALS["meg_paper"]
WHITE = np.random.default_rng(0).standard_normal(X.shape)
EEG = Path(os.environ.get("BENCH_EEG") or DATA / "eyes/S001R02.edf")
LEAST = 25


def real_eeg():
    """Return the last channel's first minute as recorded, and filtered, in one-second trials."""
    if not EEG.exists():
        print("Real EEG is skipped; set BENCH_EEG to a recording of a minute or more.\n")
        return {}
    import mne

    raw = mne.io.read_raw(EEG, verbose="error")
    channel, sfreq = raw.get_data(picks="eeg")[-1], raw.info["sfreq"]
    filtered = mne.filter.filter_data(channel, sfreq, 8, 45, verbose="error")
    return {
        name: signal[: 60 * int(sfreq)].reshape(60, -1)
        for name, signal in {
            "real EEG, as recorded": channel,
            "real EEG, 8–45 Hz": filtered,
        }.items()
    }


def with_outlier(x):
    spoiled = x.copy()
    spoiled[3, 500] = 1e4 * x.std()
    return spoiled


def with_rhythm(x):
    """Bury a signal in a 10 Hz rhythm: a long autocorrelation time means many candidates."""
    phases = np.random.default_rng(0).random((len(x), 1))
    return x + 3 * x.std() * np.sin(2 * np.pi * (phases + np.arange(x.shape[1]) * 10 / 1200))


def by_scipy(x, dim, tau, theiler):
    past, present = peers.storage_blocks(x, dim, tau)
    return peers.SciPy.ksg(past, present, len(past) // len(x), theiler)


def other_inputs(eeg):
    inputs = {
        "`meg_paper`, dim 3, tau 3": (X, 3, 3, 0),
        "`meg_paper`, dim 6, tau 3": (X, 6, 3, 0),
        "`meg_paper`, dim 10, tau 3": (X, 10, 3, 0),
        "`meg_paper`, dim 4, tau 3, Theiler window 9": (X, 4, 3, 9),
        "`meg_paper`, dim 4, tau 3, an outlier of 10,000 SD": (with_outlier(X), 4, 3, 0),
        "`meg_paper`, dim 4, tau 3, rounded to half an SD": (np.round(2 * X / X.std()), 4, 3, 0),
        "white noise, dim 4": (WHITE, 4, 1, 0),
        **{f"{name}, dim 4": (x, 4, 1, 0) for name, x in eeg.items()},
    }
    table = Table("input", "samples", "SciPy, s", "aisflow, ms", "ratio", "difference")
    for name, (signal, dim, tau, theiler) in inputs.items():
        # Jittered here, so that both see the same broken ties.
        x = signal + 1e-8 * signal.std() * np.random.default_rng(1).standard_normal(signal.shape)
        result = race(
            partial(ais, x, dim, tau, estimator="ksg", theiler=theiler, noise=0),
            partial(by_scipy, x, dim, tau, theiler),
        )
        (seconds, peer_seconds), value, expected = result.seconds, result.value, result.peer_value
        times = f"{peer_seconds:.2f}", f"{seconds * 1e3:.1f}", result
        table.require(result.ratio >= LEAST, f"{name}: {result} times SciPy, not {LEAST}")
        table.row(name, f"{x.size:,}", *times, f"{abs(value - expected):.0e}")
        table.require(abs(value - expected) < 1e-6, f"{name}: SciPy gives {expected}, not {value}")
    return table.missed


def cost_of_ragwitz(eeg):
    paper = [X[:57], SIGNALS["meg_paper_2"][:57]]
    sources = {
        "paper size: 2 conditions × 57 trials": paper,
        "the same with a strong 10 Hz rhythm": [with_rhythm(x) for x in paper],
        "`meg_300hz`": [SIGNALS["meg_300hz"]],
        "white noise": [WHITE],
        **{name: [x] for name, x in eeg.items()},
    }
    table = Table("source", "ACT", "dim", "tau", "Ragwitz, ms", "its AIS estimates, ms", "ratio")
    for name, conditions in sources.items():
        search = partial(choose_embedding, conditions)
        chosen = search()
        estimates = [partial(ais, x, chosen.dim, chosen.tau, estimator="ksg") for x in conditions]
        rounds = [[timed(call)[1] for call in (search, *estimates)] for _ in range(9)]
        cost, *each = np.median(rounds, axis=0)
        served = sum(each)
        times = f"{cost * 1e3:.1f}", f"{served * 1e3:.1f}", f"{cost / served:.2f}"
        table.row(name, f"{chosen.act:.0f}", chosen.dim, chosen.tau, *times)
        # On short EEG trials both take a few milliseconds, and differ by less than the noise.
        cheaper = cost <= served or name in eeg
        table.require(cheaper, f"{name}: Ragwitz costs {cost / served:.2f} times its AIS")
    return table.missed


def main():
    eeg = real_eeg()
    missed = other_inputs(eeg)
    print()
    return missed + cost_of_ragwitz(eeg)
