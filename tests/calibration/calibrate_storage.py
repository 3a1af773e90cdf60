"""The linear control, AIS over time and the non-uniform embedding: 8 subjects each."""

from functools import partial

import numpy as np

from calibration.cases import Case
from support import processes
from support.storage_studies import contrasted, embedded, over_time, storage, subject

NONUNIFORM = {"method": "nonuniform", "max_lag": 5}


def subjects(seed, a, b, *, n_sources=1, shape=(10, 100)):
    rng = np.random.default_rng(seed)
    return [
        subject(name, *([simulate(rng, shape) for _ in range(n_sources)] for simulate in (a, b)))
        for name in range(8)
    ]


def white(rng, shape):
    return rng.normal(size=shape)


def differs(table, group, seed, **options):
    return contrasted(table, group[0].sources, seed=seed, **options).sources["significant"].any()


def excess(seed, process):
    """The other condition is white noise of the same shape, whose excess is zero."""
    group = subjects(seed, process, lambda rng, shape: white(rng, process(rng, shape).shape))
    return differs(storage(group, surrogates=2, seed=seed), group, seed, column="excess")


def bursts(rng, shape):
    return processes.resonance(rng, shape) * rng.lognormal(0, 0.7, (shape[0], 1))


def slight_bursts(rng, shape):
    return processes.narrow_band(rng, shape) * rng.lognormal(0, 0.25, (shape[0], 1))


def late_rhythm(rng, shape):
    return white(rng, shape) + 0.8 * (np.arange(shape[1]) >= 20) * processes.resonance(rng, shape)


def windows(seed, a, b):
    group = subjects(seed, a, b, n_sources=2, shape=(20, 40))
    return differs(over_time(group), group, seed)


def chooses_a_lag(seed):
    """Without any, the first lag is taken. So only four of five false choices show."""
    signals = subjects(seed, white, white)[0]
    return embedded(signals, NONUNIFORM)["lags"][0] != [1]


def nonuniform(seed, weight):
    a, b = (lambda rng, shape, w=w: processes.with_lags(rng, {4: w}, shape) for w in (weight, 0.4))
    group = subjects(seed, a, b, shape=(10, 50))
    return differs(storage(group, NONUNIFORM), group, seed)


def case(test, scenario, study, *, planted=False, limit=None, **options):
    return Case(
        test, scenario, partial(study, **options), planted, limit, 20 if planted or limit else 100
    )


control = partial(case, "Excess over linear surrogates", study=excess)
in_windows = partial(case, "AIS over time", study=windows)
chosen = partial(case, "AIS with a non-uniform embedding", study=nonuniform)
CASES = [
    control("a linear resonance", process=processes.resonance),
    control("linear and narrow-band", process=processes.narrow_band),
    control("linear, skewed by a static transform", process=processes.skewed),
    control("narrow-band, in trials of 25 samples", process=processes.short_trials),
    control("a chaotic map", process=processes.logistic_map, planted=True),
    control("a threshold autoregression", process=processes.threshold_autoregression, planted=True),
    control("linear, but the trials differ in power", process=bursts),
    control("narrow-band, and the trials differ a little in power", process=slight_bursts),
    in_windows("a rhythm that sets in late, in both conditions", a=late_rhythm, b=late_rhythm),
    in_windows("the same in one condition", a=late_rhythm, b=white, planted=True),
    Case("Non-uniform embedding", "white noise: any lag but the first is chosen", chooses_a_lag),
    chosen("one autoregression at lag 4 in both conditions", weight=0.4),
    chosen("its weight is 0.55 and 0.4", weight=0.55, planted=True),
]
