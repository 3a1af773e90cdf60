"""The five simulated signals of Montalto et al. (2014), PLoS ONE 9:e109462, eq. 14."""

import numpy as np

LINKS = {(0, 1): 2, (0, 2): 3, (0, 3): 2, (3, 4): 1, (4, 3): 1}
"""With their lags. The first and the third are quadratic."""
_RUN_IN = 200


def five_nodes(seed, n_trials=3, n_times=1000):
    """Return trials × signals × time."""
    x, root = np.random.default_rng(seed).normal(size=(5, _RUN_IN + n_times, n_trials)), np.sqrt(2)
    for t in range(3, x.shape[1]):
        x[0, t] += 0.95 * root * x[0, t - 1] - 0.9025 * x[0, t - 2]
        x[1, t] += 0.5 * x[0, t - 2] ** 2
        x[2, t] += -0.4 * x[0, t - 3]
        x[3, t] += -0.5 * x[0, t - 2] ** 2 + 0.25 * root * (x[3, t - 1] + x[4, t - 1])
        x[4, t] += 0.25 * root * (x[4, t - 1] - x[3, t - 1])
    return x[:, _RUN_IN:].transpose(2, 0, 1)
