"""Every public recording reaches signals, with the values that MNE reads."""

import mne
import numpy as np
import pytest
from pymatreader import read_mat

from aisflow.recordings.channels.names import standard_name
from aisflow.recordings.cleaning import head
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.recordings.reading.files import open_run
from aisflow.recordings.reading.subject_data import SubjectData
from aisflow.recordings.survey.headers import survey
from aisflow.study.subjects.subject import Recording
from support.recorded import as_recorded, settings_of, subject_of, to_signals, to_trials

CTF_275 = "ctf/testdata_ctf_short_discontinuous.ds"


def test_eyes_equal_mne_filtering_the_whole_recording(shared_data, tmp_path):
    files = {"open": "S001R01.edf", "closed": "S001R02.edf"}
    subject = subject_of(
        *(
            Recording(str(shared_data / "eyes" / name), {"state": state})
            for state, name in files.items()
        )
    )
    typed = {
        "conditions": {state: {"state": state} for state in files},
        "trials": {"length": 1, "span": [0, 60]},
        "reference": "average",
        "band": [8, 45],
    }
    cleaning, trials = as_recorded(subject, **typed)
    raw = (
        mne.io.read_raw(subject.recordings[1].file, preload=True).set_eeg_reference().filter(8, 45)
    )
    expected = raw.get_data(stop=9600).reshape(64, 60, 160).swapaxes(0, 1)
    np.testing.assert_allclose(trials.data[61:], expected[1:], atol=1e-10)
    assert {"O1", "FCz", "Iz"} <= set(trials.info.ch_names)
    assert np.isfinite(cleaning.channels[["x", "y", "z"]]).all(axis=None)
    assert survey(subject, settings_of(**typed)).trials == {"open": 60, "closed": 60}
    cleaning.save(tmp_path)
    assert Decisions.load(tmp_path).channels.equals(cleaning.channels)


def test_eeglab_runs_from_events_without_its_eog(shared_data):
    path = shared_data / "eeglab/eeglab_data.set"
    conditions = {side: {"event": "square", "position": side} for side in "12"}
    cleaning, trials = as_recorded(
        subject_of(path), conditions=conditions, trials={"window": [-0.5, 0]}
    )
    assert trials.table["position"].value_counts().to_dict() == {1: 40, 2: 40}
    assert "EOG1, EOG2: not a brain signal" in cleaning.warnings[0]
    raw = mne.io.read_raw(path).drop_channels(["EOG1", "EOG2"])
    events, codes = mne.events_from_annotations(raw)
    epochs = mne.Epochs(raw, events, codes["square"], -0.5, -1 / 128, baseline=None)
    np.testing.assert_allclose(trials.data, epochs.get_data(), rtol=1e-6)


def test_ica_takes_real_blinks_out_of_the_frontal_channels(shared_data):
    subject = subject_of(shared_data / "eeglab/eeglab_data.set")
    typed = {"trials": {"length": 2}, "band": [1, 30]}
    _, before = as_recorded(subject, **typed)
    cleaning, after = as_recorded(subject, **typed, cleaning={"ica": True})
    assert 1 <= cleaning.components["removed"].sum() <= 3
    front, back = (before.info.ch_names.index(name) for name in ("Fpz", "Oz"))
    assert np.abs(after.data[:, front]).max() < 0.4 * np.abs(before.data[:, front]).max()
    assert np.corrcoef(after.data[:, back].ravel(), before.data[:, back].ravel())[0, 1] > 0.97


@pytest.mark.parametrize(
    ("file", "typed", "shape"),
    [
        (CTF_275, {"trials": {"length": 0.5}}, (4, 273, 600)),
        ("ctf/somMDYO-18av.ds", {"trials": {"length": 0.25}}, (2, 144, 312)),
        # By their `sampleinfo`, its twelve trials overlap in groups of three.
        ("fieldtrip/ctf_epoched_v7.mat", {}, (4, 271, 24)),
        ("fieldtrip/eeg_epoched_v73.mat", {}, (3, 124, 8)),
        ("neuromag/sample_audvis_trunc_raw_sss.fif", {"trials": {"length": 0.5}}, (2, 306, 150)),
        (
            "neuromag/sample_audvis_trunc_raw_sss.fif",
            {"trials": {"length": 0.5}, "channels": {"types": "eeg"}, "resample": 200},
            (2, 60, 100),
        ),
    ],
)
def test_short_and_odd_files(shared_data, tmp_path, file, typed, shape):
    signals = to_signals(subject_of(shared_data / file), tmp_path, **typed)
    good = signals.data[(signals.sources["status"] == "ok").to_numpy()]
    assert good.swapaxes(0, 1).shape == shape
    assert np.isfinite(good).all()


def test_no_trial_spans_the_break_of_a_ctf_dataset(shared_data):
    cleaning, _ = to_trials(subject_of(shared_data / CTF_275), trials={"length": 0.4})
    assert list(cleaning.places[:, 2]) == [0, 480, 1201, 1681]


def test_fieldtrip_keeps_its_values_and_gets_device_coordinates(shared_data):
    path = shared_data / "fieldtrip/ctf_epoched_v7.mat"
    cleaning, trials = as_recorded(
        subject_of(path), trials={"trialinfo": ["code"], "overlap": "keep"}
    )
    struct = read_mat(path)["data"]
    rows = [struct["label"].index(name) for name in cleaning.good]
    np.testing.assert_allclose(trials.data, np.array(struct["trial"])[:, rows], rtol=1e-6)
    assert (trials.tmin, set(trials.table["code"])) == (-0.01, {1})
    recorded, dataset = as_recorded(subject_of(shared_data / CTF_275), trials={"length": 1})
    both = cleaning.channels.merge(recorded.channels, on="source")
    assert max((both[f"{axis}_x"] - both[f"{axis}_y"]).abs().max() for axis in "xyz") < 4
    # MLO42 is the sensor that MNE's table of the helmet lacks.
    ours, real = (
        source.info["chs"][source.info.ch_names.index("MLO42")] for source in (trials, dataset)
    )
    assert ours["coil_type"] == real["coil_type"]
    assert ours["loc"][9:] @ real["loc"][9:] > 0.999


def test_head_coils_agree_with_mne(shared_data):
    subject = subject_of(shared_data / CTF_275)
    data = SubjectData.open(subject, settings_of(trials={"length": 0.5}))
    track = head.head_tracks(data, np.zeros((1, 3), int), (0, 0.5))
    expected = mne.chpi.extract_chpi_locs_ctf(mne.io.read_raw(shared_data / CTF_275))["rrs"][0]
    np.testing.assert_allclose(track[0, 0], expected[[1, 0, 2]], atol=1e-7)  # MNE starts at the ear


def test_ctf_runs_are_brought_to_one_grade(shared_data, tmp_path):
    third = shared_data / "ctf/somMDYO-18av.ds"
    raw = mne.io.read_raw(third, preload=True).apply_gradient_compensation(0)
    raw.save(tmp_path / "zero_raw.fif", fmt="double")
    subject = subject_of(tmp_path / "zero_raw.fif", third)
    _, trials = as_recorded(subject, trials={"length": 0.25, "span": [0, 0.25], "overlap": "keep"})
    np.testing.assert_allclose(*trials.data, atol=1e-5 * np.abs(trials.data).max())
    assert trials.recorded_info.compensation_grade == 3
    run = open_run(subject.recordings[1], settings_of())
    assert {standard_name(name) for name in raw.info["bads"]} == set(run.info["bads"])
    assert set(trials.recorded_info["comps"][-1]["data"]["col_names"]) <= set(run.info.ch_names)
