import numpy as np

from aisflow.analyses.map_correlation.group import correlate_maps
from support.inputs import tidy_map
from support.regions import CONTRASTS, STATISTICS, assert_empty, group_tests


def maps(n_subjects, contrasts=CONTRASTS):
    rng = np.random.default_rng(2)
    ais, same, other = rng.normal(size=(3, n_subjects, 2, 40))
    pattern = 2 * rng.normal(size=40)
    ais[:, 0] += pattern
    same[:, 0] += pattern
    same[0, 0, 0] = np.nan
    power = {"same": tidy_map(same, "decibels"), "other": tidy_map(other, "decibels")}
    return correlate_maps(
        tidy_map(ais, "ais"),
        power,
        contrasts=group_tests(contrasts).contrasts,
        statistics=STATISTICS,
        seed=0,
    )


def test_only_the_power_map_with_the_same_pattern_correlates():
    table = maps(14).set_index("power")
    assert table["significant"].to_dict() == {"same": True, "other": False}
    assert table["n_sources"].to_dict() == {"same": 39, "other": 40}
    assert table.loc["same", "rho"] > 0.8


def test_errors_that_a_subjects_maps_share_are_no_finding():
    values = np.random.default_rng(0).normal(size=(14, 2, 200))
    power = {"copy": tidy_map(values, "decibels")}
    [row] = correlate_maps(
        tidy_map(values, "ais"), power, contrasts=CONTRASTS, statistics=STATISTICS, seed=0
    ).to_dict("records")
    assert row["rho_t_maps"] > 0.999
    assert abs(row["rho"]) < 0.2
    assert not row["significant"]


def test_maps_need_subjects_and_a_paired_contrast():
    assert "cannot fall below 0.0312" in maps(7).attrs["warnings"][0]
    assert_empty(maps(1), "at least 2 subjects")
    assert_empty(maps(4, {"groups": {"groups": ["p", "q"]}}), "no contrast of two conditions")
