"""EEGLAB datasets. MNE keeps only the type and time of events, and drops the marks on epochs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from pymatreader import read_mat

from aisflow.mne_internals import eeglab_samples_from
from aisflow.recordings.channels.frames import landmarks_among
from aisflow.recordings.channels.positions import placed_points
from aisflow.recordings.events.tables import as_label, nearest_to_zero
from aisflow.recordings.reading.formats.standard import (
    continuous,
    epoched,
    with_markers,
    with_warnings,
)
from aisflow.recordings.reading.runs import Run, Samples, marker_table
from aisflow.study.subjects.subject import Recording
from aisflow.study.user_files.text import column_name

_OWN_FIELDS = ("type", "latency", "duration", "urevent", "epoch")
_QUARTER_TURNS = {"+Y": 3, "-X": 2, "-Y": 1}


def open_eeglab(recording: Recording) -> Run:
    path = Path(recording.file)
    sibling = path.with_suffix(".fdt")
    wanted = ["EEG", "event", "trials", "reject", "srate", "pnts", "chaninfo"]
    # `data` is the samples themselves, or else the name of a file beside it.
    has_name = any(other.suffix.lower() in (".fdt", ".dat") for other in path.parent.iterdir())
    wanted, skipped = ([*wanted, "data"], []) if has_name else (wanted, ["data"])
    content = read_mat(path, variable_names=wanted, ignore_fields=skipped)
    dataset = content.get("EEG", content)
    named = dataset.get("data")
    if not isinstance(named, str):
        return _open(recording, dataset)
    if named == sibling.name or not sibling.is_file():
        return replace(_open(recording, dataset), files=(str(path.parent / named),))
    # EEGLAB reads the samples that share the dataset's name. MNE follows the name stored within,
    # which after renumbering is another subject's, and has no option to do otherwise.
    with eeglab_samples_from(sibling):
        run = _open(recording, dataset)
    if not named.endswith(".fdt") or not (path.parent / named).is_file():
        return run
    return with_warnings(run, f"It names {named}, but {sibling.name} is read, as in EEGLAB.")


def _open(recording: Recording, dataset: dict[str, Any]) -> Run:
    path = Path(recording.file)
    fields, count = _event_fields(dataset), int(dataset.get("trials", 1))
    if count == 1:
        run = continuous(recording, _nose_ahead(mne.io.read_raw_eeglab(path), dataset))
        # Some importers leave epochs end to end, with the length of one and a count of one.
        length = int(dataset.get("pnts", 0)) or run.lengths[0]
        step = run.lengths[0] if run.lengths[0] % length else length
        joints = np.arange(step, run.lengths[0], step) / run.sfreq
        run = replace(run, markers=_events(fields, run.sfreq), landmarks=_landmarks(dataset, run))
        return with_markers(run, marker_table(joints, "boundary"))
    # Given events, MNE does not look for the epochs' own, and so copes with epochs that have none.
    numbers = np.column_stack([np.arange(count), np.zeros(count, int), np.ones(count, int)])
    epochs = mne.read_epochs_eeglab(path, numbers, {"unknown": 1})
    run = epoched(recording, _nose_ahead(epochs, dataset))
    events, seconds = _events(fields, run.sfreq), run.lengths[0] / run.sfreq
    # Latencies count through the epochs laid end to end.
    stated = fields.get("epoch", pd.Series(np.nan, fields.index)).astype(float)[events.index] - 1
    segments = stated.fillna(events["onset"] // seconds).astype(int)
    markers = events.assign(segment=segments, onset=events["onset"] - segments * seconds)
    table = nearest_to_zero(markers, run).drop(columns="duration", errors="ignore")
    table["onset"] = np.arange(count) * seconds + run.zeros / run.sfreq
    table["event"] = table["event"].astype(object).fillna("unknown")
    marked = _marked_epochs(dataset, count)
    rejected = marker_table(np.zeros(len(marked)), "BAD_epoch", seconds).assign(segment=marked)
    run = replace(run, epochs=table, markers=markers, landmarks=_landmarks(dataset, run))
    return with_markers(run, rejected)


def _nose_ahead(opened: Any, dataset: dict[str, Any]) -> Any:
    """EEGLAB turns the electrodes on loading if the nose is not along +X. MNE does not."""
    turn = _turn(dataset)
    if turn[0, 0] == 1 or (montage := opened.get_montage()) is None:
        return opened
    points = {name: turn @ point for name, point in montage.get_positions()["ch_pos"].items()}
    return opened.set_montage(mne.channels.make_dig_montage(points, coord_frame="head"))


def _turn(dataset: dict[str, Any]) -> Samples:
    quarters = _QUARTER_TURNS.get(str(_described(dataset).get("nosedir")).upper(), 0)
    return np.linalg.matrix_power([[0, -1, 0], [1, 0, 0], [0, 0, 1]], quarters)


def _described(dataset: dict[str, Any]) -> dict[str, Any]:
    described = dataset.get("chaninfo")
    return described if isinstance(described, dict) else {}


def _landmarks(dataset: dict[str, Any], run: Run) -> Samples | None:
    """MNE reads them only under three long descriptions, and neither turns nor scales them."""
    extra = _described(dataset).get("nodatchans")
    electrodes = list(placed_points(run.info, run.info.ch_names).values())
    if not isinstance(extra, dict) or not isinstance(extra.get("X"), list) or not electrodes:
        return None
    x, y, z = (np.array([_scalar(value) for value in extra[axis]], float) for axis in "XYZ")
    points = np.column_stack([-y, x, z]) @ _turn(dataset).T
    labels = (extra.get(key, ()) for key in ("description", "labels"))
    named = {str(label): at for column in labels for label, at in zip(column, points, strict=False)}
    if (marks := landmarks_among(named)) is None:
        return None
    sizes = [np.linalg.norm(places, axis=1).mean() for places in (electrodes, marks)]
    return marks * 10 ** np.round(np.log10(sizes[0] / sizes[1]))


def _events(fields: pd.DataFrame, sfreq: float) -> pd.DataFrame:
    if fields.empty:
        return marker_table([], [])
    events = fields.drop(columns=list(_OWN_FIELDS), errors="ignore")
    if "duration" in fields:
        events["duration"] = fields["duration"].astype(float) / sfreq
    onset = (fields["latency"].astype(float) - 1) / sfreq
    return events.assign(onset=onset, event=fields["type"].map(as_label)).dropna(subset="onset")


def _marked_epochs(dataset: dict[str, Any], count: int) -> np.ndarray:
    """EEGLAB's viewer and ERPLAB's detectors mark epochs, and leave them in the file."""
    reject = dataset.get("reject")
    marks = np.ravel(reject.get("rejmanual", []) if isinstance(reject, dict) else [])
    return np.flatnonzero(marks if len(marks) == count else [])


def _event_fields(dataset: dict[str, Any]) -> pd.DataFrame:
    events = dataset.get("event")
    if not isinstance(events, dict) or "latency" not in events:
        return pd.DataFrame()
    several = np.ndim(np.array(events["latency"], object)) > 0
    return pd.DataFrame(
        {
            column_name(name): [_scalar(value) for value in (values if several else [values])]
            for name, values in events.items()
        }
    )


def _scalar(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.item() if value.size == 1 else None
    return value if np.isscalar(value) else None
