"""The random-field threshold, on simulated maps of 10 × 10 × 10 sources."""

from functools import partial

import numpy as np
from scipy import ndimage

from aisflow.stats.design import Design
from aisflow.stats.inference import infer
from calibration.cases import Case

SIDE, MARGIN = 10, 6
CELLS = np.argwhere(np.ones([SIDE] * 3))


def maps(rng, n, fwhm):
    noise = rng.standard_normal((n, *[SIDE + 2 * MARGIN] * 3), dtype=np.float32)
    smooth = ndimage.gaussian_filter(noise, fwhm / 2.355, axes=(1, 2, 3), truncate=3)
    inner = smooth[(slice(None), *[slice(MARGIN, -MARGIN)] * 3)].reshape(n, -1)
    return inner / inner.std()


def study(seed, sizes=(20,), fwhm=5, *, effect=0, uneven=False, skewed=False):
    rng, groups = np.random.default_rng(seed), np.repeat(range(len(sizes)), sizes)
    values = maps(rng, len(groups), fwhm)
    if uneven:
        values += maps(rng, len(groups), 2.5) * CELLS[:, 0] / SIDE
    values = np.expm1(0.3 * values) - np.expm1(0.045) if skewed else values
    values += effect * (np.abs(CELLS - 5) < 2).all(axis=1)
    design = Design.of(len(groups), groups=groups if sizes[1:] else None)
    found = infer(
        design,
        values,
        correction="random_field",
        cells=CELLS,
        variance="equal",
        permutations=1,
        seed=seed,
    )
    return (found.p_corrected <= 0.05).any()


def case(scenario, limit=None, **options):
    run = partial(study, **options)
    return Case("`random_field`", scenario, run, "effect" in options, limit, studies=400)


CASES = [
    case("20 subjects, FWHM of 5 steps"),
    case("20 subjects, FWHM of 2 steps", fwhm=2),
    case("10 subjects, FWHM of 5 steps", sizes=(10,)),
    case("smoothness that changes across the grid", uneven=True),
    case("groups of 10 and 26 with equal SD, `variance: equal`", sizes=(10, 26)),
    case("differences with skewness 1", skewed=True, limit="it assumes normal errors"),
    case("d = 1 at 27 sources", effect=1),
]
