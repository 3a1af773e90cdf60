"""The head's position during each trial, from CTF's coil channels or a MaxFilter .pos file."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import mne
import numpy as np
from scipy.spatial.transform import Rotation

from aisflow.errors import StudyError
from aisflow.recordings.reading.runs import Run, Samples
from aisflow.recordings.reading.subject_data import Place, SubjectData, Window, sample_range

_LANDMARKS = np.array([[0, 0.1, 0], [-0.075, 0, 0], [0.075, 0, 0]])
"""Nasion, left and right ear of an average head, in metres."""
_DEWAR_ROTATION = Rotation.from_euler("z", 45, degrees=True)
_DEWAR_ORIGIN = np.array([0, 0, 0.19])
_MOMENTS = 32
_MOST_BETWEEN_RUNS_MM = 20


def coil_channels(run: Run) -> list[str]:
    """Return x, y and z of the nasion, left and right coils, or nothing."""
    by_start = {name[:7]: name for name in run.info.ch_names}
    wanted = [f"HLC00{coil}{axis}" for coil in "123" for axis in "123"]
    return [by_start[name] for name in wanted] if by_start.keys() >= set(wanted) else []


def check_head_positions(runs: Sequence[Run]) -> None:
    for run in runs:
        if run.recording.head_position and run.epochs is None:
            _read_pos(run.recording.head_position)
        elif not coil_channels(run):
            raise StudyError(
                f"`cleaning.head_movement` needs the head's position, but {run.name} has no CTF "
                "head-coil channels. For a continuous recording, name its MaxFilter .pos file in "
                "the sheet's `head_position` column; or remove the key."
            )


def head_tracks(data: SubjectData, places: Place, window: Window) -> Samples:
    """Return [trial, moment, landmark, xyz] in device coordinates; NaN where tracking was lost."""
    tracks = np.full((len(places), _MOMENTS, 3, 3), np.nan)
    for track, place in zip(tracks, places, strict=True):
        run = data.runs[place[0]]
        start, stop = sample_range(window, run.sfreq)
        moments = np.linspace(0, stop - start - 1, _MOMENTS).astype(int)
        if run.recording.head_position and run.epochs is None:
            times, landmarks = _read_pos(run.recording.head_position)
            wanted = run.first_time + (place[2] + start + moments) / run.sfreq
            track[:] = landmarks[np.maximum(np.searchsorted(times, wanted, "right") - 1, 0)]
        elif names := coil_channels(run):
            coils = data.cut(place, window, names)[0][:, moments].T.reshape(-1, 3)
            coils[~coils.any(axis=1)] = np.nan
            track[:] = (_DEWAR_ROTATION.apply(coils) + _DEWAR_ORIGIN).reshape(track.shape)
    return tracks


def mean_landmarks(tracks: Samples) -> Samples | None:
    known = tracks[np.isfinite(tracks).all(axis=(2, 3))]
    return known.mean(axis=0) if len(known) else None


def displacements(tracks: Samples, mean: Samples) -> Samples:
    """Return each trial's largest distance of a landmark from its mean, in mm; NaN if unknown."""
    distances = np.linalg.norm(tracks - mean, axis=-1).reshape(len(tracks), -1)
    return 1000 * np.fmax.reduce(distances, axis=1)


def header_landmarks(runs: Sequence[Run]) -> Samples:
    """Return [run, landmark, xyz] by the position that each file states."""
    return np.array(
        [
            mne.transforms.apply_trans(np.linalg.inv(run.info["dev_head_t"]["trans"]), _LANDMARKS)
            if run.info["dev_head_t"]
            else np.full((3, 3), np.nan)
            for run in runs
        ]
    )


def moved_between_runs(runs: Sequence[Run]) -> Iterator[str]:
    """One lead field serves all runs, so they must have about one head position."""
    stated = header_landmarks(runs)
    apart = 1000 * np.nan_to_num(np.linalg.norm(stated[:, None] - stated, axis=-1).mean(axis=-1))
    if apart.max() > _MOST_BETWEEN_RUNS_MM:
        first, second = (runs[at].name for at in np.unravel_index(apart.argmax(), apart.shape))
        yield (
            f"The head's positions in {first} and {second} are {apart.max():.0f} mm apart, and one "
            f"lead field serves runs up to {_MOST_BETWEEN_RUNS_MM} mm. Bring them to one position "
            "with `mne.preprocessing.maxwell_filter(destination=...)`, or leave a run out."
        )


def device_to_head(landmarks: Samples) -> Samples:
    return mne.transforms.get_ras_to_neuromag_trans(*landmarks)


@lru_cache(maxsize=1)
def _read_pos(path: str) -> tuple[Samples, Samples]:
    try:
        rows = mne.chpi.read_head_pos(path)
        rotations = mne.transforms.quat_to_rot(rows[:, 1:4])
        if not len(rows):
            raise ValueError("it has no rows")
    except (OSError, ValueError, RuntimeError) as error:
        raise StudyError(
            f"{path} cannot be read as MaxFilter head positions ({error}). Correct the sheet's "
            "`head_position` column."
        ) from error
    return rows[:, 0], (_LANDMARKS - rows[:, None, 4:7]) @ rotations
