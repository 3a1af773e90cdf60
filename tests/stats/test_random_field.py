import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

from aisflow.analyses.ais.plan import AIS
from aisflow.analyses.contrasts.maps import MapData, contrast_map
from aisflow.stats.random_field import curvatures, expected_euler, grid_cells
from aisflow.study.design.settings import ContrastSettings
from calibration.calibrate_random_field import CELLS, maps, study
from calibration.cases import most_by_chance
from support.regions import as_participants, statistics_with


def test_a_box_has_the_sum_of_its_sides_half_its_surface_and_its_volume():
    cells, steps = np.argwhere(np.ones((3, 4, 6))), np.array([1, 2, 3]) * 1e-5
    a, b, c = steps * [2, 3, 5]
    residuals = np.vstack([np.ones(len(cells)), (cells * steps).T])
    expected = [1, a + b + c, a * b + b * c + a * c, a * b * c]
    np.testing.assert_allclose(curvatures(residuals, cells), expected, rtol=1e-4)


def test_the_expected_euler_characteristic_is_the_mean_number_of_high_blobs():
    rng, counted, expected = np.random.default_rng(0), [], []
    for _ in range(60):
        values = maps(rng, 30, 6)
        t, residuals = stats.ttest_1samp(values, 0).statistic, values - values.mean(axis=0)
        counted.append(ndimage.label(np.abs(t).reshape(10, 10, 10) > 2.8, np.ones((3, 3, 3)))[1])
        expected.append(expected_euler(np.array(2.8), np.array(29), curvatures(residuals, CELLS)))
    assert np.mean(counted) == pytest.approx(np.mean(expected), abs=3 * stats.sem(counted))


def test_maps_without_an_effect_have_a_finding_at_most_at_the_level():
    assert sum(map(study, range(60))) <= most_by_chance(60)


def test_only_points_that_lie_once_each_on_a_grid_have_cells():
    np.testing.assert_array_equal(grid_cells(7.0 * CELLS[5:] - 21), CELLS[5:])
    assert grid_cells(np.vstack([CELLS, CELLS]) * 7.0) is None
    assert grid_cells(np.random.default_rng(0).normal(size=(30, 3))) is None


@pytest.mark.parametrize(("jitter", "used"), [(0, "random_field"), (1, "maximum")])
def test_a_contrast_says_which_correction_it_had(jitter, used):
    rng = np.random.default_rng(0)
    sources = pd.DataFrame(7.0 * CELLS + jitter * rng.random(CELLS.shape), columns=["x", "y", "z"])
    sources["source"] = sources.index.astype(str)
    values = pd.DataFrame(maps(rng, 20, 5) + 2 * (CELLS[:, 0] == 0), columns=sources["source"])
    table = values.rename(str).stack().rename_axis(["subject", "source"]).reset_index(name="ais")
    data = MapData(table.assign(condition="a"), AIS, ContrastSettings(weights={"a": 1}), {})
    statistics = statistics_with(correction="random_field")
    tests = contrast_map(data, sources, None, space="source", statistics=statistics, seed=0).sources
    assert tests.attrs["statistics"]["correction"] == used
    assert any("random-field" in text for text in tests.attrs["warnings"]) == bool(jitter)
    assert list(tests["significant"]) == list(CELLS[:, 0] == 0)


@pytest.mark.parametrize(("variance", "used"), [("equal", "random_field"), ("unequal", "maximum")])
def test_groups_get_the_threshold_only_with_students_t(variance, used):
    sources = (
        pd.DataFrame(7.0 * CELLS[:20], columns=["x", "y", "z"])
        .rename(str)
        .reset_index(names="source")
    )
    rows = pd.MultiIndex.from_product(
        [list("abcdef"), sources["source"]], names=["subject", "source"]
    )
    table = rows.to_frame(index=False).assign(
        condition="a", ais=np.random.default_rng(0).normal(size=120)
    )
    data = MapData(
        table,
        AIS,
        ContrastSettings(groups=["x", "y"]),
        as_participants(dict(zip("abcdef", "xxxyyy", strict=True))),
    )
    statistics = statistics_with(correction="random_field", variance=variance)
    tests = contrast_map(data, sources, None, space="source", statistics=statistics, seed=0).sources
    assert tests.attrs["statistics"]["correction"] == used
