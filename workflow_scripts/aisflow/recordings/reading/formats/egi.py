"""EGI's simple binary and MFF."""

from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from aisflow.mne_internals import file_header
from aisflow.recordings.reading.formats.standard import continuous, with_markers
from aisflow.recordings.reading.runs import Run, Samples, marker_table
from aisflow.study.subjects.discovery import is_egi_binary
from aisflow.study.subjects.subject import Recording


def open_egi(recording: Recording) -> Run:
    path = Path(recording.file)
    if path.is_file() and not is_egi_binary(path):
        raise ValueError("it is not EGI simple binary")
    # At every read, mffpy prints that a continuous recording has no categories of epochs.
    with redirect_stdout(None):
        raw = mne.io.read_raw_egi(path)
    # Each event has a channel of its own, which repeats the annotations and holds no codes.
    raw.drop_channels([raw.ch_names[at] for at in mne.pick_types(raw.info, stim=True, exclude=[])])
    run = continuous(recording, raw)
    if path.is_dir():

        def read(segment: int, start: int, stop: int, picks: Sequence[int]) -> Samples:
            with redirect_stdout(None):
                return run.read(segment, start, stop, picks)

        joints = np.array(file_header(raw)["first_samps"][1:]) / run.sfreq
        return with_markers(replace(run, read=read), marker_table(joints, "boundary"))
    if run.markers.empty:
        return run
    # MNE makes an event of every sample for which one lasts.
    markers = run.markers.sort_values(["event", "onset"])
    begins = ~(markers.groupby("event")["onset"].diff() < 1.5 / run.sfreq)
    lengths = np.bincount(begins.cumsum())[1:]
    return replace(run, markers=markers[begins].assign(duration=lengths / run.sfreq))
