"""CTF datasets. They are stored in trials, which MNE lays end to end."""

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from aisflow.mne_internals import file_header
from aisflow.recordings.reading.formats.standard import continuous, with_markers, with_warnings
from aisflow.recordings.reading.runs import Run, marker_table
from aisflow.study.subjects.subject import Recording

_PRE_TRIGGER_SAMPLES = slice(1316, 1320)  # in the .res4 file


def open_ctf(recording: Recording) -> Run:
    folder = Path(recording.file)
    raw = mne.io.read_raw_ctf(folder)
    run, block = continuous(recording, raw), int(file_header(raw)["block_size"])
    seconds, markers = block / run.sfreq, run.markers
    # MNE puts all of bad.segments into the first trial, and keeps the trial's number in the name.
    trial = markers["event"].astype("str").str.extract(r"^bad_\+?(\d+)$")[0].astype(float)
    markers = markers.assign(onset=markers["onset"] + (trial.fillna(1) - 1).clip(0) * seconds)
    bad_trials = marker_table(_bad_trials(folder) * seconds, "BAD_trial", seconds)
    run = with_markers(replace(run, markers=markers), bad_trials)
    edges = np.arange(block, raw.n_times, block)
    if clock := [at for at, name in enumerate(raw.ch_names) if name.startswith("SCLK01")]:
        steps = [np.ptp(raw.get_data(clock, edge - 1, edge + 1)) for edge in edges]
        edges = edges[np.array(steps) * run.sfreq > 1.5]
    elif len(edges) and not _is_triggered(folder):
        return with_warnings(
            run,
            f"It has no clock channel, so its trials of {seconds:g} s are taken to follow one "
            "another without a pause. If they do not, list each joint as a `boundary` event.",
        )
    return with_markers(run, marker_table(edges / run.sfreq, "boundary"))


def _is_triggered(folder: Path) -> bool:
    with (folder / f"{folder.stem}.res4").open("rb") as file:
        return any(file.read(_PRE_TRIGGER_SAMPLES.stop)[_PRE_TRIGGER_SAMPLES])


def _bad_trials(folder: Path) -> NDArray[np.int64]:
    """Return the trials that DataEditor has put into a class of bad ones, counted from 0."""
    path = folder / "ClassFile.cls"
    classes = path.read_text("latin-1").split("CLASSGROUPID:") if path.is_file() else []
    lists = (
        text.partition("TRIAL NUMBER")[2] for text in classes if re.search(r"(?i)NAME:\s*bad", text)
    )
    return np.array([number for text in lists for number in re.findall(r"\d+", text)], np.int64)
