"""4D Neuroimaging (BTi): a data file such as c,rfDC, beside its config and hs_file."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from aisflow.errors import StudyError, listing
from aisflow.mne_internals import file_header
from aisflow.recordings.reading.formats.standard import continuous, with_markers
from aisflow.recordings.reading.runs import Run, marker_table
from aisflow.study.subjects.discovery import is_bti_data
from aisflow.study.subjects.subject import Recording


def open_bti(recording: Recording) -> Run:
    path = Path(recording.file)
    if path.is_dir():
        found = sorted(filter(is_bti_data, path.iterdir()))
        if len(found) != 1:
            raise StudyError(
                f"{path} must hold one BTi data file, such as c,rfDC; found: "
                f"{listing(file.name for file in found)}. Name the file itself in a sheet."
            )
        path = found[0]
    shape = path.with_name("hs_file")
    # MNE would number the sensors anew, so that a missing one renames all that follow it.
    raw = mne.io.read_raw_bti(
        path, path.with_name("config"), shape if shape.is_file() else None, rename_channels=False
    )
    run = continuous(recording, raw)
    ends = np.cumsum([epoch["pts_in_epoch"] for epoch in file_header(raw)["epochs"]])
    return replace(
        with_markers(run, marker_table(ends[:-1] / run.sfreq, "boundary")),
        source_warnings=("Lead fields leave out the weights of BTi's reference sensors.",),
    )
