"""One white-noise recording gives the same trials, and no storage, in each format by each route."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import aisflow
from aisflow.study.subjects.bids import bids_subjects
from aisflow.study.subjects.subject import Recording
from support import formats
from support.recorded import as_recorded, assert_same, subject_of

SECONDS = 30
JOINT_NAMES = ["boundary", "Boundary", "BAD boundary", "EDGE boundary", "New Segment/", "-99"]
BAD_NAMES = ["BAD_blink", "bad_blink", "Bad Interval/Userdefined", "bad"]


def simulate(rng):
    """Joints fall on whole seconds, as those of EDF+D must."""
    rate = int(rng.choice([100, 125, 200, 250]))
    onsets = np.cumsum(rng.uniform(0.8, 1.3, SECONDS) * rate).astype(int)
    onsets = onsets[onsets < (SECONDS - 0.1) * rate]
    starts = rng.choice(np.arange(2, SECONDS - 2, 3), 2, replace=False) * rate + rate // 3
    return formats.white(
        SECONDS,
        rate,
        seed=rng.integers(2**32),
        events=list(zip(onsets.tolist(), rng.integers(1, 4, len(onsets)).tolist(), strict=True)),
        joints=sorted((rate * rng.choice(np.arange(1, SECONDS), 5, replace=False)).tolist()),
        bad=[(int(start), int(start + rng.integers(1, rate))) for start in starts],
    )


def elapsed(data, sample, pause):
    return sample / data.rate + pause * np.searchsorted(data.joints, sample, "right")


def timed(data, pause=0.0, **names):
    rows = []
    for at, length, name in data.markers(**names):
        onset = elapsed(data, at, pause)
        rows.append((onset, elapsed(data, at + length, pause) - onset, name))
    return rows


def signals(data, rng):
    """The EEG between a faster and a slower channel."""
    ecg, breath = (rng.integers(-999, 999, SECONDS * rate) for rate in (rng.choice([512, 1000]), 8))
    return {"ECG": ecg, **dict(zip(data.names, data.samples, strict=True)), "Resp": breath}


def fif(path, data, rng):
    return formats.write_fif(path, data, joint=rng.choice(JOINT_NAMES), bad=rng.choice(BAD_NAMES))


def fif_with_triggers(path, data, rng):
    return formats.write_fif(path, replace(data, events=[]), {"STI101": data.pulses()})


def edf(path, data, rng):
    markers = timed(data, joint=rng.choice(JOINT_NAMES), bad=rng.choice(BAD_NAMES))
    return formats.write_edf(path, signals(data, rng), SECONDS, markers=markers)


def edf_with_pauses(path, data, rng):
    markers = [row for row in timed(data, PAUSE) if row[2] != "boundary"]
    starts = elapsed(data, data.rate * np.arange(SECONDS), PAUSE)
    return formats.write_edf(path, signals(data, rng), SECONDS, markers=markers, starts=starts)


def bdf(path, data, rng):
    status = data.pulses() + 0xFF00 + (1 << 20) - (1 << 23)
    for start in [0, *data.joints]:
        status[start : start + 10] += 1 << 16
    for start, stop in data.bad:
        status[start:stop] -= 1 << 20
    return formats.write_edf(path, signals(data, rng) | {"Status": status}, SECONDS)


def gdf(path, data, rng):
    channels = dict(zip(data.names, data.samples, strict=True))
    channels["ECG"] = rng.integers(-999, 999, 2 * SECONDS * data.rate)
    markers = [(2 * at, 2 * length, code) for at, length, code in data.markers(32766, 1023, int)]
    return formats.write_gdf(path, channels, SECONDS, markers)


def eeglab(path, data, rng):
    joint = [-99.0, "boundary"][rng.integers(2)]
    events = [
        {"type": name, "latency": at + 1 - 0.5 * (name == joint), "duration": float(length or 40)}
        for at, length, name in data.markers(joint, event=float)
    ]
    return formats.write_set(path, data.samples, data.rate, events)


def cnt(path, data, rng):
    return formats.write_cnt(path, data, width=rng.choice([2, 4]), stated=rng.choice([0, 12345]))


def plain(write):
    return lambda path, data, _: write(path, data)


PAUSE = 7.3
ALL = ("events", "joints", "bad")
# The writer, the end of the file's name, and what the format can hold.
FORMATS = {
    "FIF": (fif, "meg.fif", ALL),
    "FIF with triggers": (fif_with_triggers, "meg.fif", ALL),
    "EDF+C": (edf, "eeg.edf", ALL),
    "EDF+D": (edf_with_pauses, "eeg.edf", ALL),
    "BDF": (bdf, "eeg.bdf", ALL),
    "BrainVision": (plain(formats.write_brainvision), "eeg.vhdr", ALL),
    "EEGLAB": (eeglab, "eeg.set", ALL),
    "BTi": (plain(formats.write_bti), "meg", ("events", "joints")),
    "GDF": (gdf, "eeg.gdf", ALL),
    "Neuroscan": (cnt, "eeg.cnt", ALL),
    "EGI": (plain(formats.write_egi), "eeg.raw", ALL),
    "MFF": (plain(formats.write_mff), "eeg.mff", ("events", "joints")),
    "Curry": (plain(formats.write_curry), "eeg.cdt", ("events",)),
    "FieldTrip": (plain(formats.write_fieldtrip), "eeg.mat", ()),
}
IN_BIDS = list(FORMATS)[:8]
NEEDS = {"MFF": "mffpy", "Curry": "curryreader"}


def usable(data, start, stop):
    whole = start >= 0 and stop <= data.samples.shape[1]
    unbroken = not any(start < joint < stop for joint in data.joints)
    return whole and unbroken and not any(start < last and first < stop for first, last in data.bad)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_and_route_gives_the_same_trials(tmp_path, capsys, name, seed):
    pytest.importorskip(NEEDS.get(name, "mne"))
    rng = np.random.default_rng([seed, list(FORMATS).index(name)])
    data, (write, ending, holds) = simulate(rng), FORMATS[name]
    folder = tmp_path / "sub-1" / ending[:3]
    folder.mkdir(parents=True)
    in_file = replace(data, **{key: [] for key in ALL if key not in holds})
    file = str(write(folder / f"sub-1_task-a_{ending}", in_file, rng))
    routes = {"sheet": (subject_of(file), in_file)} if holds else {}

    # The table repeats a random half of what the file marks, and has all that it cannot.
    names = {"joint": rng.choice(JOINT_NAMES), "bad": rng.choice(BAD_NAMES)}
    rows = pd.DataFrame(timed(data, PAUSE * (name == "EDF+D"), **names))
    repeats = rows[2].isin(
        [names["joint"]] * ("joints" in holds) + [names["bad"]] * ("bad" in holds)
    )
    table = folder / "sub-1_task-a_events.tsv"
    rows = rows[~repeats | (rng.random(len(rows)) < 0.5)]
    rows.to_csv(table, sep="\t", index=False, header=["onset", "duration", "trial_type"])
    routes["table"] = subject_of(Recording(file, events=str(table))), data
    if name in IN_BIDS:
        routes["BIDS"] = bids_subjects(str(tmp_path))[0], data

    before, length = data.rate // 5, 4 * data.rate // 5
    conditions = {"one": {"event": 1}, "others": {"event": [2, 3]}}
    for route, (subject, known) in routes.items():
        _, trials = as_recorded(subject, trials={"window": [-0.2, 0.6]}, conditions=conditions)
        events = [
            event
            for event in data.events
            if usable(known, event[0] - before, event[0] - before + length)
        ]
        assert 12 < len(events) <= len(data.events)
        assert_same(trials.data[:, :4], data.cut([at - before for at, _ in events], length))
        expected = [["one" if code == 1 else "others"] for _, code in events]
        assert list(trials.table["conditions"]) == expected, route
        # With over a thousand points, the estimate for white noise has a spread of 0.02 nats.
        storage = [aisflow.ais(trials.data[:, channel], dim=2, tau=1) for channel in range(4)]
        assert abs(np.mean(storage)) < 0.04, route

    _, trials = as_recorded(subject, trials={"length": 0.8})
    edges = [0, *data.joints, SECONDS * data.rate]
    starts = [
        start
        for first, last in pairwise(edges)
        for start in range(first, last - length + 1, length)
        if usable(data, start, start + length)
    ]
    assert_same(trials.data[:, :4], data.cut(starts, length))
    assert "categories.xml" not in capsys.readouterr().out
