"""The EEG papers' presets on the simulated studies. Null studies: calibration/presets.py."""

import json
from itertools import combinations

import pytest

from aisflow.simulate import objects, pareidolia
from support.eeg_studies import scaled_preset
from support.presets import Run
from support.workflow import planned_jobs, snakemake, write_config


@pytest.mark.parametrize(
    ("name", "study", "expected"),
    [
        ("barik-2019", "pareidolia", {"decoding": 2, "decoding_common": 2, "decoding_tests": 1}),
        ("supp-2007", "objects", {"induced": 2, "contrast": 2, "coupling": 2, "coupling_tests": 1}),
    ],
)
def test_a_preset_plans_its_papers_analyses(tmp_path, name, study, expected):
    config = scaled_preset(name, simulate={"study": study, "subjects": 2})
    assert planned_jobs(write_config(tmp_path, **config)).items() >= expected.items()


@pytest.mark.slow
def test_the_decoding_options_that_the_preset_leaves_off_reach_every_table(tmp_path):
    config = scaled_preset(
        "barik-2019",
        simulate={"study": "pareidolia", "subjects": 2, "trials": 24, "sfreq": 128, "effect": 3},
        cleaning={"ica": {"components": 6}},
        decoding={
            "features": ["asymmetry", "ais"],
            "classifier": "svm",
            "bin": 0.1,
            "repeats": 1,
            "folds": 3,
            "sweep": 0.001,
            "permutations": 1,
            "common": {"leave_one_out": True},
        },
    )
    snakemake(write_config(tmp_path, **config), "--cores", 1, "decoding/group.parquet")
    read = Run("barik-2019", tmp_path / "results")
    group = read("decoding/group").set_index("features")
    assert list(group.index) == ["asymmetry", "ais", "common_asymmetry"]
    assert (group["accuracy"] > group["chance"]).all()
    assert group.loc["asymmetry", "significant"]
    assert not group["circular"].any()
    assert set(read("decoding/subjects")["n_permutations"].dropna()) == {80}
    assert set(read("decoding/thresholds")["threshold"]) == {0.001, 0.035}
    assert len(read("decoding/windows")) == 2 * 2 * (5 + 4 + 3 + 2)
    assert read("decoding/sources")["common"].any()
    assert read("decoding/use").attrs["settings"]["decoding"]["bin"] == 0.1


@pytest.mark.presets
def test_the_pareidolia_study_gives_what_was_planted_and_nothing_else(tmp_path):
    run = Run.of("barik-2019", tmp_path)
    group = run("decoding/group").set_index("features")
    assert (group["accuracy"] > group["chance"]).all()
    assert list(group["circular"]) == list(group.index.str.startswith("common"))
    assert not group.query("circular")["significant"].any()

    start, stop = pareidolia.ALPHA_WINDOW
    use = run("decoding/use").query("features == 'asymmetry'")
    assert use.groupby("band")["share"].sum().idxmax() == "alpha"
    assert start < use.groupby("time")["share"].sum().idxmax() < stop
    common = set(run("decoding/sources").query("common and features == 'asymmetry'")["source"])
    assert "P3" in common
    assert all(name.startswith(("P", "CP")) for name in common)

    # The last window holds nothing, and lies nearest to the response that gives the answer away.
    windows = run("decoding/windows").groupby(["features", "start"])["accuracy"].mean().unstack()
    assert (windows.iloc[:, -1] < group["chance"][windows.index]).all()
    assert start < windows.loc["asymmetry"].idxmax() + 0.123 < stop
    differing = run("contrasts/face_vs_no_face/sources").query("significant")
    assert not differing["source"].str.startswith(("F", "AF")).any()


@pytest.mark.presets
def test_the_objects_study_gives_what_was_planted_and_nothing_else(tmp_path):
    run = Run.of("supp-2007", tmp_path)
    assert len(run("induced/tests").query("significant and difference > 0")) == 2
    for subject, found in run("induced/subjects").groupby("subject"):
        truth = json.loads((run.results / f"simulated/{subject}_truth.json").read_text())
        assert (found["frequency"] - truth["gamma"]["peak"]).abs().max() < objects.GAMMA_WIDTH / 2

    sources = run("induced/contrasts/familiar_vs_unfamiliar/sources")
    apart = run.distances(sources)
    empty = apart.min(axis=1) > 60
    assert empty.sum() > 50
    assert apart[sources["significant"]].min().max() < 15
    assert sources["significant"][empty].mean() <= 0.05
    # VARETA's blur decides how far the significant sources reach; only the peaks are places.
    peaks = run.peaks("induced/contrasts/familiar_vs_unfamiliar")
    assert sorted(peaks["planted"]) == sorted(objects.REGIONS)
    assert peaks["mm"].max() < 30
    assert not run("contrasts/familiar_vs_unfamiliar/sources")["significant"][empty].any()
    regions = run.regions()
    assert sorted(regions["planted"]) == sorted(objects.REGIONS)
    assert regions["mm"].max() < 30

    assert run("coupling/models")["stable"].all()
    counts = run("coupling/counts").query("threshold == 0.001")
    assert list(counts["n_tested"]) == [12, 12, 6, 6]
    assert (counts.query("condition == 'familiar'")["n_detected"] > 0).all()
    assert counts["circular"].all()
    for condition, planted in objects.LINKS.items():
        chain = [planted[0][0], *(receiver for _, receiver in planted)]
        downstream = set(combinations(chain, 2))
        # No method can tell a noisy relay from a direct link, so links downstream may be found too.
        found = f"significant and condition == '{condition}' and measure == "
        assert set(planted) <= run.pairs("coupling/links", found + "'pdc'") <= downstream
        locked = set(map(frozenset, run.pairs("coupling/links", found + "'plv'")))
        assert set(map(frozenset, planted)) <= locked <= set(map(frozenset, downstream))
        links = run.links("coupling/links").query(found + "'pdc'").set_index(["source", "target"])
        assert set(links["value"].nlargest(len(planted)).index) == set(planted)
        assert (links.loc[planted, "p_reversed"] < 0.01).all()
    planted = set(objects.LINKS["familiar"])
    assert planted <= run.pairs("coupling/contrasts", "detected and measure == 'pdc'")
    contrasts = run("coupling/contrasts")
    assert (contrasts.query("detected and linked")["difference"] > 0).all()
    assert contrasts["circular"].all()
    assert not contrasts["significant"].any()
