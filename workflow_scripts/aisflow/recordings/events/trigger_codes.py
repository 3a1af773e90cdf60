"""From the samples of one trigger channel to the codes that were sent."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aisflow.recordings.reading.runs import Samples

Integers = NDArray[np.int64]

_LOW_BYTE = 255
_SWITCHING_SECONDS = 0.001
_LONGEST_RAMP = 4
_LEAST_RETURNS = 0.2
"""A channel carries pulses if this share of its changes lead to zero; else it holds each code."""


@dataclass(frozen=True)
class Codes:
    starts: Integers
    values: Integers
    lengths: Integers
    """In samples, until the channel next changes."""
    added: Integers
    """Of a pulse that began while another was still high, its own bits; else zero."""


def is_analogue(samples: Samples) -> bool:
    return bool(2 * np.count_nonzero(np.diff(samples)) > len(samples))


def whole_numbers(samples: Samples) -> Integers:
    samples = np.nan_to_num(samples, posinf=0, neginf=0)
    if is_analogue(samples):
        low, high = samples.min(), samples.max()
        above = samples > (low + high) / 2
        return (above ^ (above.mean() > 0.5)).astype(np.int64)
    # Converters take a marker channel for EEG, and its codes for milli- or microvolts.
    factor = next((factor for factor in (1, 1e3, 1e6) if np.ptp(samples) * factor > 0.9), 1)
    return np.rint(samples * factor).astype(np.int64)


def as_stored(levels: Integers, rate: float) -> Codes:
    """Every change to a level other than zero is a code, unless it only ends another pulse."""
    starts, values = _steady(levels, rate)
    before, earlier = _shifted(values, 1), _shifted(values, 2)
    is_code, added = values != 0, np.zeros_like(values)
    if _carries_pulses(values):
        overlaid = (earlier != 0) & (earlier & before == earlier)
        is_code &= ~(overlaid & ((values == earlier) | (values == before ^ earlier)))
        added = np.where((before != 0) & (values & before == before), values ^ before, 0)
    lengths = np.diff(starts, append=len(levels))
    return Codes(starts[is_code], values[is_code], lengths[is_code], added[is_code])


def stuck_bits(levels: Integers) -> int:
    """Return the inputs that are high throughout, if the channel mostly rests at them alone."""
    stuck = int(np.bitwise_and.reduce(levels))
    return stuck if np.mean(levels == stuck) > 0.5 else stuck & ~_LOW_BYTE


def by_port(levels: Integers, rate: float) -> Codes:
    """Stimuli and buttons often have a byte each, and then change at moments of their own."""
    low, high = levels & _LOW_BYTE, levels & ~_LOW_BYTE
    if not high.any() or not _carries_pulses(_steady(low, rate)[1]):
        return as_stored(levels, rate)
    ports = as_stored(low, rate), as_stored(high, rate)
    starts, values, lengths, added = (
        np.concatenate([getattr(port, name) for port in ports])
        for name in ("starts", "values", "lengths", "added")
    )
    order = np.argsort(starts, kind="stable")
    # What begins in both bytes at once is one code of 16 bits.
    first = np.flatnonzero(np.diff(starts[order], prepend=-np.inf) > _switching(rate))
    starts = np.maximum.reduceat(starts[order], first)
    bits = np.bitwise_or.reduceat(np.where(values > _LOW_BYTE, ~_LOW_BYTE, _LOW_BYTE)[order], first)
    return Codes(starts, levels[starts] & bits, lengths[order][first], added[order][first])


def _steady(levels: Integers, rate: float) -> tuple[Integers, Integers]:
    """Return where each level starts, without those passed while lines switch one by one."""
    starts = np.append(0, 1 + np.flatnonzero(np.diff(levels)))
    values = levels[starts]
    brief = np.diff(starts, append=len(levels)) <= _switching(rate)
    for _ in range(_LONGEST_RAMP):
        before, after = _shifted(values, 1), _shifted(values, -1)
        between = (values & ~(before | after) == 0) | ((values - before) * (after - values) > 0)
        lasting = np.where(brief, 0, values)
        beside_a_code = (_shifted(lasting, 1) != 0) | (_shifted(lasting, -1) != 0)
        steady = ~(brief & between & beside_a_code & (values != 0))
        starts, values, brief = starts[steady], values[steady], brief[steady]
    changed = np.diff(values, prepend=values[0] - 1) != 0
    return starts[changed], values[changed]


def _switching(rate: float) -> int:
    return max(1, int(_SWITCHING_SECONDS * rate))


def _carries_pulses(values: Integers) -> bool:
    return bool(np.count_nonzero(values[1:] == 0) >= _LEAST_RETURNS * (len(values) - 1))


def _shifted(values: Integers, steps: int) -> Integers:
    return np.roll(np.pad(values, 2), steps)[2:-2]
