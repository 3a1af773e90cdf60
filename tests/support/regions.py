"""Regions in memory, for the analyses after the map."""

import numpy as np
import pandas as pd

from aisflow.analyses.regions.subject import RegionTrials
from aisflow.study.config.settings import Testing
from aisflow.study.design.settings import ContrastSettings, StatisticsSettings

STATISTICS = StatisticsSettings(permutations=500)
CONTRASTS = {"a_vs_b": ContrastSettings(conditions=["a", "b"])}


def statistics_with(**changes):
    return STATISTICS.model_copy(update=changes)


def group_tests(contrasts=CONTRASTS, seed=0, **statistics):
    return Testing(contrasts=contrasts, statistics=statistics_with(**statistics), seed=seed)


def region_trials(subject, a, b, *, names=("y", "x"), sfreq=100.0, dim=2):
    """From the conditions a and b, each [region, trial, time]."""
    count = len(a[0])
    return RegionTrials(
        str(subject),
        sfreq,
        dict(zip(names, np.concatenate([a, b], axis=1), strict=True)),
        dict.fromkeys(names, (dim, 1)),
        {"a": np.arange(count), "b": count + np.arange(count)},
    )


def regions_table(n_subjects, names=("y", "x"), chosen_by=()):
    rows = [
        (str(subject), name, name, [name], list(chosen_by))
        for subject in range(n_subjects)
        for name in names
    ]
    return pd.DataFrame(rows, columns=["subject", "region", "source", "members", "chosen_by"])


def as_participants(groups):
    return {subject: {"group": group} for subject, group in (groups or {}).items()}


def stack(tables):
    table = pd.concat(list(tables), ignore_index=True)
    table.attrs = {}
    return table


def assert_empty(table, because):
    assert table.empty
    assert because in table.attrs["reason"]
