"""Each design and correction, on simulated maps of 64 sources whose neighbours share noise."""

from itertools import product

import numpy as np
from scipy import ndimage, stats

from aisflow.stats.adjacency import within_distance
from aisflow.stats.design import Design
from aisflow.stats.inference import infer
from calibration.cases import Case

GRID = np.array(list(product(range(4), repeat=3)), dtype=float)
ADJACENCY = within_distance(GRID)
PLANTED = (GRID < 2).all(axis=1)
STUDIES = 1000


def noise(rng, shape, skewed):
    """Return [*shape, source] with mean 0 and SD 1; if skewed, with skewness 1."""
    maps = rng.normal(size=(*shape, 4, 4, 4))
    maps = ndimage.gaussian_filter(maps, 0.6, axes=(-3, -2, -1), mode="wrap").reshape(*shape, -1)
    maps /= np.linalg.norm(ndimage.gaussian_filter(np.eye(1, 4)[0], 0.6, mode="wrap")) ** 3
    return (stats.gamma.ppf(stats.norm.cdf(maps), 4) - 4) / 2 if skewed else maps


def study(
    seed,
    sizes=(20,),
    spread=1,
    *,
    effect=0,
    skewed=False,
    covariate=False,
    regressor=False,
    conditions=0,
    **options,
):
    """The first group has `spread` times the SD; with a regressor, it grows so much along it."""
    rng, n = np.random.default_rng(seed), sum(sizes)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    score, first = rng.normal(size=n), groups == 0
    scale = spread ** (score / 2) if regressor and len(sizes) == 1 else np.where(first, spread, 1)
    values = noise(rng, (n, conditions or 1), skewed) * scale[:, None, None]
    # The conditions are not spherical.
    values *= np.linspace(1, 3, conditions or 1)[:, None]
    values[:, 0, PLANTED] += effect * (first * (score if regressor else 1))[:, None]
    age = 1.5 * first + rng.normal(size=n) + regressor * score
    if covariate:
        values += (age - age.mean())[:, None, None]
    design = Design.of(
        n,
        groups=groups if len(sizes) > 1 else None,
        regressor=score if regressor else None,
        covariates=[age, rng.permutation(np.arange(n) % 2).astype(str)] if covariate else [],
    )
    values = values if conditions else values[:, 0]
    # FDR needs p below alpha over the number of sources.
    permutations = 2999 if options.get("correction") == "fdr" else 199
    options = {"correction": "cluster", "permutations": permutations} | options
    found = infer(design, values, ADJACENCY, seed=seed, **options).p_corrected <= 0.05
    return (found[PLANTED] if effect else found).any()


def case(test, scenario, *arguments, limit=None, **options):
    def run(seed):
        return study(seed, *arguments, **options)

    return Case(test, scenario, run, planted="effect" in options, limit=limit, studies=STUDIES)


UNEQUAL = "10 and 26, the small group's SD doubled"
SKEW = "sign flips assume symmetric errors"

CASES = [
    *(
        case(f"Conditions or weights, `{name}`", scenario, correction=name, **options)
        for name in ("cluster", "tfce", "maximum", "fdr")
        for scenario, options in [("20 subjects", {}), ("d = 1 at 8 sources", {"effect": 1})]
    ),
    case("Conditions or weights", "6 subjects", (6,)),
    case("Conditions or weights", "differences with skewness 1", skewed=True, limit=SKEW),
    case("Conditions, adjusted", "two covariates", covariate=True),
    case("Conditions, adjusted", "d = 1", covariate=True, effect=1),
    *(
        case(f"Groups, `{name}`", UNEQUAL, (10, 26), 2, correction=name)
        for name in ("cluster", "tfce", "maximum", "fdr")
    ),
    case("Groups", "10 and 14, equal SD", (10, 14)),
    case("Groups", "4 and 4", (4, 4)),
    case("Groups", "4 and 20, the small group's SD doubled", (4, 20), 2),
    case("Groups", "4 and 20, equal SD", (4, 20)),
    case("Groups", "4 and 20, d = 3", (4, 20), effect=3),
    case("Groups", "6 and 22, the small group's SD tripled", (6, 22), 3),
    case("Groups", "10 and 14, skewness 1", (10, 14), skewed=True),
    case("Groups", f"{UNEQUAL}, skewness 1", (10, 26), 2, skewed=True),
    case(
        "Groups, `maximum`",
        f"{UNEQUAL}, skewness 1",
        (10, 26),
        2,
        skewed=True,
        correction="maximum",
    ),
    case("Groups", "5 and 5, one group's SD doubled, skewness 1", (5, 5), 2, skewed=True),
    case("Groups", "4 and 4, one group's SD doubled, skewness 1", (4, 4), 2, skewed=True),
    case("Groups", "4 and 4, d = 3", (4, 4), effect=3),
    case("Groups", "10 and 14, d = 1.5", (10, 14), effect=1.5),
    case(
        "Groups, adjusted",
        f"{UNEQUAL}, a covariate that goes with the group",
        (10, 26),
        2,
        covariate=True,
    ),
    case("Groups, adjusted", "4 and 4, the same covariates", (4, 4), covariate=True),
    case("Groups, adjusted", "10 and 14, d = 1.5", (10, 14), covariate=True, effect=1.5),
    case("Groups, `variance: equal`", "10 and 14, equal SD", (10, 14), variance="equal"),
    case(
        "Groups, `variance: equal`",
        "the same, adjusted",
        (10, 14),
        covariate=True,
        variance="equal",
    ),
    case(
        "Groups, `variance: equal`",
        UNEQUAL,
        (10, 26),
        2,
        variance="equal",
        limit="it assumes equal spread",
    ),
    case("Groups, `variance: equal`", "10 and 14, d = 1.5", (10, 14), variance="equal", effect=1.5),
    case("Regressor", "24 subjects, spread growing with it", (24,), 2, regressor=True),
    case("Regressor", "24 subjects, skewness 1", (24,), regressor=True, skewed=True),
    case(
        "Regressor, adjusted",
        "24 subjects, a covariate that goes with it",
        (24,),
        regressor=True,
        covariate=True,
    ),
    case("Regressor", "24 subjects, r = 0.7", (24,), regressor=True, effect=1),
    case("Groups × regressor", UNEQUAL, (10, 26), 2, regressor=True),
    case(
        "Groups × regressor", "18 and 18, slopes 1.5 SD apart", (18, 18), regressor=True, effect=1.5
    ),
    case("F over conditions", "20 subjects, 3 conditions that are not spherical", conditions=3),
    case("F over conditions", "the same, skewness 1", conditions=3, skewed=True, limit=SKEW),
    case("F over conditions, `tfce`", "the same, no skewness", conditions=3, correction="tfce"),
    case("F over conditions", "one of 3 conditions 2 SD higher", conditions=3, effect=2),
    case("F over groups", "8, 14 and 14, the small group's SD doubled", (8, 14, 14), 2),
    case("F over groups", "4, 4 and 4", (4, 4, 4)),
    case(
        "F over groups, adjusted",
        "8, 14 and 14, SD doubled, a covariate",
        (8, 14, 14),
        2,
        covariate=True,
    ),
    case("F over groups", "one of 3 groups of 12 higher by d = 1.5", (12, 12, 12), effect=1.5),
    case("F of conditions × groups", UNEQUAL, (10, 26), 2, conditions=3),
    case(
        "F of conditions × groups",
        "18 and 18, one cell 3 SD higher",
        (18, 18),
        conditions=3,
        effect=3,
    ),
]
