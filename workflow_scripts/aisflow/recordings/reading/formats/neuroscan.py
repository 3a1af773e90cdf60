"""Neuroscan CNT, whose header does not say whether a sample has 16 bits or 32."""

import struct
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from aisflow.recordings.reading.formats.standard import continuous, with_markers
from aisflow.recordings.reading.runs import Run, marker_table
from aisflow.study.subjects.subject import Recording

_SETUP_BYTES, _CHANNEL_BYTES = 900, 75
_DC_RESET, _DISCONTINUITY = 11, 14
_FRAMES = 2000


def open_cnt(recording: Recording) -> Run:
    path = Path(recording.file)
    with path.open("rb") as file:
        setup = file.read(_SETUP_BYTES)
    if setup.startswith((b"RIFF", b"RF64")):  # ANT Neuro uses the same ending.
        raw = mne.io.read_raw_ant(path, impedance_annotation="BAD_impedance")
        return continuous(recording, raw)
    (channels,), (stated,), (table,) = (
        struct.unpack_from(kind, setup, at) for kind, at in (("<H", 370), ("<i", 864), ("<I", 886))
    )
    start = _SETUP_BYTES + _CHANNEL_BYTES * channels
    if not start < table < path.stat().st_size:
        raise ValueError("its table of events is missing")
    width = _sample_bytes(path, start, table, channels)
    held = (table - start) // (width * channels)
    raw = mne.io.read_raw_cnt(
        path,
        data_format="int32" if width == 4 else "int16",
        # Some files have other content before their events, and many a meaningless count.
        recompute_n_samples=not 0.9 * held <= stated <= held,
        header="new",  # Otherwise MNE marks every channel bad whose name has five letters.
    )
    run = continuous(recording, raw)
    joints = _joints(path, table, start, width * channels)
    markers = run.markers
    is_joint = (markers["event"] == "0") & np.isin(np.rint(markers["onset"] * run.sfreq), joints)
    run = replace(run, markers=markers[~is_joint])
    return with_markers(run, marker_table(np.array(joints) / run.sfreq, "boundary"))


def _sample_bytes(path: Path, start: int, stop: int, channels: int) -> int:
    """From one sample of 32 bits to the next, the upper half changes far less than the lower."""
    frames = (stop - start) // (4 * channels)
    if frames < 2:
        return 2
    stored = np.memmap(path, "<i4", "r", start, (frames, channels))
    at = np.linspace(0, frames - 2, min(_FRAMES, frames - 1)).astype(int)
    steps = stored[at + 1].astype(np.int64) - stored[at]
    upper = (steps + 2**15) >> 16
    lower = steps - (upper << 16)
    # With 16 bits each half is a channel, and one noisy channel must not decide.
    moving = np.abs(lower).sum(axis=0) > 0
    quiet = 20 * np.abs(upper).sum(axis=0) < np.abs(lower).sum(axis=0)
    return 4 if 2 * quiet.sum() > moving.sum() else 2


def _joints(path: Path, table: int, start: int, frame_bytes: int) -> list[int]:
    with path.open("rb") as file:
        file.seek(table)
        kind, size, _ = struct.unpack("<Bii", file.read(9))
        events = struct.iter_unpack("<3xBi" if kind == 1 else "<3xBi11x", file.read(size))
    offsets = [offset for flags, offset in events if flags >> 4 in (_DC_RESET, _DISCONTINUITY)]
    # An offset points behind its sample, as MNE and EEGLAB read it.
    return [(offset if kind == 3 else (offset - start) // frame_bytes) - 1 for offset in offsets]
