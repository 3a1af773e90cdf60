"""Spectral Granger causality between a subject's regions, with their two controls."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.analyses.granger.plan import problems
from aisflow.analyses.granger.settings import Spectra
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.errors import refuse
from aisflow.measures.granger import spectral_granger
from aisflow.measures.time_reversal import time_asymmetry
from aisflow.seeds import derive_seed
from aisflow.study.config.trial_format import TrialFormat

SPECTRA = columns(
    text="subject condition source target", real="frequency granger shuffled asymmetry"
)


def granger_spectra(regions: RegionTrials, granger: Spectra, *, seed: int) -> pd.DataFrame:
    """Return both directions of every pair, up to half the sampling rate at most."""
    frequencies, smoothing = granger.frequencies, granger.smoothing
    for course in regions.courses.values():
        refuse(problems(granger, TrialFormat(regions.sfreq, course.shape[1], None)))
    freqs = np.arange(frequencies[0], frequencies[1] + 1e-9, granger.step)
    freqs = freqs[freqs <= regions.sfreq / 2]

    def both_ways(signals: NDArray[np.float64]) -> NDArray[np.float64]:
        first, second = signals
        return np.array(spectral_granger(first, second, regions.sfreq, freqs, smoothing=smoothing))

    regions = regions.equalised(seed)
    rows: list[tuple[str | float, ...]] = []
    for pair in combinations(regions.courses, 2):
        for condition in regions.trials:
            x = regions.of_condition(condition, *pair)
            rng = np.random.default_rng(
                derive_seed(seed, "granger", regions.subject, condition, *pair)
            )
            shuffled = np.array([rng.permutation(x[0]), x[1]])
            spectra = both_ways(x), both_ways(shuffled), time_asymmetry(both_ways, x)
            for link, *curves in zip((pair, pair[::-1]), *spectra, strict=True):
                labels = regions.subject, condition, *link
                rows += [labels + values for values in zip(freqs, *curves, strict=True)]
    return tidy(pd.DataFrame(rows, columns=list(SPECTRA)), SPECTRA)
