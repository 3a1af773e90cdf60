"""Decoding, induced power and coupling as the presets set them, from recordings to tables."""

from dataclasses import fields, replace

import mne
import numpy as np
import pandas as pd
import pytest

from aisflow.analyses.ais.embedding import embed_subject
from aisflow.analyses.decoding.group import compare_decoding
from aisflow.analyses.decoding.subject import decode_subject, feature_sets
from aisflow.recordings.cleaning.subject import clean_subject
from aisflow.recordings.cleaning.trials import read_trials
from aisflow.simulate import faces, pareidolia
from aisflow.study.loading import load_study
from support.eeg_studies import clean_and_open, simulate, simulated_study
from support.regions import stack


def stacked(results):
    kind = type(results[0])
    return kind(
        *(stack(getattr(result, field.name) for result in results) for field in fields(kind))
    )


def for_decoding(study):
    return {"decoding": study.settings.decoding, "seed": study.settings.seed}


def features_of(study, name):
    signals = clean_and_open(study, name)[1]
    return signals, feature_sets(signals, None, None, **for_decoding(study))


def decoded(study):
    settings = for_decoding(study)
    results = [decode_subject(*features_of(study, name), **settings) for name in study.subjects]
    return compared(study, results)


def compared(study, results):
    settings = for_decoding(study) | {"statistics": study.settings.statistics}
    return compare_decoding(stacked(results), (-1, 0), **settings)


def pareidolia_study(folder, *, subjects, effect, moving=False, **changes):
    simulated = {"subjects": subjects, "effect": effect, "trials": 50, "sfreq": 128}
    return simulated_study(
        folder,
        "barik-2019",
        simulate={"study": "pareidolia", "artefacts": False, **simulated},
        cleaning={"ica": False},
        decoding={"features": "asymmetry", "repeats": 1, "sweep": None, "moving": moving},
        **changes,
    )


def test_planted_alpha_asymmetry_is_decoded_and_traced_to_its_band_time_and_place(tmp_path):
    study = pareidolia_study(tmp_path, subjects=3, effect=1, moving={"lengths": 0.246})
    for name in study.subjects:
        simulate(study, name)
    result = decoded(study)
    assert (result.subjects["accuracy"] > result.subjects["chance"]).all()
    assert result.group["accuracy"].item() > 0.65

    start, stop = pareidolia.ALPHA_WINDOW
    for _, use in result.use.groupby("subject"):
        assert set(use.groupby("band")[["share", "n_dominant"]].sum().idxmax()) == {"alpha"}
        assert start < use.groupby("time")["share"].sum().idxmax() < stop
    windows = result.windows.groupby("start")["accuracy"].mean()
    assert start < windows.idxmax() + 0.123 < stop
    assert windows.iloc[-1] < 0.58
    common = set(result.sources.query("common")["source"])
    assert "P3" in common
    assert all(name.startswith(("P", "CP")) for name in common)


def test_a_label_that_only_the_response_carries_is_not_decoded_before_it(tmp_path):
    before = pareidolia_study(tmp_path, subjects=6, effect=0, band=[1, 45])
    for name in before.subjects:
        simulate(before, name)
    assert decoded(before).group["accuracy"].item() == pytest.approx(0.5, abs=0.05)
    spanning = pareidolia_study(tmp_path, subjects=1, effect=0, trials={"window": [-0.738, 0.369]})
    assert decoded(spanning).subjects["accuracy"].item() > 0.9

    # Not a single feature moves when all that follows the stimuli is replaced.
    original = features_of(before, "01")[1]["asymmetry"].values
    recording = before.subjects["01"].recordings[0]
    raw = mne.io.read_raw_fif(recording.file, preload=True, verbose="error")
    for onset in raw.time_as_index(pd.read_csv(recording.events, sep="\t")["onset"], True):
        raw[:, onset : onset + 128] = 0
    raw.save(recording.file, fmt="short", overwrite=True, verbose="error")
    changed = features_of(before, "01")[1]["asymmetry"].values
    np.testing.assert_allclose(changed, original, atol=1e-4 * np.abs(original).mean())


