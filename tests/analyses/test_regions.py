import numpy as np
import pandas as pd
import pytest
from scipy import stats

from aisflow import store
from aisflow.analyses.regions.group import choose_regions
from aisflow.analyses.regions.lookup import is_circular, is_circular_over_subjects, region_signals
from aisflow.analyses.regions.settings import RegionSettings
from aisflow.errors import StudyError
from aisflow.study.design.settings import ContrastSettings, Locating
from support.planted_maps import BETWEEN, PAIRED, POINTS, SOURCES, UP, planted_map, regions_for, run
from support.regions import assert_empty
from support.signals import make_signals


@pytest.mark.parametrize("leave_one_out", [False, True])
def test_a_contrast_in_regions_that_it_chose_is_descriptive(leave_one_out):
    source_map = planted_map()[0]
    regions = regions_for(source_map, contrast="x", leave_one_out=leave_one_out)
    assert set(regions["region"]) == {"s4", "s49"}
    assert is_circular(regions, ContrastSettings(conditions=["b", "a"]))
    assert not is_circular(regions, ContrastSettings(**BETWEEN))
    for correction in ("fdr", "cluster"):
        tables = run(source_map, regions, correction=correction)
        assert tables.sources["circular"].all()
        assert (tables.sources["difference"].abs() > 4).all()
        assert not tables.sources["significant"].any()
        assert_empty(tables.clusters, "Circular")
        assert_empty(tables.peaks, "Circular")
    given = run(source_map, regions_for(names=["s4", "s49"]), correction="fdr").sources
    assert given["significant"].all()


@pytest.mark.parametrize(("contrast", "circular"), [(PAIRED, False), (BETWEEN, True)])
def test_only_a_choice_between_subjects_biases_a_correlation(tmp_path, contrast, circular):
    store.write_table(regions_for(planted_map(contrast)[0], contrast="x"), tmp_path / "regions")
    assert is_circular_over_subjects(store.read_table(tmp_path / "regions")) == circular


def test_peaks_near_a_stronger_region_are_passed_over():
    source_map = planted_map()[0]
    distance = np.linalg.norm(POINTS[4] - POINTS[49])
    strongest = regions_for(source_map, contrast="x", most=1)["source"][0]
    near, far = (
        regions_for(source_map, contrast="x", separation=mm) for mm in (distance, distance + 1)
    )
    assert set(near["source"]) == {"s4", "s49"}
    assert set(far["source"]) & {"s4", "s49"} == {strongest}


@pytest.mark.parametrize("leave_one_out", [False, True])
def test_peaks_of_the_difference_pass_over_steady_leakage(leave_one_out):
    source_map = planted_map(effect=0)[0]
    values = source_map.values
    first = values["condition"] == PAIRED["conditions"][0]
    gain = 1 + values["subject"].astype(int) % 3
    values[source_map.map.value] += first * (
        100 * gain * (values["source"] == "s4") + 30 * (values["source"] == "s5")
    )
    chosen = {
        by: set(
            regions_for(source_map, contrast="x", most=1, by=by, leave_one_out=leave_one_out)[
                "source"
            ]
        )
        for by in ("t", "difference", "effect")
    }
    assert chosen == {"t": {"s5"}, "difference": {"s4"}, "effect": {"s4"}}


@pytest.mark.parametrize("leave_one_out", [False, True])
def test_peaks_of_power_pass_over_a_quiet_place_that_gains_more_decibels(leave_one_out):
    source_map = planted_map(effect=0)[0]
    values = source_map.values
    first = values["condition"] == PAIRED["conditions"][0]
    origin, quiet = (values["source"] == name for name in ("s4", "s5"))
    values["baseline"] = np.where(quiet, 0.1, 1)
    values["power"] = values["baseline"] + first * (9 * origin + 3 * quiet)
    values[source_map.map.value] += 10 * np.log10(values["power"] / values["baseline"])
    options = {"contrast": "x", "most": 1, "leave_one_out": leave_one_out}
    for by, expected in {"difference": "s5", "power": "s4"}.items():
        assert set(regions_for(source_map, by=by, **options)["source"]) == {expected}


def test_left_out_subjects_do_not_place_their_own_regions():
    source_map, values = planted_map(effect=3)
    regions = regions_for(source_map, contrast="x", by="t", leave_one_out=True)
    assert regions["source"].nunique() > 2
    near = np.abs(POINTS - POINTS[UP]).sum(axis=1) <= 30
    for left_out, (_, own) in enumerate(regions.groupby("subject")):
        others = np.delete(values, left_out, axis=0)
        t = stats.ttest_rel(others[:, 0], others[:, 1]).statistic
        assert f"s{np.where(near, t, 0).argmax()}" in set(own["source"])


def test_no_peak_gives_no_region_and_the_reason(tmp_path):
    source_map = planted_map(effect=0)[0]
    store.write_table(regions_for(source_map, contrast="x"), tmp_path / "regions")
    assert "no significant peak" in store.read_metadata(tmp_path / "regions")["reason"]
    within = run(source_map, store.read_table(tmp_path / "regions")).sources
    assert within.empty
    assert "no region" in within.attrs["reason"]


def test_given_regions():
    regions = regions_for(coordinates={"FFA": [-44, 17, 13]}, radius=15)
    assert regions.loc[0, "source"] == regions.loc[0, "members"][0] == "s4"
    assert len(regions.loc[0, "members"]) == 6
    with pytest.raises(StudyError, match="Did you mean 's4'"):
        regions_for(names=["S4"])
    with pytest.raises(StudyError, match="no source lies within"):
        regions_for(coordinates={"far": [400, 0, 0]})


def test_a_region_is_its_first_principal_component():
    rng = np.random.default_rng(0)
    common = rng.normal(size=(4, 200))
    data = [gain * common + 0.1 * rng.normal(size=common.shape) for gain in (1, -1, 2)]
    regions = pd.DataFrame({"subject": ["01"], "region": ["r"], "members": [["s0", "s1", "s2"]]})
    course = region_signals(make_signals(data, "aabb"), regions)["r"]
    np.testing.assert_allclose(course, np.sqrt(6) * common, atol=0.5)


@pytest.mark.parametrize("leave_one_out", [False, True])
def test_a_smoothed_variance_moves_the_peak_from_steady_leakage_and_changes_no_p(leave_one_out):
    source_map = planted_map(effect=0)[0]
    values = source_map.values
    gain = 1 + values["subject"].astype(int) % 3
    values["ais"] += (values["condition"] == "a") * (
        100 * gain * (values["source"] == "s4") + 30 * (values["source"] == "s5")
    )
    plain, smoothed = run(source_map), run(source_map, variance_smoothing=30)
    assert [smoothed.sources[name].idxmax() for name in ("t", "smoothed_t")] == [5, 4]
    pd.testing.assert_series_equal(plain.sources["p_corrected"], smoothed.sources["p_corrected"])
    chosen = {"contrast": "x", "most": 1, "by": "t", "leave_one_out": leave_one_out}
    regions = regions_for(source_map, statistics={"variance_smoothing": 30}, **chosen)
    assert set(regions["source"]) == {"s4"}


def test_regions_take_either_name_of_an_electrode():
    regions = choose_regions(
        SOURCES[:2].assign(source=["T7", "Cz"]),
        None,
        None,
        subjects=["1"],
        regions=RegionSettings(names=["T3"], radius=0),
        space="sensor",
        statistics=Locating(),
    )
    assert regions[["region", "source"]].to_numpy().tolist() == [["T3", "T7"]]
