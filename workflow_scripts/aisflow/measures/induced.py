"""Induced power of [signal, trial, time]: what is left without the evoked response."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from aisflow.measures.burg import burg
from aisflow.measures.evoked import remove_evoked
from aisflow.measures.wavelets import morlet_transforms, wavelet_power


@dataclass(frozen=True)
class Timing:
    """The trials' sampling and first time, and the two windows to compare, in seconds."""

    sfreq: float
    tmin: float
    window: Sequence[float]
    baseline: Sequence[float]

    def samples(self, span: Sequence[float]) -> slice:
        return window_samples(span, self.sfreq, self.tmin)

    @property
    def for_baseline(self) -> slice:
        """A baseline before the stimulus comes from trials that are cut at its onset."""
        return self.samples((self.tmin, 0)) if self.baseline[1] <= 0 else slice(None)


@dataclass(frozen=True)
class InducedPower:
    """Densities, averaged over signals and trials."""

    times: np.ndarray
    course: np.ndarray  # [frequency, time]
    window: np.ndarray  # [frequency]
    baseline: np.ndarray


def window_samples(span: Sequence[float], sfreq: float, tmin: float) -> slice:
    start, stop = (max(0, round(time * sfreq) - round(tmin * sfreq)) for time in span)
    return slice(start, stop)


def sliding_wavelet_power(
    x: np.ndarray, timing: Timing, freqs: np.ndarray, cycles: float
) -> InducedPower:
    def mean_power(cut: slice) -> np.ndarray:
        induced = (remove_evoked(signal[:, cut]) for signal in x)
        each = (wavelet_power(trials, timing.sfreq, freqs, cycles) for trials in induced)
        return reduce(np.add, each) / len(x)

    course, early = mean_power(slice(None)), mean_power(timing.for_baseline)
    return InducedPower(
        timing.tmin + np.arange(x.shape[-1]) / timing.sfreq,
        course,
        course[:, timing.samples(timing.window)].mean(axis=1),
        early[:, timing.samples(timing.baseline)].mean(axis=1),
    )


def wavelet_cross_spectra(
    x: np.ndarray, timing: Timing, frequency: float, cycles: float
) -> np.ndarray:
    """Return the real part as [(window, baseline), signal, signal]; the diagonal is the power."""
    evoked = x.mean(axis=1, dtype=np.float64)
    spans = (slice(None), timing.window), (timing.for_baseline, timing.baseline)
    total = np.zeros((2, len(x), len(x)))
    for trial in x.swapaxes(0, 1):
        for spectrum, (cut, span) in zip(total, spans, strict=True):
            [z] = morlet_transforms((trial - evoked)[:, cut], timing.sfreq, [frequency], cycles)
            z = z[:, timing.samples(span)]
            parts = np.hstack([z.real, z.imag])
            spectrum += parts @ parts.T / z.shape[1]
    return total / (x.shape[1] - 1)


def sliding_burg_power(
    x: np.ndarray, timing: Timing, freqs: np.ndarray, *, order: int, length: float, step: float
) -> InducedPower:
    """One model for each signal and sliding window. A window's time is its centre."""
    first = timing.tmin + (timing.baseline[0] - timing.tmin + 1e-9) % step
    spans = (first, timing.tmin + x.shape[-1] / timing.sfreq), timing.window, timing.baseline
    (starts, course), (_, window), (_, baseline) = (
        burg_spectra(x, timing, span, freqs, order=order, length=length, step=step)
        for span in spans
    )
    return InducedPower(
        starts + length / 2, course.mean(axis=0).T, window.mean((0, 1)), baseline.mean((0, 1))
    )


def burg_spectra(
    x: np.ndarray,
    timing: Timing,
    span: Sequence[float],
    freqs: np.ndarray,
    *,
    order: int,
    length: float,
    step: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts of the sliding windows inside `span`, and [signal, window, frequency]."""
    size = round(length * timing.sfreq)
    starts = np.arange(span[0], span[1] - length + 1e-6, max(step, 1 / timing.sfreq))
    firsts = [min(timing.samples((time, time)).start, x.shape[-1] - size) for time in starts]
    spectra = [
        [burg(signal[:, at : at + size], order).spectrum(freqs, timing.sfreq) for at in firsts]
        for signal in map(remove_evoked, x)
    ]
    return starts, np.array(spectra)


def order_criteria(x: np.ndarray, timing: Timing, highest: int) -> np.ndarray:
    """Return [(AIC, BIC), order] in the window, averaged over signals and relative to order 1."""
    inside = remove_evoked(x[..., timing.samples(timing.window)])
    order = min(highest, inside.shape[-1] - 1)
    criteria = np.mean([burg(signal, order).criteria() for signal in inside], axis=0)
    return criteria - criteria[:, :1]
