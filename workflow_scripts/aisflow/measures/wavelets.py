"""Morlet transforms that see only the samples they are given."""

from collections.abc import Iterator, Sequence

import numpy as np
from mne.time_frequency import morlet
from scipy import fft


def morlet_transforms(
    x: np.ndarray, sfreq: float, freqs: Sequence[float] | np.ndarray, cycles: float
) -> Iterator[np.ndarray]:
    """Yield the complex transform of [..., time] at each frequency; its square is power per Hz.

    Beyond its ends a trial counts as its own mean. Unlike MNE's transform this allows a wavelet
    longer than the trial, so a trial can be cut at stimulus onset first.
    """
    if max(freqs) >= sfreq / 2 or min(freqs) <= 0:
        raise ValueError(f"frequencies must lie between 0 and {sfreq / 2:g} Hz (Nyquist)")
    n_times = x.shape[-1]
    wavelets = morlet(sfreq, np.asarray(freqs, float), cycles, zero_mean=True)
    reach = min(max(map(len, wavelets)) // 2, n_times - 1)
    length = fft.next_fast_len(n_times + reach)
    x = np.asarray(x, np.float64)
    spectrum = fft.fft(x - x.mean(axis=-1, keepdims=True), length)
    for wavelet in wavelets:
        middle = len(wavelet) // 2
        lags = np.arange(-min(middle, reach), min(middle, reach) + 1)
        kernel = np.zeros(length, complex)
        kernel[lags] = wavelet[middle + lags] / np.sqrt(sfreq)
        yield fft.ifft(spectrum * fft.fft(kernel), overwrite_x=True)[..., :n_times]


def band_frequencies(bands: Sequence[Sequence[float]]) -> list[np.ndarray]:
    """Return each band's frequencies, 1 Hz apart. A shared edge belongs to the higher band."""
    starts = {low for low, _ in bands}
    return [np.arange(low, high + (-1e-9 if high in starts else 1e-9)) for low, high in bands]


def bin_starts(n_times: int, sfreq: float, width: float) -> np.ndarray:
    """Return the first sample of each bin of `width` seconds; the last bin may be short."""
    bins = np.floor(np.arange(n_times) / (sfreq * width) + 1e-9)
    return np.unique(bins, return_index=True)[1]


def binned_band_power(
    x: np.ndarray, sfreq: float, bands: Sequence[Sequence[float]], *, cycles: float, width: float
) -> np.ndarray:
    """Return the mean power of [source, trial, time] as [trial, source, band, bin]."""
    starts = bin_starts(x.shape[-1], sfreq, width)
    sizes = np.diff(starts, append=x.shape[-1])
    power = np.empty((x.shape[1], x.shape[0], len(bands), len(starts)))
    for band, freqs in enumerate(band_frequencies(bands)):
        for source, trials in enumerate(x):
            total = np.zeros(trials.shape)
            for transform in morlet_transforms(trials, sfreq, freqs, cycles):
                total += transform.real**2 + transform.imag**2
            power[:, source, band] = np.add.reduceat(total, starts, axis=1) / (sizes * len(freqs))
    return power


def wavelet_power(
    x: np.ndarray, sfreq: float, freqs: Sequence[float] | np.ndarray, cycles: float
) -> np.ndarray:
    """Return the power of [trial, time], averaged over trials, as [frequency, time]."""
    transforms = morlet_transforms(x, sfreq, freqs, cycles)
    return np.array([(z.real**2 + z.imag**2).mean(axis=0) for z in transforms])
