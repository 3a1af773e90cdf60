"""Peaks lie where the effect is largest, and a flank is none."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from aisflow.analyses.ais.plan import AIS
from aisflow.analyses.contrasts.heights import size_of_effect
from aisflow.analyses.contrasts.maps import MapData, contrast_map
from aisflow.analyses.regions.group import choose_regions
from aisflow.analyses.regions.settings import RegionSettings
from aisflow.study.design.settings import ContrastSettings, Locating
from support.planted_maps import PAIRED, SOURCES, planted_map, run
from support.regions import as_participants, statistics_with

N_SUBJECTS = 12


def map_of(conditions, contrast=PAIRED):
    """`conditions` holds [subject, source] for each name."""
    rows = [
        (f"{subject:02d}", name, f"s{source}", value)
        for name, values in conditions.items()
        for (subject, source), value in np.ndenumerate(values)
    ]
    table = pd.DataFrame(rows, columns=["subject", "condition", "source", "ais"])
    groups = {f"{subject:02d}": "xyz"[subject % 3] for subject in range(N_SUBJECTS)}
    return MapData(table, AIS, ContrastSettings(**contrast), as_participants(groups))


def along_a_line(means, spread=0.1, contrast=PAIRED, correction="cluster"):
    """Test differences that have exactly these means."""
    noise = np.random.default_rng(0).normal(size=(N_SUBJECTS, len(means)))
    values = means + spread * (noise - noise.mean(axis=0))
    sources = pd.DataFrame({"x": 15.0 * np.arange(len(means)), "y": 0.0, "z": 0.0})
    return contrast_map(
        map_of({"a": values, "b": 0 * values, "c": 0 * values}, contrast),
        sources.assign(source=[f"s{index}" for index in sources.index]),
        None,
        space="source",
        statistics=statistics_with(correction=correction),
        seed=0,
    )


@pytest.mark.parametrize("contrast", [PAIRED, {"differ": list("abc")}])
def test_peaks_go_by_the_size_of_the_effect_and_not_by_its_steadiness(contrast):
    tables = along_a_line([1, 5, 1, 1, 9, 1], np.array([0.01, 1, 0.1, 0.1, 3, 0.1]), contrast)
    assert tables.sources["t"].fillna(tables.sources["f"]).idxmax() == 0
    assert list(tables.peaks["source"]) == ["s4", "s1"]
    assert list(tables.clusters["peak_source"]) == ["s4"]


def test_peaks_of_both_signs_are_in_one_order():
    assert list(along_a_line([3, 2, 0, -4, -5, 0, 6, 5]).peaks["difference"].round()) == [6, -5, 3]


@pytest.mark.parametrize(
    ("means", "spread", "expected"),
    [
        pytest.param([9, 5, 2, 2.2, 1], 0.5, ["s0"], id="a ripple on the flank"),
        pytest.param([9, 7, 8, 5, 1], 0.5, ["s0", "s2"], id="a shallow but sure dip"),
        pytest.param([9, 0.9, 2, 1, 0], np.array([1, 0.5, 1.8, 0.5, 1]), ["s0", "s2"], id="deep"),
    ],
)
def test_a_flank_is_no_peak_but_a_neighbour_is(means, spread, expected):
    assert list(along_a_line(means, spread).peaks["source"]) == expected


def test_two_flanks_of_a_source_that_is_not_significant_give_one_peak():
    tables = along_a_line([3, 9, 2], np.array([0.1, 40, 0.1]), correction="fdr")
    assert list(tables.sources["significant"]) == [True, False, True]
    assert list(tables.peaks["source"]) == ["s0"]


def test_the_corners_of_one_cell_give_one_peak():
    source_map = planted_map(effect=0)[0]
    values = source_map.values
    values["ais"] += (values["condition"] == "a") * values["source"].map(
        {"s0": 9, "s13": 8}
    ).fillna(0)
    assert list(run(source_map, correction="maximum").peaks["source"]) == ["s0"]


def test_the_size_of_an_f_is_the_spread_of_the_means():
    values = np.random.default_rng(0).normal(size=(3, N_SUBJECTS, 2))
    values[0, 0, 1] = np.nan
    conditions = dict(zip("abc", values, strict=True))
    within = size_of_effect(map_of(conditions, {"differ": list("abc")}).comparison())
    assert within[0] == pytest.approx(values[..., 0].mean(axis=1).std())
    assert within[1] == pytest.approx(values[:, 1:, 1].mean(axis=1).std())
    between = size_of_effect(map_of(conditions, {"differ_groups": list("xyz")}).comparison())
    assert between[0] == pytest.approx(values[..., 0].reshape(-1, 3).mean(axis=0).std())


@pytest.mark.parametrize(("inverse", "peak"), [("vareta", "s4"), ("eloreta", "s4"), ("lcmv", "s5")])
def test_under_a_smooth_inverse_induced_power_peaks_where_most_is_added(inverse, peak):
    source_map = planted_map(effect=0)[0]
    values = source_map.values
    origin, quiet = (values["source"] == name for name in ("s4", "s5"))
    values["baseline"] = np.where(quiet, 0.1, 1)
    values["power"] = values["baseline"] + (values["condition"] == "a") * (9 * origin + 3 * quiet)
    values["ais"] += 10 * np.log10(values["power"] / values["baseline"])
    source_map = replace(source_map, map=replace(AIS, is_power_ratio=True))
    tables = run(source_map, inverse=inverse)
    chosen = {"contrast": "x", "by": "effect", "most": 5, "radius": 0, "separation": 0}
    regions = choose_regions(
        SOURCES,
        tables.sources,
        source_map,
        subjects=["00"],
        regions=RegionSettings(**chosen | {"leave_one_out": False}),
        space="source",
        statistics=Locating(),
        inverse=inverse,
    )
    assert list(tables.peaks["source"]) == list(regions["source"]) == [peak]
