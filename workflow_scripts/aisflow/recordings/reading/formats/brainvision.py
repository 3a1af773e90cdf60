"""BrainVision, whose header goes on naming the old files when all three are renamed."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from aisflow.recordings.reading.formats.standard import continuous, with_markers, with_warnings
from aisflow.recordings.reading.runs import Run, marker_table
from aisflow.study.subjects.subject import Recording


def open_brainvision(recording: Recording) -> Run:
    path = Path(recording.file)
    header = path.read_text("utf-8", errors="replace")
    entries = {key: value.strip() for key, value in re.findall(r"(?m)^(\w+)=(.*)$", header)}
    overrides, warnings = {}, []
    for key, option in (("DataFile", "data_fname"), ("MarkerFile", "marker_fname")):
        named = path.parent / entries.get(key, "")
        sibling = path.with_suffix(named.suffix) if entries.get(key) else named
        if sibling.is_file() and not named.is_file():
            overrides[option] = sibling.name
        elif sibling.is_file() and not sibling.samefile(named):
            warnings.append(
                f"Its header names {named.name}, which is read, and not {sibling.name}."
            )
    if (entries.get("DataFormat"), entries.get("DataOrientation")) == ("ASCII", "VECTORIZED"):
        raw = _from_rows_of_text(path, entries, overrides)
    else:
        raw = mne.io.read_raw_brainvision(path, overrides=overrides)
    run = continuous(recording, raw)
    is_segmented = entries.get("SegmentationType", "NOTSEGMENTED").upper() != "NOTSEGMENTED"
    if is_segmented and (length := int(entries.get("SegmentDataPoints") or 0)):
        joints = np.arange(length, run.lengths[0], length)
        run = with_markers(run, marker_table(joints / run.sfreq, "boundary"))
    return with_warnings(run, *warnings)


def _from_rows_of_text(
    path: Path, entries: dict[str, str], overrides: dict[str, str]
) -> mne.io.BaseRaw:
    """Analyzer can export a line of text per channel, which MNE reads only once it is binary."""
    data = path.parent / overrides.get("data_fname", entries["DataFile"])
    lines = data.read_text("latin-1").splitlines()[int(entries.get("SkipLines") or 0) :]
    rows = [
        line.replace(entries.get("DecimalSymbol") or ".", ".") for line in lines if line.strip()
    ]
    skipped = int(entries.get("SkipColumns") or 0)
    # A channel's name may hold spaces, so the samples are counted from the end.
    length = min(len(row.split()) for row in rows) - skipped
    if length != int(entries.get("DataPoints") or length):
        raise ValueError(f"{data.name} does not have {entries['DataPoints']} samples per channel")
    samples = [np.array(row.split()[-length:], "<f4") for row in rows]
    if len(samples) != int(entries["NumberOfChannels"]):
        raise ValueError(f"{data.name} does not have a line for each channel")
    with TemporaryDirectory() as folder:
        np.column_stack(samples).tofile(binary := Path(folder, "samples.eeg"))
        layout = {
            "data_fname": str(binary),
            "data_format": "BINARY",
            "data_orientation": "MULTIPLEXED",
            "binary_format": "IEEE_FLOAT_32",
        }
        return mne.io.read_raw_brainvision(path, overrides=overrides | layout, preload=True)
