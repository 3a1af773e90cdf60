"""The names that a run's channels go by. Only scalp electrodes get scalp names."""

from dataclasses import replace
from pathlib import Path

import mne

from aisflow.recordings.channels.caps import cap_names
from aisflow.recordings.channels.names import (
    INTRACRANIAL,
    is_electrode,
    kinds_by_name,
    numbered_series,
    standard_names,
)
from aisflow.recordings.reading.runs import Run
from aisflow.study.config.settings import Reading
from aisflow.study.user_files.tables import read_user_table


def with_names(run: Run, settings: Reading) -> Run:
    info, stored = run.info.copy(), run.info.ch_names
    contacts = _contacts(run, settings)
    info.set_channel_types(contacts, on_unit_change="ignore")
    names = dict(zip(stored, stored, strict=True))
    if settings.space != "given":
        others = [name for name in stored if name not in contacts]
        names |= dict(zip(others, standard_names(others, taken=contacts), strict=True))
        if settings.montage is not None:
            kinds = dict(zip(stored, info.get_channel_types(), strict=True))
            excluded = set(map(run.find, settings.channels.exclude))
            on_cap = [name for name in others if kinds[name] == "eeg" and name not in excluded]
            renamed = cap_names([names[name] for name in on_cap], settings.montage)
            names = {old: renamed.get(new, new) for old, new in names.items()}
        mne.rename_channels(info, names)
    return replace(run, info=info, stored_names={new: old for old, new in names.items()})


def is_intracranial_in_bids(run: Run) -> bool:
    return bool(run.recording.bids_root) and Path(run.recording.file).parent.name == "ieeg"


def _contacts(run: Run, settings: Reading) -> dict[str, str]:
    """Return the intracranial channels with their types. Most formats call them all EEG."""
    kinds = dict(zip(run.info.ch_names, run.info.get_channel_types(), strict=True))
    if path := run.recording.channels:
        for row in read_user_table(path, required=["name"]).rows:
            kind = (row.get("type") or "").casefold()
            if kind in INTRACRANIAL and (name := run.find(row["name"] or "")):
                kinds[name] = kind
    contacts = {name: kind for name, kind in kinds.items() if kind in INTRACRANIAL}
    is_declared = is_intracranial_in_bids(run) or "ieeg" in (settings.channels.types or ())
    if contacts or not is_declared:
        return contacts
    electrodes = [name for name, kind in kinds.items() if kind == "eeg"]
    in_series, not_brain = numbered_series(electrodes), kinds_by_name(electrodes)
    return {
        name: "seeg"
        for name in electrodes
        if name not in not_brain and (name in in_series or not is_electrode(name))
    }
