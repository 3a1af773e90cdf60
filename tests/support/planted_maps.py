"""A simulated map with one peak of each sign, and its contrast."""

from itertools import product

import numpy as np
import pandas as pd

from aisflow.analyses.ais.plan import AIS
from aisflow.analyses.contrasts.maps import MapData, contrast_map
from aisflow.analyses.regions.group import choose_regions
from aisflow.analyses.regions.settings import RegionSettings
from aisflow.study.design.settings import ContrastSettings, Locating, StatisticsSettings
from support.regions import as_participants

UP, DOWN = 4, 49
POINTS = 15.0 * np.array(list(product(range(-3, 3), range(3), range(3))))
SOURCES = pd.DataFrame(POINTS, columns=list("xyz")).assign(source=[f"s{n}" for n in range(54)])
PAIRED = {"conditions": ["a", "b"]}
BETWEEN = {"groups": ["odd", "even"]}


def planted_map(contrast=PAIRED, subjects=12, effect=6.0, seed=0):
    bump = np.exp(-((POINTS[:, None] - POINTS[[UP, DOWN]]) ** 2).sum(axis=2) / 18**2) @ [1, -1]
    values = np.random.default_rng(seed).normal(size=(subjects, 2, len(POINTS)))
    if "groups" in contrast:
        values[1::2] += effect * bump
    else:
        values[:, 0] += effect * bump
    names = [f"{n:02d}" for n in range(subjects)]
    index = pd.MultiIndex.from_product(
        [names, ["a", "b"], SOURCES["source"]],
        names=["subject", "condition", "source"],
    )
    table = pd.DataFrame({"ais": values.ravel()}, index).reset_index()
    groups = {name: "odd" if int(name) % 2 else "even" for name in names}
    return MapData(table, AIS, ContrastSettings(**contrast), as_participants(groups)), values


def run(source_map, regions=None, seed=0, inverse=None, **statistics):
    defaults = {"correction": "cluster", "alpha": 0.05, "cluster_p": 0.01, "coverage": 1}
    statistics = defaults | {"permutations": 999} | statistics
    return contrast_map(
        source_map,
        SOURCES,
        regions,
        space="source",
        statistics=StatisticsSettings(**statistics),
        seed=seed,
        inverse=inverse,
    )


def regions_for(source_map=None, statistics=None, **regions):
    return choose_regions(
        SOURCES,
        source_map and run(source_map, **statistics or {}).sources,
        source_map,
        subjects=[f"{n:02d}" for n in range(12)],
        regions=RegionSettings(
            **{"most": 2, "radius": 0, "separation": 0, "by": "effect", "leave_one_out": False}
            | regions
        ),
        space="source",
        statistics=Locating(**statistics or {}),
    )
