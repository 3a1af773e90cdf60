"""Simulated signals whose storage and transfer entropy are known."""

from dataclasses import dataclass
from functools import cached_property

import mne
import numpy as np
from scipy.signal import butter, sosfreqz

_PERIOD = 2**15
_PHASES = np.linspace(0, np.pi, _PERIOD // 2 + 1)


@dataclass(frozen=True)
class BandPassed:
    """Gaussian 1/f noise after the workflow's filter, or after a steeper Butterworth filter."""

    sfreq: float
    band: tuple
    steep: bool = False
    alpha: float = 0
    """The power of a rhythm at 10 Hz, over that of the noise there."""

    @cached_property
    def amplitudes(self):
        freqs = _PHASES / np.pi * self.sfreq / 2
        if self.steep:
            sos = butter(4, self.band, "band", fs=self.sfreq, output="sos")
            gain = np.abs(sosfreqz(sos, freqs, fs=self.sfreq)[1]) ** 2
        else:
            taps = mne.filter.create_filter(None, self.sfreq, *self.band, verbose="error")
            gain = np.abs(np.fft.rfft(taps, _PERIOD))
        power = (1 + self.alpha * np.exp(-((freqs - 10) ** 2) / 4)) / (1 + freqs / 5)
        return gain * np.sqrt(power)

    def draw(self, rng, shape):
        """Return trials × time, cut far apart from long periodic signals."""
        each = _PERIOD // (shape[1] + int(2 * self.sfreq))
        noise = np.fft.rfft(rng.normal(size=(-(-shape[0] // each), _PERIOD)))
        signals = np.fft.irfft(noise * self.amplitudes)[:, : _PERIOD // each * each]
        return signals.reshape(-1, _PERIOD // each)[: shape[0], : shape[1]]

    def linked(self, rng, shape, coupling, delay):
        """Return a source, and a target that adds it, `delay` samples later, to its own signal."""
        source = self.draw(rng, (shape[0], shape[1] + delay))
        return source[:, delay:], coupling * source[:, :-delay] + self.draw(rng, shape)

    def ais(self, dim, tau):
        past = [self._lagged(1 + column * tau) for column in range(dim)]
        return _log_error(self._lagged(0), []) - _log_error(self._lagged(0), past)

    def transfer_entropy(self, dim, tau, coupling, delay):
        def target(lag):
            return np.r_[coupling * self._lagged(lag + delay), self._lagged(lag)]

        own = [target(1 + column * tau) for column in range(dim)]
        other = [np.r_[self._lagged(delay + column * tau), 0 * _PHASES] for column in range(dim)]
        return _log_error(target(0), own) - _log_error(target(0), own + other)

    def _lagged(self, lag):
        """Return a sample as its weights on the independent sinusoids that make the signal."""
        weights = self.amplitudes * np.exp(-1j * _PHASES * lag)
        weights[[0, -1]] /= np.sqrt(2)
        return weights


def _log_error(sample, predictors):
    columns = np.transpose([*predictors, sample])
    return np.log(abs(np.linalg.qr(np.vstack([columns.real, columns.imag]), mode="r")[-1, -1]))


NORMAL_ENTROPY = np.log(2 * np.pi * np.e) / 2


def entropy(samples):
    """Of so many samples that a histogram is exact to 0.005."""
    counts, edges = np.histogram(samples, 1000)
    shares = counts[counts > 0] / counts.sum()
    return np.log(edges[1] - edges[0]) - shares @ np.log(shares)


def iterated(step, rng, shape):
    x = [rng.uniform(0.3, 0.7, shape[0])]
    for _ in range(shape[1] + 49):
        x.append(step(x[-1], rng))
    return np.transpose(x[50:])


@dataclass(frozen=True)
class Markov:
    """x[t] = f(x[t-1]) + noise, whose AIS is h(x) − h(noise) at any dim."""

    step: object
    noise_entropy: float

    def draw(self, rng, shape):
        return iterated(self.step, rng, shape)

    @cached_property
    def ais(self):
        return entropy(self.draw(np.random.default_rng(0), (5000, 200))) - self.noise_entropy


LOGISTIC_MAP = Markov(
    lambda x, rng: 3.8 * x * (1 - x) + rng.uniform(-0.03, 0.03, x.shape), np.log(0.06)
)
THRESHOLD = Markov(
    lambda x, rng: np.where(x > 0, -0.7, 0.6) * x + rng.normal(size=x.shape), NORMAL_ENTROPY
)


def through_a_square(rng, shape, coupling=0.6):
    """Return a white source, and an autoregressive target that its square drives a sample later."""
    source, target = rng.normal(size=(2, shape[0], shape[1] + 50))
    for time in range(1, source.shape[1]):
        target[:, time] += 0.8 * target[:, time - 1] + coupling * source[:, time - 1] ** 2
    return source[:, 50:], target[:, 50:]


def square_transfer_entropy(coupling=0.6):
    source, noise = np.random.default_rng(0).normal(size=(2, 10**6))
    return entropy(coupling * source**2 + noise) - NORMAL_ENTROPY


def into_a_map(rng, shape):
    """Return a source that is half of a logistic map's noise, and that map: TE is 1/2 nat."""
    source, noise = rng.uniform(-0.02, 0.02, (2, shape[0], shape[1] + 50))
    target = np.full(source.shape, 0.4)
    for time in range(1, source.shape[1]):
        last = target[:, time - 1]
        target[:, time] = 3.8 * last * (1 - last) + source[:, time - 1] + noise[:, time]
    return source[:, 50:], target[:, 50:]
