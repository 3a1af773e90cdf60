"""Local mutual and conditional mutual information of normalised columns, in nats.

Every measure is an embedding handed to one of these. Columns are [column, point].
"""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache, partial
from itertools import chain, groupby, islice
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from aisflow.measures.embedding import Floats
from aisflow.measures.regression import prediction_error, whitened
from aisflow.neighbours.batch import WIDTH
from aisflow.neighbours.line import count_on_line
from aisflow.neighbours.search import Space
from aisflow.neighbours.variants import variant_information

Counts = NDArray[np.integer]

_MOST_VALUES = 1 << 22  # of the variants that share one search


class Trials(TypedDict):
    trial_length: int
    theiler: int


def ksg_mutual(columns: Floats, *, k: int, trial_length: int, theiler: int) -> Floats:
    """Estimate I(last column; the others) by algorithm 1 of Kraskov, Stögbauer and Grassberger."""
    n_points, trials = columns.shape[1], Trials(trial_length=trial_length, theiler=theiler)
    radii, in_others = Space(columns, **trials).kth_neighbours(k)
    in_last = count_on_line(columns[-1], radii, **trials)
    psi = digamma_of_successor(n_points)
    return psi[k - 1] + psi[n_points - 1] - psi[in_others] - psi[in_last]


def ksg_blocks(x: Floats, y: Floats, given: Floats, *, k: int, theiler: int = 0) -> Floats:
    """Estimate I(x; y | given) for one series of points and any widths; `given` may be empty."""
    n_points = x.shape[1]
    trials = Trials(trial_length=n_points, theiler=theiler)
    radii = Space(np.vstack([given, x, y]), **trials).kth_neighbours(k)[0]

    def neighbours(*blocks: Floats) -> Counts:
        if len(columns := np.vstack(blocks)) > 1:
            return Space(columns, **trials).count_within(radii)[1]
        everything = np.full(n_points, n_points - 1)
        return count_on_line(columns[0], radii, **trials) if len(columns) else everything

    return _conditional(k, neighbours(given, x), neighbours(given), neighbours(given, y))


def ksg_conditionals(
    target: Floats, variants: Iterable[Floats], given: Floats, *, k: int, **trials: Unpack[Trials]
) -> Iterator[Floats]:
    """Estimate I(target; variant | given) for each variant, after Frenzel and Pompe (2007).

    Variants of one column, such as the delays and surrogates of a source, share their searches.
    That changes no bit.
    """
    if not len(given):
        yield from (ksg_mutual(np.vstack([v, target]), k=k, **trials) for v in variants)
        return
    shared = np.vstack([given, target])
    space = cache(lambda: Space(shared, **trials))
    room = cache(lambda: np.empty((2, most, target.size)))  # fresh pages are slow, so it is reused

    def alone(sources: Floats) -> Floats:
        joint = Space(np.vstack([sources, shared]), part=space(), **trials)
        radii, with_sources = joint.kth_neighbours(k)
        return _conditional(k, with_sources, *space().count_within(radii))

    def together(columns: Iterator[Floats]) -> Iterator[Floats]:
        (batch, local), n_rows = room(), 0  # filled as they come, to hold none twice
        for column in islice(columns, most):
            batch[n_rows], n_rows = column, n_rows + 1
        psi, rows = digamma_of_successor(target.size), batch[:n_rows]
        return variant_information(shared, rows, k, psi, local, **trials) or map(alone, rows)

    def in_batches(columns: Iterator[Floats]) -> Iterator[Floats]:
        while len(first := list(islice(columns, fewest))) == fewest:
            yield from together(chain(first, columns))
        yield from map(alone, first)

    fewest, most = _batch_sizes(*given.shape)
    for width, alike in groupby(variants, len):
        yield from (in_batches if width == 1 and fewest <= most else partial(map, alone))(alike)


def _batch_sizes(n_given: int, n_points: int) -> tuple[int, int]:
    """Return how many variants share a search: fewer are faster alone, more outgrow the caches."""
    # How the shared lists grow. With one given column they soon cost more than any batch spares.
    length = n_points ** (2 / (n_given + 2))
    return 4 + int((length / 40) ** 2), min(max(_MOST_VALUES // n_points // WIDTH, 1), 8) * WIDTH


def _conditional(k: int, with_sources: Counts, in_given: Counts, with_target: Counts) -> Floats:
    psi = digamma_of_successor(in_given.size)
    return psi[k - 1] + psi.take(in_given) - psi.take(with_target) - psi.take(with_sources)


def box_mutual(
    columns: Floats, *, width: float, trial_length: int, theiler: int
) -> tuple[Floats, float]:
    """Estimate I(last column; the others) with a box kernel; add the share of lone points."""
    n_points, trials = columns.shape[1], Trials(trial_length=trial_length, theiler=theiler)
    radii = np.full(n_points, np.nextafter(width, np.inf))  # boxes include their edge
    in_others, in_joint = Space(columns, **trials).count_within(radii)
    in_last = count_on_line(columns[-1], radii, **trials)
    ratio = n_points * (in_joint + 1.0) / ((in_others + 1.0) * (in_last + 1.0))
    return np.log(ratio), float(np.mean(in_joint == 0))


def gaussian_conditional(target: Floats, sources: Floats, given: Floats) -> Floats:
    """Estimate I(target; sources | given) for jointly Gaussian columns; `given` may be empty."""
    known = whitened(given)
    before = prediction_error(target, known)[0]
    after, information = prediction_error(before, whitened(sources, known))
    return information + (before**2 - after**2) / 2


def gaussian_conditionals(
    target: Floats, variants: Iterable[Floats], given: Floats
) -> Iterator[float]:
    """Yield the mean of `gaussian_conditional` with each variant as the sources."""
    known = whitened(given)
    error = prediction_error(target, known)[0]
    return (prediction_error(error, whitened(sources, known))[1] for sources in variants)


@lru_cache(maxsize=4)
def digamma_of_successor(size: int) -> Floats:
    """Return psi(n + 1) for n below `size`: the harmonic numbers less Euler's constant."""
    steps = np.arange(size, dtype=np.float64)
    steps[1:] = 1.0 / steps[1:]
    return np.cumsum(steps) - np.euler_gamma
