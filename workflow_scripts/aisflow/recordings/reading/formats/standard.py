"""MNE's continuous and epoched recordings as runs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from aisflow.mne_internals import event_rate
from aisflow.recordings.events.tables import tidy_names
from aisflow.recordings.reading.runs import Run, Samples, marker_table
from aisflow.study.subjects.subject import Recording


def continuous(recording: Recording, raw: mne.io.BaseRaw) -> Run:
    def read(_: int, start: int, stop: int, picks: Sequence[int]) -> Samples:
        return raw.get_data(np.asarray(picks), start, stop)

    notes = raw.annotations
    markers = marker_table(notes.onset - raw.first_time, list(notes.description), notes.duration)
    extras = pd.DataFrame([dict(extra) for extra in notes.extras])
    return Run(
        recording,
        raw.info,
        read,
        np.array([raw.n_times]),
        np.array([0]),
        markers=tidy_names(pd.concat([markers, extras], axis=1)),
        first_time=raw.first_time,
        files=tuple(str(path) for path in raw.filenames if path and Path(path).is_file()),
    )


def epoched(recording: Recording, epochs: mne.BaseEpochs) -> Run:
    def read(segment: int, start: int, stop: int, picks: Sequence[int]) -> Samples:
        return epochs.get_data(item=segment, copy=False)[0, picks, start:stop]

    names = {code: name for name, code in epochs.event_id.items()}
    table = pd.DataFrame(
        {
            "onset": epochs.events[:, 0] / event_rate(epochs),
            "event": [names[code] for code in epochs.events[:, 2]],
        }
    )
    if epochs.metadata is not None:
        fields = epochs.metadata.reset_index(drop=True)
        table = pd.concat([table.drop(columns=fields.columns, errors="ignore"), fields], axis=1)
    lengths = np.full(len(table), len(epochs.times))
    zeros = np.full(len(table), round(-epochs.tmin * epochs.info["sfreq"]))
    markers = pd.DataFrame(
        [
            (segment, note[0] - epochs.tmin, note[1], note[2])
            for segment, notes in enumerate(epochs.get_annotations_per_epoch())
            for note in notes
        ],
        columns=["segment", "onset", "duration", "event"],
    )
    return Run(recording, epochs.info, read, lengths, zeros, epochs=table, markers=markers)


def with_markers(run: Run, *added: pd.DataFrame) -> Run:
    tables = [table for table in (run.markers, *added) if len(table)]
    return replace(run, markers=pd.concat(tables, ignore_index=True)) if tables else run


def with_warnings(run: Run, *texts: str) -> Run:
    return replace(run, warnings=(*run.warnings, *texts))