@pytest.mark.slow
def test_one_recording_of_each_state_is_refused_but_its_shuffled_trials_show_alpha(
    tmp_path, shared_data
):
    study = load_study(
        overrides={
            "recordings": str(shared_data / "eyes" / "recordings.tsv"),
            "output": str(tmp_path),
            "conditions": {"closed": {"state": "closed"}, "open": {"state": "open"}},
            "trials": {"length": 1.0, "span": [0, 60]},
            "reference": "average",
            "decoding": {"conditions": ["closed", "open"], "bin": 0.1, "repeats": 1},
        }
    )
    settings, results = for_decoding(study), []
    for name in study.subjects:
        signals, sets = features_of(study, name)
        assert "single block" in decode_subject(signals, sets, **settings).subjects["status"].item()
        order = np.random.default_rng(0).permutation(len(signals.trials))
        shuffled = replace(signals, trials=signals.trials.iloc[order].drop(columns=["file", "run"]))
        sets = {"all": replace(sets["all"], values=sets["all"].values[order])}
        results.append(decode_subject(shuffled, sets, **settings))
    result = compared(study, results)
    assert len(result.subjects) == 14
    assert (result.subjects["accuracy"] > result.subjects["chance"]).all()
    assert result.group["accuracy"].item() > 0.85
    assert set(result.use.groupby("band")[["share", "n_dominant"]].sum().idxmax()) == {"alpha"}


@pytest.mark.slow
def test_the_block_of_the_faces_study_is_decoded_from_single_trial_ais(tmp_path):
    pd.DataFrame(faces.REGIONS, index=list("xyz")).T.to_csv(
        tmp_path / "grid.tsv", sep="\t", index_label="source"
    )
    study = simulated_study(
        tmp_path,
        "brodski-guerniero-2017",
        simulate={"study": "faces", "subjects": 5, "trials": 24, "sfreq": 200, "artefacts": False},
        cleaning={"ica": False},
        band=[8, 80],
        source={"grid": str(tmp_path / "grid.tsv")},
        decoding={"permutations": 100},
    )
    results = []
    for name in study.subjects:
        simulate(study, name)
        signals = clean_and_open(study, name)[1]
        embedding = embed_subject(
            signals,
            conditions=study.conditions,
            equalise=True,
            embedding=study.settings.embedding,
            seed=study.settings.seed,
        )
        sets = feature_sets(signals, None, embedding, ais=study.settings.ais, **for_decoding(study))
        results.append(decode_subject(signals, sets, **for_decoding(study)))
    result = compared(study, results)
    assert list(result.subjects["n_blocks"]) == [2 * faces.RUNS] * 5
    assert result.group["significant"].item()


def test_bad_sensors_are_found_and_repaired_in_each_trial_and_ruined_trials_dropped(tmp_path):
    simulated = {"study": "objects", "subjects": 1, "trials": 25, "sfreq": 200}
    study = simulated_study(tmp_path, "supp-2007", simulate=simulated)
    truth, subject = simulate(study, "01"), study.subjects["01"]
    cleaning = clean_subject(subject, study.settings)
    dropped = cleaning.trials.query("not kept")
    assert list(dropped["trial"]) == truth["ruined_trials"]
    assert set(dropped["reason"]) == {"bad sensors"}

    trials = read_trials(subject, cleaning, study.settings)
    found = trials.table["interpolated"].dropna().str.split(", ")
    planted = {int(key): names for key, names in truth["bad_sensors"].items() if len(names) == 2}
    assert dict(zip(trials.table["trial"][found.index], found, strict=True)) == planted
    assert len(planted) >= 5
    spread = np.diff(trials.data).std(axis=2)
    assert (spread < 1.5 * np.median(spread, axis=0)).all()
