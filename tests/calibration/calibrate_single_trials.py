"""Single-trial AIS against band power: 8 subjects, two conditions of 30 trials."""

from functools import cache, partial

import numpy as np
import pandas as pd

from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.bands.group import define_bands
from aisflow.analyses.bands.settings import BandSettings
from aisflow.analyses.single_trial.group import correlate_trials
from aisflow.analyses.single_trial.settings import SingleTrialSettings
from aisflow.analyses.single_trial.subject import TrialValues, measure_trials
from calibration.cases import Case
from support.link_signals import rhythm
from support.regions import STATISTICS, region_trials, regions_table, stack

N_SUBJECTS, N_TRIALS = 8, 30
BANDS = define_bands(None, BandSettings(alpha=[9, 11], gamma=[30, 45]), alpha=0.05, seed=0).bands
SHAPE = (2, 1, N_TRIALS, 100)
CONTROL = {"surrogates": 2}


def white(rng):
    return rng.normal(size=SHAPE)


def coloured(rng):
    return rhythm(rng, 2 * N_TRIALS, 100).reshape(SHAPE) + 0.5 * white(rng)


def unequal_gains(rng):
    return coloured(rng) * rng.lognormal(0, 0.4, (*SHAPE[:3], 1))


def varying_rhythm(rng):
    phase = 2 * np.pi * (np.arange(100) / 10 + rng.random((*SHAPE[:3], 1)))
    return white(rng) + rng.uniform(0, 3, phase[..., :1].shape) * np.sin(phase)


@cache
def single_trial(seed, process):
    """Without a `process`, the values are unrelated, and both higher in one condition."""
    rng, parts, trials = np.random.default_rng(seed), [], np.arange(2 * N_TRIALS)
    for subject in range(N_SUBJECTS):
        regions = region_trials(subject, *(process or white)(rng), names="x")
        found = measure_trials(
            regions, pd.Series(trials), BANDS, estimator=Estimating(), seed=seed, **CONTROL
        )
        if process is None:
            found.ais["ais"] = rng.normal(size=len(trials)) + 3 * (trials < N_TRIALS)
            found.power["power"] *= np.where(found.power["trial"] < N_TRIALS, 9, 1)
        parts.append(found)
    values = TrialValues(stack(part.ais for part in parts), stack(part.power for part in parts))
    regions = regions_table(N_SUBJECTS, "x")
    return correlate_trials(
        values,
        regions,
        single_trial=SingleTrialSettings(**CONTROL),
        statistics=STATISTICS,
        seed=seed,
    )


def in_table(table, process, seed):
    return getattr(single_trial(seed, process), table)["significant"].any()


SCENARIOS = {
    "unrelated values, both higher in one condition": None,
    "stationary Gaussian noise with a spectral peak": coloured,
    "the same, but the trials differ in power": unequal_gains,
    "a rhythm whose amplitude varies over trials": varying_rhythm,
}
CASES = [
    Case(
        f"Single-trial AIS and power, {level}",
        scenario,
        partial(in_table, table, process),
        planted=process is varying_rhythm,
        studies=50 if process is varying_rhythm else 100,
    )
    for level, table in {"subjects": "subjects", "group": "correlations"}.items()
    for scenario, process in SCENARIOS.items()
]
