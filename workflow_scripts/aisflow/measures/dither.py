"""Noise that gives a quantised signal a density, and changes none of its information.

Each value is spread evenly over the interval that it stands for, and can still be read off. Only
what is predicted needs a density. What predicts it stays sharp, which KSG resolves far better.
"""

import numpy as np

from aisflow.measures.embedding import Floats, jittered

_PROBED = 4096  # samples, in which a lattice is sought
_BINS = 2048
_COHERENT = 0.9
_FEWEST_STEPS = 32  # with fewer, a lattice would fit by chance
_JITTER = 1e-8


def dithered(trials: Floats, rng: np.random.Generator) -> Floats:
    """Return trials × time without ties. A signal that has none to speak of stays as it is."""
    step = lattice_step(trials)
    # Where all trials share their levels, these show the intervals best, as they may be uneven.
    if not step or len(np.unique(_probe(trials))) < 2 * np.ptp(trials) / step:
        return _without_ties(trials, rng)
    centred = trials - trials.mean()  # beside a large offset the noise would be rounded away
    return centred + step * rng.uniform(-0.5, 0.5, trials.shape)


def untied(trials: Floats, rng: np.random.Generator) -> Floats:
    """Break any ties by a tiny jitter. Added always, it would hide a smooth signal's errors."""
    return jittered(trials, _JITTER * _has_ties(trials), rng)


def lattice_step(trials: Floats) -> float:
    """Return the step of a quantised signal, or zero if there is none that is coarse enough to see.

    It is sought in the second differences, so that a trial's own baseline or trend cannot hide it.
    """
    part = trials[:: -(-trials.size // _PROBED), :_PROBED]
    sizes = np.abs(np.diff(part, 2)).ravel()
    sizes = sizes[sizes * len(sizes) > 1e-4 * sizes.sum()]
    if len(sizes) < _FEWEST_STEPS:
        return 0.0
    highest = np.partition(sizes, rank := int(0.98 * len(sizes)))[rank]
    sizes, width = sizes[sizes <= highest], highest / _BINS
    if sizes.sum() ** 2 < _FEWEST_STEPS * (sizes @ sizes):
        return 0.0
    # The mean cosine is one at the lattice's frequency. The weights keep zeros from passing for it.
    weights = np.bincount(np.rint(sizes / width).astype(np.intp), sizes / sizes.sum())
    coherence = np.fft.rfft(weights, 16 * _BINS).real[: 2 * _BINS]
    fallen = np.argmax(coherence < 0.5)
    peaks = fallen + np.flatnonzero(coherence[fallen:] > _COHERENT)
    if not fallen or not peaks.size:
        return 0.0
    first = peaks[peaks < 1.4 * peaks[0]]
    steps = np.rint(sizes * first[coherence[first].argmax()] / (16 * highest))
    return float(sizes @ steps / (steps @ steps))


def _probe(trials: Floats) -> Floats:
    return trials.ravel()[:: -(-trials.size // _PROBED)]


def _has_ties(trials: Floats) -> bool:
    probe = np.sort(_probe(trials))
    return bool((probe[3:] == probe[:-3]).any())


def _without_ties(trials: Floats, rng: np.random.Generator) -> Floats:
    """Spread the values that many samples share, as in a clipped or unevenly quantised signal."""
    if not _has_ties(trials):
        return trials
    values, level, counts = np.unique(trials.ravel(), return_inverse=True, return_counts=True)
    gaps = np.diff(values) / 2
    below, above = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    # A value among continuous ones has no interval. It gets room for the density of a normal peak.
    room = 2.5 * trials.std() * counts / trials.size
    room *= room > 10 * (below + above)
    outward = np.full(len(values), 0.5)
    outward[[0, -1]] = 1, 0
    low, high = -below - room * outward, above + room * (1 - outward)
    noise = rng.uniform(low[level], high[level]) * (counts[level] > 1)
    return trials - trials.mean() + noise.reshape(trials.shape)
