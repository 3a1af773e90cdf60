"""The estimators against known values: the tables of docs/methods/estimators.md.

    python tests/calibration/closed_forms.py [--grid]

`--grid` adds every rate, band and dim that the manual names, and fails if a mean is off.
"""

import argparse
import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from aisflow import ais, transfer_entropy
from support import true_values as known
from support.true_values import BandPassed

MEG, EEG = BandPassed(1200, (8, 150)), BandPassed(1000, (1, 45))
DRAWS = 8


def mean_of(estimate, count=DRAWS, **settings):
    """Return the mean and its standard error. Every estimator sees the same draws."""
    values = [estimate(np.random.default_rng(seed), **settings) for seed in range(count)]
    return np.mean(values), np.std(values, ddof=1) / np.sqrt(count)


def storage(signal, shape, dim, tau=1):
    truth = signal.ais(dim, tau) if isinstance(signal, BandPassed) else signal.ais
    return truth, lambda rng, **how: ais(signal.draw(rng, shape), dim, tau, **how)


def difference(first, second):
    return first[0] - second[0], lambda rng, **how: first[1](rng, **how) - second[1](rng, **how)


def transfer(pair, truth, shape, *past):
    return truth, lambda rng, **how: transfer_entropy(*pair(rng, shape), *past, **how)


def linear_transfer(signal, shape, dim, tau, coupling, delay):
    pair = partial(signal.linked, coupling=coupling, delay=delay)
    return transfer(
        pair, signal.transfer_entropy(dim, tau, coupling, delay), shape, dim, tau, delay
    )


def rows():
    second, small = (60, 1000), (40, 500)
    yield "AIS, 1200 Hz, 8–150 Hz, dim 4, tau 2", storage(MEG, (57, 1140), 4, 2)
    yield "AIS, 1000 Hz, 1–45 Hz, dim 4, tau 3", storage(EEG, second, 4, 3)
    yield "the same, tau 1", storage(EEG, second, 4)
    yield "AIS, 160 Hz, 8–45 Hz, dim 4, tau 1", storage(BandPassed(160, (8, 45)), (60, 160), 4)
    yield (
        "AIS, 2400 Hz, 8–12 Hz, dim 2, tau 14",
        storage(BandPassed(2400, (8, 12)), (30, 2400), 2, 14),
    )
    yield (
        "AIS, 250 Hz, 1–45 Hz, dim 10, 15 trials of 0.5 s",
        storage(BandPassed(250, (1, 45)), (15, 125), 10),
    )
    with_alpha = storage(BandPassed(1000, (1, 45), alpha=4), second, 4, 3)
    yield (
        "What an alpha rhythm adds to the second row",
        difference(with_alpha, storage(EEG, second, 4, 3)),
    )
    for dim in (1, 4):
        yield (
            f"AIS of a logistic map with noise, dim {dim}",
            storage(known.LOGISTIC_MAP, small, dim),
        )
    yield "AIS of a threshold autoregression, dim 4", storage(known.THRESHOLD, small, 4)
    yield "TE, 1200 Hz, 8–150 Hz, dim 4, tau 2", linear_transfer(MEG, (57, 1140), 4, 2, 1, 12)
    yield "TE, 1000 Hz, 1–45 Hz, dim 4, tau 3", linear_transfer(EEG, second, 4, 3, 1, 20)
    yield "the same without a link", linear_transfer(EEG, second, 4, 3, 0, 20)
    for dim in (1, 4):
        truth = known.square_transfer_entropy()
        yield f"TE through a square, dim {dim}", transfer(known.through_a_square, truth, small, dim)


def grid():
    """Yield each case in 15 trials of half a second, with the error that it may have."""
    for sfreq, band, dim in product((128, 500, 2400), ((1, 45), (8, 12), (30, 45)), (2, 4, 10)):
        signal, shape, tau = BandPassed(sfreq, band), (15, sfreq // 2), max(1, sfreq // 250)
        name, delay = f"{sfreq} Hz, {band[0]}–{band[1]} Hz, dim {dim}", sfreq // 32
        yield f"AIS, {name}", storage(signal, shape, dim, tau), 0.05
        yield f"TE without a link, {name}", linear_transfer(signal, shape, dim, tau, 0, delay), 0.01
        linked = linear_transfer(signal, shape, dim, tau, 2, delay)
        yield f"TE, {name}", linked, max(0.1 * linked[0], 0.01)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", action="store_true")
    print("| simulated signal | truth | `ksg` | `residual` |\n| --- | ---: | ---: | ---: |")
    for name, (truth, estimate) in rows():
        means = (mean_of(estimate, estimator=estimator)[0] for estimator in ("ksg", "residual"))
        print(f"| {name} | {' | '.join(f'{value:.3f}' for value in (truth, *means))} |", flush=True)
    failed = False
    for name, (truth, estimate), allowed in grid() if parser.parse_args().grid else ():
        mean, error = mean_of(estimate, 40)
        failed |= (is_off := abs(mean - truth) > allowed)
        print(
            f"{name}: {truth:.3f}, off by {mean - truth:.3f} ± {error:.3f}{' OFF' * int(is_off)}",
            flush=True,
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
