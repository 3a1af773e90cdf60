"""Users' tables of events, for continuous and for epoched recordings."""

from typing import Any

import numpy as np
import pandas as pd

from aisflow.errors import StudyError
from aisflow.recordings.events.markers import is_joint
from aisflow.recordings.reading.runs import Run, marker_table
from aisflow.study.user_files.tables import Table, read_user_table
from aisflow.study.user_files.text import column_name

_EVENT_COLUMNS = ("event", "trial_type", "value", "event_value")


def table_markers(run: Run) -> pd.DataFrame:
    """Return the rows of the run's table in the form of `Run.markers`, with all their columns."""
    if not run.recording.events:
        return marker_table([], [])
    if run.epochs is None:
        return _events(*_timed_table(run.recording.events), run)
    table = read_user_table(run.recording.events, required=[], may_be_empty=True)
    if len(table.rows) == len(run.lengths):
        return _per_epoch(table, run)
    return _within_epochs(table, run)


def epoch_columns(run: Run) -> pd.DataFrame:
    """Return what the table of an epoched run says of each epoch, and the `table_event`."""
    table = read_user_table(str(run.recording.events), required=[], may_be_empty=True)
    if len(table.rows) == len(run.lengths):
        return _columns(table).assign(table_event=_names(table))
    rows = nearest_to_zero(_within_epochs(table, run), run)
    return rows.drop(columns="onset").rename(columns={"event": "table_event"})


def nearest_to_zero(markers: pd.DataFrame, run: Run) -> pd.DataFrame:
    """Return each epoch's own event; an empty row where it has none."""
    events = markers[~markers["event"].map(is_joint).to_numpy(bool)].reset_index(drop=True)
    distances = (events["onset"] - run.zeros[0] / run.sfreq).abs().astype(float)
    nearest = distances.groupby(events["segment"]).idxmin()
    return events.loc[nearest].set_index("segment").reindex(pd.RangeIndex(len(run.lengths)))


def _per_epoch(table: Table, run: Run) -> pd.DataFrame:
    """A row that marks its epoch as bad holds for all of it."""
    whole = marker_table(np.zeros(len(table.rows)), _names(table), run.lengths / run.sfreq)
    return whole.assign(segment=whole.index)


def _within_epochs(table: Table, run: Run) -> pd.DataFrame:
    """EEGLAB writes a row for every event to BIDS, timed through the epochs laid end to end."""
    if not table.rows:
        return marker_table([], []).assign(segment=0)
    if "onset" in table.columns:
        events = _events(table, "onset", run).dropna(subset="onset")
        starts, samples = np.cumsum(run.lengths) - run.lengths, events["onset"] * run.sfreq
        segments = np.searchsorted(starts[1:], samples + 0.501)
        is_locked = np.abs(samples - (starts + run.zeros)[segments]) < 1.5
        if len(set(segments[is_locked])) == len(starts):
            onsets = events["onset"] - starts[segments] / run.sfreq
            return events.assign(segment=segments, onset=onsets)
    raise StudyError(
        f"{table.path} has {len(table.rows)} rows, but {run.name} has {len(run.lengths)} epochs. "
        "The table of an epoched file needs a header and one row per epoch, or an `onset` at "
        "time zero of every epoch, counted through the epochs laid end to end."
    )


def _events(table: Table, clock: str, run: Run) -> pd.DataFrame:
    """Return `onset` (s from the first sample; NaN if unknown), `event` and the other columns."""
    times = np.array(table.numbers(clock), float)
    if clock == "sample":
        if (times % 1 > 0).any():
            raise StudyError(
                f"{table.path}, line {table.lines[np.argmax(times % 1 > 0)]}: 'sample' is not a "
                "whole number. Leave out thousands separators, or call the column 'onset' if it "
                "is seconds."
            )
        times = run.clock.elapsed(times / run.sfreq)
    return _columns(table).assign(onset=times, event=_names(table))


def _columns(table: Table) -> pd.DataFrame:
    return pd.DataFrame({name: table.values(name) for name in table.columns})


def _names(table: Table) -> list[Any]:
    columns = [name for name in _EVENT_COLUMNS if name in table.columns]
    return [next(filter(None, map(row.get, columns)), None) for row in table.rows]


def _timed_table(path: str) -> tuple[Table, str]:
    try:
        return read_user_table(path, required=["onset"], may_be_empty=True), "onset"
    except StudyError as without_onset:
        try:
            return read_user_table(path, required=["sample"]), "sample"
        except StudyError:
            raise without_onset from None


def tidy_names(table: pd.DataFrame) -> pd.DataFrame:
    names: list[str] = []
    for name in map(column_name, map(str, table.columns)):
        while name in names:
            name = f"own_{name}"
        names.append(name)
    return table.set_axis(names, axis=1)


def as_label(value: Any) -> str:
    """The code 7.0 is the event '7'."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value)) if is_whole else str(value)
