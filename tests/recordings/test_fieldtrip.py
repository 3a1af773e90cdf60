"""FieldTrip trial structures, at sensor level and as source time courses."""

import numpy as np
import pytest

from aisflow.errors import StudyError
from aisflow.study.subjects.subject import Recording
from support.matlab import fieldtrip, save_mat
from support.recorded import as_recorded, assert_same, rejected, subject_of, to_signals, to_trials

SAMPLES = np.random.default_rng(0).normal(size=(4, 3, 150))
TRIALINFO = np.array([[11, 1, 0.4], [12, 1, 0.5], [11, 0, 0.6], [12, 1, np.nan]])
# The first three would be taken for an accelerometer, a thermometer and an electrode.
REGIONS = ["ACC", "temporal pole", "T3"]
POSITIONS = "source,x,y,z\nT3,-60,-20,0.5\nACC,0,0,0\ntemporal pole,n/a,n/a,n/a\nunused,1,2,3\n"


@pytest.fixture(params=["7", "7.3"])
def write(request, tmp_path):
    return lambda **variables: save_mat(tmp_path / "data.mat", request.param, **variables)


def test_sensors_with_trialinfo_and_electrode_positions(write):
    elec = {
        "label": ["T3", "FPZ", "Oz"],
        "chanpos": np.array([[0, 8.0, 0], [9, 0, 1], [-9, 0, 2]]),
        "unit": "cm",
        "coordsys": "ctf",
    }
    data = fieldtrip(["FPZ", "T3", "Oz"], SAMPLES, 100, trialinfo=TRIALINFO, elec=elec)
    cleaning, trials = as_recorded(
        subject_of(write(cleaned=data, note="anything")),
        trials={"window": [-1, -0.05], "trialinfo": ["code", "correct", "reaction time"]},
        conditions={"face": {"code": 11}, "house": {"event": 12}},
        cleaning={"correct_only": True},
    )
    assert rejected(cleaning) == {2: "incorrect"}
    assert_same(trials.data, SAMPLES[[0, 1, 3], :, :95])
    assert list(trials.table["conditions"]) == [["face"], ["house"], ["house"]]
    np.testing.assert_equal(trials.table["reaction_time"].to_numpy(), [0.4, 0.5, np.nan])
    assert cleaning.good == ["Fpz", "T7", "Oz"]
    assert_same(cleaning.channels[["x", "y", "z"]], [[0, 90, 10], [-80, 0, 0], [0, -90, 20]])


@pytest.mark.parametrize(
    "table",
    [
        POSITIONS.encode(),
        ("Régions\n" + POSITIONS.upper().replace(",", "; ").replace(".", ",")).encode(),
    ],
)
def test_source_time_courses_are_taken_as_given(write, tmp_path, table):
    (tmp_path / "positions.csv").write_bytes(table)
    subject = subject_of(write(source=fieldtrip(REGIONS, SAMPLES, 100)))
    signals = to_signals(subject, tmp_path, space="given", positions=tmp_path / "positions.csv")
    assert_same(signals.data, SAMPLES.swapaxes(0, 1))
    assert (signals.sfreq, signals.tmin, list(signals.sources["source"])) == (100, -1, REGIONS)
    expected = [[0, 0, 0], [np.nan] * 3, [-60, -20, 0.5]]
    np.testing.assert_equal(signals.sources[["x", "y", "z"]].to_numpy(), expected)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (POSITIONS.replace("T3", "FFA"), "has no row for T3"),
        (POSITIONS + "ACC,1,1,1\n", "lists ACC twice"),
        (POSITIONS.replace("-60", "-60 mm"), "line 2: '-60 mm'"),
    ],
)
def test_bad_tables_of_positions(tmp_path, table, message):
    (tmp_path / "positions.csv").write_text(table)
    subject = subject_of(save_mat(tmp_path / "a.mat", "7", data=fieldtrip(REGIONS, SAMPLES, 100)))
    with pytest.raises(StudyError, match=message):
        to_trials(subject, space="given", positions=tmp_path / "positions.csv")


@pytest.mark.parametrize(("trials", "channels"), [(1, 3), (4, 1), (1, 1)])
def test_a_single_trial_or_channel_keeps_its_axis(write, trials, channels):
    samples = SAMPLES[:trials, :channels]
    data = fieldtrip(REGIONS[:channels], samples, 100, trialinfo=TRIALINFO[:trials, :2])
    _, found = as_recorded(subject_of(write(data=data)), space="given")
    assert_same(found.data, samples)
    assert list(found.table["trialinfo_1"]) == list(TRIALINFO[:trials, 0])


def test_trials_of_unequal_length_share_their_common_time(write):
    data = fieldtrip(REGIONS, [SAMPLES[0], SAMPLES[1, :, :120]], 100)
    data["time"][1] += 0.1
    subject = subject_of(write(data=data))
    _, trials = as_recorded(subject, space="given")
    assert_same(trials.data, [SAMPLES[0, :, 10:130], SAMPLES[1, :, :120]])
    cleaning, _ = as_recorded(subject, space="given", trials={"window": [-1, 0]})
    assert rejected(cleaning) == {1: "outside the recording"}


def test_one_long_trial_is_cut_at_the_events_of_a_table(write, tmp_path):
    (tmp_path / "events.csv").write_text("onset\n0.5\n1.2\n")
    file = write(data=fieldtrip(REGIONS, SAMPLES[:1], 100, tmin=0))
    subject = subject_of(Recording(str(file), events=str(tmp_path / "events.csv")))
    _, trials = as_recorded(subject, space="given", trials={"window": [-0.4, 0]})
    assert_same(trials.data, [SAMPLES[0, :, 10:50], SAMPLES[0, :, 80:120]])


@pytest.mark.parametrize(("trials", "channels"), [(4, 3), (1, 3), (4, 1)])
def test_a_timelock_structure_that_kept_its_trials(write, trials, channels):
    samples = SAMPLES[:trials, :channels]
    average = {"label": REGIONS[:channels], "time": np.arange(150) / 100 - 1, "dimord": "chan_time"}
    kept = average | {"trial": samples, "trialinfo": TRIALINFO[:trials], "dimord": "rpt_chan_time"}
    _, found = as_recorded(subject_of(write(kept=kept, average=average)), space="given")
    assert_same(found.data, samples)
    assert list(found.table["trialinfo_1"]) == list(TRIALINFO[:trials, 0])
    with pytest.raises(StudyError, match="keeptrials; found: none"):
        as_recorded(subject_of(write(average=average)))


def test_other_contents_are_refused(write):
    data = fieldtrip(REGIONS, SAMPLES, 100)
    with pytest.raises(StudyError, match=r"one FieldTrip structure.*found: first, second"):
        to_trials(subject_of(write(first=data, second=data)))
    with pytest.raises(StudyError, match=r"names 1 columns, but .* has 0"):
        to_trials(subject_of(write(data=data)), trials={"trialinfo": "code"})
    with pytest.raises(StudyError, match="trial 1 is not channels × time"):
        to_trials(subject_of(write(data=data | {"trial": list(SAMPLES.mT)})))
