"""5,000 permutations of simulated maps, 52 subjects × 478 sources, beside MNE's tests."""

from functools import partial

import mne
import numpy as np
from scipy import sparse, stats
from timing import Table, race

from aisflow.stats.adjacency import within_distance
from aisflow.stats.cluster import TFCE_STEP
from aisflow.stats.design import Design
from aisflow.stats.inference import infer

SUBJECTS, SOURCES, PERMUTATIONS = 52, 478, 5000


def smooth_maps(rng):
    lattice = np.indices((11, 11, 11)).reshape(3, -1).T - 5.0
    grid = 15 * lattice[np.argsort((lattice**2).sum(axis=1), kind="stable")[:SOURCES]]
    adjacency = within_distance(grid)
    noise = rng.normal(size=(SUBJECTS, SOURCES))
    return noise + noise @ adjacency / 3 + 0.8 * (np.arange(SOURCES) < 19), adjacency


def main():
    rng = np.random.default_rng(0)
    values, adjacency = smooth_maps(rng)
    groups, (age, score) = [0] * 20 + [1] * 32, rng.normal(size=(2, SUBJECTS))
    options = {"n_permutations": PERMUTATIONS + 1, "adjacency": sparse.coo_array(adjacency)}
    options |= {"rng": 0, "verbose": "error"}
    paired = partial(mne.stats.permutation_cluster_1samp_test, values, **options)
    clusters = partial(paired, threshold=stats.t.isf(0.005, SUBJECTS - 1))
    two_samples = partial(
        mne.stats.permutation_cluster_test,
        np.split(values, [20]),
        threshold=stats.t.isf(0.005, SUBJECTS - 2),
        stat_fun=mne.stats.ttest_ind_no_p,
        **options,
    )
    enhanced = partial(paired, threshold={"start": 0, "step": TFCE_STEP})
    cases = {
        "paired, clusters": ({}, "cluster", clusters),
        "two groups, clusters": ({"groups": groups}, "cluster", two_samples),
        "groups × score with a covariate, clusters": (
            {"groups": groups, "regressor": score, "covariates": [age]},
            "cluster",
            two_samples,
        ),
        "paired, TFCE": ({}, "tfce", enhanced),
    }
    table = Table("test", "MNE, s", "aisflow, s", "ratio", "required")
    for name, (terms, correction, peer) in cases.items():
        ours = partial(infer, Design.of(SUBJECTS, **terms), values, adjacency, seed=0)
        ours = partial(ours, correction=correction, permutations=PERMUTATIONS)
        seconds, theirs = race(ours, peer, rounds=1).seconds
        table.row(name, f"{theirs:.2f}", f"{seconds:.2f}", f"{theirs / seconds:.1f}", 1)
        table.require(seconds <= theirs, f"{name} is slower than MNE")
    return table.missed
