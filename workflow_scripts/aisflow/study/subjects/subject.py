"""Subjects and their recordings, however they were listed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

RECORDING_FILES = ("file", "events", "channels", "head_position")
SUBJECT_FILES = ("anatomy", "trans")


@dataclass(frozen=True)
class Recording:
    """One run. Paths are absolute."""

    file: str
    columns: dict[str, str | None] = field(default_factory=dict)
    """Values that hold for all of its trials, such as run, state or group."""
    events: str | None = None
    """A table with `onset` in seconds from the file's first sample."""
    channels: str | None = None
    """A table with `name` and any of `type` and `status`, as in BIDS."""
    head_position: str | None = None
    """A MaxFilter .pos file."""
    bids_root: str | None = None


@dataclass(frozen=True)
class Subject:
    name: str
    recordings: tuple[Recording, ...]
    group: str | None = None
    anatomy: str | None = None
    """The folder of a FreeSurfer subject."""
    trans: str | None = None
    """The head-to-MRI transform that goes with `anatomy`."""

    @classmethod
    def from_dict(cls, plain: Mapping[str, Any]) -> "Subject":
        """Undo `dataclasses.asdict`, the form in which a subject reaches a job."""
        recordings = tuple(Recording(**recording) for recording in plain["recordings"])
        return cls(**{**plain, "recordings": recordings})

    def without_folders(self) -> "Subject":
        """Return the subject as it is wherever its files lie."""
        recordings = tuple(
            replace(run, bids_root=run.bids_root and "BIDS", **_names(run, RECORDING_FILES))
            for run in self.recordings
        )
        return replace(self, recordings=recordings, **_names(self, SUBJECT_FILES))


def _names(owner: object, fields: tuple[str, ...]) -> dict[str, Any]:
    return {key: Path(path).name for key in fields if (path := getattr(owner, key))}
