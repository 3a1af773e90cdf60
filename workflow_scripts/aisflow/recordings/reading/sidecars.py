"""What a BIDS dataset adds to a recording, besides its tables of events and channels."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from aisflow.errors import StudyError
from aisflow.recordings.channels.frames import landmarks_among
from aisflow.recordings.channels.names import INTRACRANIAL
from aisflow.recordings.channels.positions import copy_positions
from aisflow.recordings.events.markers import JOINT, roles
from aisflow.recordings.events.tables import table_markers
from aisflow.recordings.reading.formats.standard import with_markers, with_warnings
from aisflow.recordings.reading.runs import Run, Samples, marker_table
from aisflow.study.config.settings import Reading
from aisflow.study.subjects.bids import description_files, electrode_files, has_no_rows
from aisflow.study.user_files.cells import MAX_MB
from aisflow.study.user_files.tables import read_user_table
from aisflow.study.user_files.text import as_number, decode, read_bytes

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_NOSE_ALONG_X = ("CTF", "4DBti", "KitYokogawa", "EEGLAB", "EEGLAB-HJ")
_HEAD_FRAMES = (*_NOSE_ALONG_X, "CapTrak", "ElektaNeuromag", "NeuromagElektaMEGIN", "ChietiItab")
_ELECTRODES = {"eeg", *INTRACRANIAL}


def with_usable_tables(run: Run, settings: Reading) -> Run:
    return _with_steps(run, settings, _with_usable_events, _with_usable_channels)


def with_sidecars(run: Run, settings: Reading) -> Run:
    return _with_steps(run, settings, _with_description, _with_electrodes)


def _with_steps(run: Run, settings: Reading, *steps: Callable[..., Run]) -> Run:
    # A faulty sidecar is passed over, as a sheet would read the file without it.
    for step in steps if run.recording.bids_root else ():
        try:
            run = step(run, settings)
        except StudyError as error:
            run = with_warnings(run, f"A sidecar is not used. {error}")
    return run


def _with_usable_events(run: Run, _: Reading) -> Run:
    """Converters write tables without rows, and give epochs the table of their raw recording."""
    if not run.recording.events:
        return run
    without = replace(run, recording=replace(run.recording, events=None))
    if has_no_rows(Path(run.recording.events)):
        return without
    if run.epochs is not None:
        try:
            table_markers(run)
        except StudyError as error:
            return with_warnings(without, f"The epochs keep their own events. {error}")
    return run


def _with_usable_channels(run: Run, _: Reading) -> Run:
    """Converters write this table empty too. One with content may mark bad channels."""
    if run.recording.channels and has_no_rows(Path(run.recording.channels)):
        without = replace(run, recording=replace(run.recording, channels=None))
        return with_warnings(
            without, "Its channels.tsv has no rows, so the file's own types count."
        )
    return run


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(decode(read_bytes(path, limit_mb=MAX_MB), path)))
    except StudyError:
        raise
    except (ValueError, TypeError) as error:
        raise StudyError(f"{path} is not a JSON object ({error}). Correct it.") from error


def _with_description(run: Run, settings: Reading) -> Run:
    described: dict[str, Any] = {}
    for path in description_files(run.recording):
        described |= _read_json(path)
    if 0 < (mains := as_number(str(described.get("PowerLineFrequency"))) or 0) < np.inf:
        run = replace(run, info=run.info.copy())
        run.info["line_freq"] = mains
    reference = str(described.get("iEEGReference") or described.get("EEGReference"))
    run = replace(run, is_bipolar=reference.strip().casefold().startswith("bipolar"))
    return _with_joints(run, described, settings)


def _with_joints(run: Run, described: Mapping[str, Any], settings: Reading) -> Run:
    """Formats without epochs hold them end to end, and only the sidecar tells."""
    kind = str(described.get("RecordingType")).casefold()
    if run.epochs is not None or kind not in ("epoched", "discontinuous"):
        return run
    later = (table[table["onset"] > 1.5 / run.sfreq] for table in (run.markers, table_markers(run)))
    if any(JOINT in roles(markers, settings) for markers in later):
        return run
    length = round((as_number(str(described.get("EpochLength"))) or 0) * run.sfreq)
    if kind == "discontinuous" or length < 1:
        return with_warnings(
            run,
            f"Its sidecar calls it {kind}, but no joint is marked, so trials may span one. List "
            "each joint as a `boundary` event.",
        )
    # Some count from the first sample to the last, and so are one short.
    if run.lengths[0] % length and not run.lengths[0] % (length + 1):
        length += 1
    joints = np.arange(length, run.lengths[0], length) / run.sfreq
    return with_markers(run, marker_table(joints, "boundary"))


def _with_electrodes(run: Run, settings: Reading) -> Run:
    if (files := electrode_files(run.recording)) is None:
        return run
    electrodes, system = files
    stated = _read_json(system)
    frame, unit = (
        next((stated[key] for kind in ("EEG", "iEEG", "MEG") if (key := kind + end) in stated), "")
        for end in ("CoordinateSystem", "CoordinateUnits")
    )
    if unit == "pixels":
        return run
    marks = _landmarks(stated, str(frame))
    if settings.space == "source" and frame not in _HEAD_FRAMES and marks is None:
        text = f"{electrodes.name} is not used, as '{frame}' is no frame of nasion and ears."
        return with_warnings(run, text)
    points = _points(run, electrodes, str(unit))
    if not points:
        return run
    kinds = dict(zip(run.info.ch_names, run.info.get_channel_types(), strict=True))
    # Contacts stay in the stated frame, which is mostly that of a template.
    if marks is not None and all(kinds[name] not in INTRACRANIAL for name in points):
        size = np.median(np.linalg.norm(list(points.values()), axis=1))
        marks = marks * 10 ** np.round(np.log10(size / np.linalg.norm(marks, axis=1).mean()))
        montage = mne.channels.make_dig_montage(points, *marks, coord_frame="unknown")
    else:
        if frame in _NOSE_ALONG_X:
            points = {name: point[[1, 0, 2]] * [-1, 1, 1] for name, point in points.items()}
        montage = mne.channels.make_dig_montage(points, coord_frame="head")
    placed = mne.create_info(list(points), run.sfreq, "eeg")
    placed.set_montage(montage, verbose="error")
    info = run.info.copy()
    for channel, kind in zip(info["chs"], info.get_channel_types(), strict=True):
        if kind in _ELECTRODES:  # The file's own position may be in another frame.
            channel["loc"] = np.full(12, np.nan)
    copy_positions(placed, info)
    return replace(run, info=info, landmarks=None)


def _landmarks(stated: Mapping[str, Any], frame: str) -> Samples | None:
    """Return nasion and ears in the electrodes' frame, in any unit."""
    for kind in ("AnatomicalLandmark", "Fiducials"):
        points = stated.get(f"{kind}Coordinates")
        if isinstance(points, dict) and stated.get(f"{kind}CoordinateSystem", frame) == frame:
            with suppress(ValueError, TypeError):
                if (marks := landmarks_among(points)) is not None:
                    return marks
    if not frame.startswith(("MNI", "fsaverage", "ICBM")):
        return None
    of_template = mne.channels.make_standard_montage("fsaverage_1005").get_positions()
    return np.array([of_template[key] for key in ("nasion", "lpa", "rpa")], float)


def _points(run: Run, path: Path, unit: str) -> dict[str, Samples]:
    """Return metres, for the channels that the run has."""
    table = read_user_table(path, required=["name", "x", "y", "z"], may_be_empty=True)
    rows = np.array([table.numbers(axis) for axis in "xyz"], float).T
    points = {
        name: row
        for typed, row in zip(table.texts("name"), rows, strict=True)
        if np.isfinite(row).all() and row.any() and (name := run.find(typed))
    }
    if not points:
        return {}
    size = np.median(np.linalg.norm(list(points.values()), axis=1))
    guess = min(_METRES.values(), key=lambda metres: abs(np.log(size * metres / 0.09)))
    return {name: point * _METRES.get(unit, guess) for name, point in points.items()}
