"""Simulated EEG in units of its standard deviation, and what spoils it without being storage."""

import mne
import numpy as np

from aisflow.study.subjects.subject import Recording
from support.recorded import CAP, saved, subject_of, with_events

CONDITIONS = {name: {"state": name} for name in "ab"}


def pink(freqs):
    return (freqs + 2) ** -1.5 + 1e-4


def with_spectrum(rng, shape, sfreq, spectrum=pink):
    gains = np.sqrt(spectrum(np.fft.rfftfreq(shape[-1], 1 / sfreq)))
    x = np.fft.irfft(np.fft.rfft(rng.normal(size=shape)) * gains, shape[-1])
    return x / x.std()


def mains(rng, n_samples, sfreq, frequency=49.9, harmonics=(1, 2, 3)):
    """Its frequency wanders by 0.03 Hz."""
    wander = with_spectrum(rng, (n_samples,), sfreq, lambda freqs: np.exp(-((freqs / 0.1) ** 2)))
    phases = 2 * np.pi * np.cumsum(frequency + 0.03 * wander) / sfreq
    return sum(np.sin(number * phases + number) / number for number in harmonics)


def recorded(folder, sfreq, *runs, states="ab", onsets=(), line_freq=None, kinds="eeg"):
    """Return a subject with a file for each [channel, time], whose `state` is its condition."""
    recordings = []
    for number, (samples, state) in enumerate(zip(runs, states, strict=False)):
        info = mne.create_info(CAP[: len(samples)], sfreq, kinds)
        info["line_freq"] = line_freq
        raw = with_events(mne.io.RawArray(1e-5 * samples, info, verbose="error"), onsets)
        file = saved(raw, folder / f"{number}_raw.fif")
        recordings.append(Recording(str(file), {"state": state}))
    return subject_of(*recordings)
