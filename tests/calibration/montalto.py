"""Precision and recall on the five nodes of Montalto et al. (2014): `python THIS [seeds]`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import permutations
from pathlib import Path

import numpy as np
from scipy.stats import false_discovery_control

from aisflow import network
from aisflow.measures.lagged import Lagged, Variable
from aisflow.measures.selection import Selection

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.montalto import LINKS, five_nodes

MAX_LAG, SURROGATES, ALPHA = 5, 200, 0.05


def pairwise(x, seed):
    """Each source alone beside the target's past, at its best lag, with FDR over the links."""
    data, lags, found = (
        Lagged(list(x.swapaxes(0, 1)), MAX_LAG, "ksg", seed=seed),
        range(1, MAX_LAG + 1),
        {},
    )
    tests = [Selection([data], target, SURROGATES, ALPHA) for target in range(5)]
    pasts = [list(test.include([Variable(test.target, lag) for lag in lags])) for test in tests]
    for source, target in permutations(range(5), 2):
        best = tests[target].include([Variable(source, lag) for lag in lags], pasts[target], most=1)
        found[source, target, next(iter(best)).lag if best else 0] = min(best.values(), default=1)
    corrected = false_discovery_control(list(found.values()))
    return {variable for variable, p in zip(found, corrected, strict=True) if p <= ALPHA}


def multivariate(x, seed, estimator):
    table = network(x, MAX_LAG, surrogates=SURROGATES, estimator=estimator, seed=seed)
    return set(zip(table["source"], table["target"], table["lag"], strict=True))


def one_seed(seed):
    x = five_nodes(seed)
    return {
        "`network`": multivariate(x, seed, "residual"),
        "`network`, KSG": multivariate(x, seed, "ksg"),
        "`network`, Gaussian": multivariate(x, seed, "gaussian"),
        "pairwise, KSG": pairwise(x, seed),
    }


def main(seeds=20):
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(one_seed, range(seeds)))
    print("| method | precision | recall | true links with the true lag | networks without error |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for method in runs[0]:
        links = [{variable[:2] for variable in run[method]} for run in runs]
        true = sum(len(found & LINKS.keys()) for found in links)
        at_lag = sum((*link, lag) in run[method] for run in runs for link, lag in LINKS.items())
        exact = np.sum([found == LINKS.keys() for found in links])
        shares = true / sum(map(len, links)), true / seeds / len(LINKS), at_lag / true
        print(f"| {method} | {' | '.join(f'{s:.2f}' for s in shares)} | {exact} of {seeds} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
