"""Electrodes in the head's frame: metres, x through the ears to the right, y through the nasion.

Many files hold another frame without saying so. MNE then invents nasion and ears on its axes.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from aisflow.geometry import fit_similarity, fit_sphere
from aisflow.recordings.channels.names import DEFAULT_MONTAGE, is_named_cap
from aisflow.recordings.channels.positions import copy_positions, placed_points

Points = NDArray[np.float64]

MOST_MISFITS = 0.25
"""The share of electrodes, far from their names, from which a cap is no longer trusted."""
_LANDMARKS = {
    "nasion": r"(fid)?_?(nz|nas|nasion|na)",
    "lpa": r"lpa|fid_?t9|left( ?ear| p[er]+i?-?auricular( point)?)?",
    "rpa": r"rpa|fid_?t10|right( ?ear| p[er]+i?-?auricular( point)?)?",
}
_IDENTS = {key: FIFF[f"FIFFV_POINT_{key.upper()}"] for key in _LANDMARKS}
_ON_THE_AXES = np.array([[0.0, 1, 0], [-1, 0, 0], [1, 0, 0]])
_NUMBERED_CAPS = (
    *(f"GSN-HydroCel-{size}" for size in ("32", "64_1.0", "128", "256")),
    *(f"biosemi{size}" for size in (128, 160, 256)),
)
_FEWEST_NAMES, _FEWEST_FOR_A_SHIFT, _FEWEST_NUMBERED = 4, 8, 30
_MOST_TURN = np.radians(45)
_ANOTHER_FRAME = 0.025
"""The RMS distance from the usual places. Real heads stay below; a sphere's frame is at 0.04."""
_FAR_FROM_ITS_NAME = 0.045
_BELOW_THE_EQUATOR = np.radians(25)
"""Where BioSemi's idealised sphere has nasion and ears. Fpz and T7 lie about on its equator."""
_HEAD_RADII = (0.04, 0.15)


def landmarks_among(points: Mapping[str, Sequence[float] | Points]) -> Points | None:
    """Return nasion, left ear and right ear, if all three are there under any usual label."""
    found = [
        next((at for name, at in points.items() if re.fullmatch(label, name.strip().lower())), None)
        for label in _LANDMARKS.values()
    ]
    if any(point is None or np.shape(point) != (3,) for point in found):
        return None
    marks = np.array(found, float)
    return marks if np.isfinite(marks).all() and np.cross(*(marks[1:] - marks[0])).any() else None


def in_head_frame(info: mne.Info, stated: Points | None = None) -> mne.Info:
    """Go by the `stated` or the file's landmarks, else by the electrodes' names or their sphere."""
    names = [info.ch_names[at] for at in mne.pick_types(info, eeg=True, exclude=[])]
    electrodes = placed_points(info, names)
    # With MEG, the frame is tied to the head's position in the helmet.
    if len(electrodes) < _FEWEST_NAMES or len(mne.pick_types(info, meg=True, exclude=[])):
        return info
    given = (stated, _digitised(info), landmarks_among(electrodes))
    marks, scale = (
        next((found for found in given if found is not None), None),
        _to_metres(electrodes),
    )
    if (cap := _Cap.fitted(electrodes)) and cap.misfits.mean() < MOST_MISFITS:
        is_turned = _turn_between(_ON_THE_AXES if marks is None else marks, cap.marks) > _MOST_TURN
        if is_turned or (marks is None and len(cap.names) >= _FEWEST_FOR_A_SHIFT):
            apart = np.sqrt(((scale * cap.actual - cap.usual) ** 2).sum(axis=1).mean())
            stays = not is_turned and apart < _ANOTHER_FRAME
            return _with_landmarks(info, electrodes, cap.marks, scale, stays=stays)
    if marks is None and (radius := _radius_about_the_origin(electrodes)):
        along, down = np.cos(_BELOW_THE_EQUATOR), -np.sin(_BELOW_THE_EQUATOR)
        marks = radius * (along * _ON_THE_AXES + [0, 0, down])
    if marks is None or (scale == 1 and stated is None and _is_head_frame(marks)):
        return info
    return _with_landmarks(info, electrodes, marks, scale, stays=False)


def contradicted(electrodes: Mapping[str, Points]) -> list[str]:
    """Return those that lie far from where their 10-05 names put them, in whatever frame."""
    cap = _Cap.fitted(electrodes) if is_named_cap(list(electrodes)) else None
    return list(compress(cap.names, cap.misfits)) if cap else []


@dataclass(frozen=True)
class _Cap:
    """The usual places of a cap's names, fitted to where a file has them."""

    names: list[str]
    usual: Points
    actual: Points
    marks: Points
    """Where nasion and ears should be, in the file's frame."""
    misfits: NDArray[np.bool_]

    @classmethod
    def fitted(cls, electrodes: Mapping[str, Points]) -> "_Cap | None":
        if len(electrodes) < _FEWEST_NAMES or not (montage := _montage_of(list(electrodes))):
            return None
        layout, marks = _usual(montage)
        names = [name for name in electrodes if name in layout]
        usual, actual = (np.array([at[name] for name in names]) for at in (layout, electrodes))
        # Electrodes in one row, or all at one point, fix no frame.
        spreads = np.linalg.svd(usual - usual.mean(axis=0), compute_uv=False)
        if len(names) < _FEWEST_NAMES or spreads[1] < 0.02 or not np.ptp(actual, axis=0).any():
            return None
        affine = fit_similarity(usual, actual)
        back = mne.transforms.apply_trans(np.linalg.inv(affine), actual)
        misfits = np.linalg.norm(back - usual, axis=1) > _FAR_FROM_ITS_NAME
        return cls(names, usual, actual, mne.transforms.apply_trans(affine, marks), misfits)


def _montage_of(names: list[str]) -> str | None:
    if is_named_cap(names) and not _usual(DEFAULT_MONTAGE)[0].keys().isdisjoint(names):
        return DEFAULT_MONTAGE
    for montage in _NUMBERED_CAPS if len(names) >= _FEWEST_NUMBERED else ():
        layout = _usual(montage)[0]
        if len(layout.keys() & names) > 0.9 * max(len(layout), len(names)):
            return montage
    return None


@cache
def _usual(name: str) -> tuple[dict[str, Points], Points]:
    """Return a montage's electrodes and landmarks in the head's frame."""
    montage = mne.channels.make_standard_montage(name)
    montage.apply_trans(mne.channels.compute_native_head_t(montage, verbose="error"))
    layout = montage.get_positions()
    return layout["ch_pos"], np.array([layout[key] for key in _LANDMARKS])


def _digitised(info: mne.Info) -> Points | None:
    found = {
        point["ident"]: point["r"]
        for point in info["dig"] or []
        if point["kind"] == FIFF.FIFFV_POINT_CARDINAL
    }
    marks = landmarks_among({key: found.get(ident, ()) for key, ident in _IDENTS.items()})
    if marks is None:
        return None
    is_invented = np.allclose(marks, marks[0, 1] * _ON_THE_AXES, rtol=1e-5, atol=1e-9)
    return None if is_invented else marks


def _to_metres(electrodes: Mapping[str, Points]) -> float:
    """Return the power of ten that makes the head as large as a head."""
    radius = np.median(np.linalg.norm(list(electrodes.values()), axis=1))
    is_plausible = _HEAD_RADII[0] < radius < 2 * _HEAD_RADII[1]
    return 1.0 if is_plausible else float(10 ** np.round(np.log10(0.1 / radius)))


def _radius_about_the_origin(electrodes: Mapping[str, Points]) -> float:
    """Return 0 unless the points are those of an idealised cap."""
    points = np.array(list(electrodes.values()))
    if len(points) < _FEWEST_FOR_A_SHIFT:
        return 0
    centre, radius = fit_sphere(points)
    is_ideal = np.linalg.norm(points, axis=1).std() < 0.005 * radius
    return radius if is_ideal and np.linalg.norm(centre) < 0.01 * radius else 0


def _turn_between(first: Points, second: Points) -> float:
    axes = [mne.transforms.get_ras_to_neuromag_trans(*marks)[:3, :3] for marks in (first, second)]
    return float(np.arccos(np.clip((np.trace(axes[0] @ axes[1].T) - 1) / 2, -1, 1)))


def _is_head_frame(marks: Points) -> bool:
    return np.allclose(mne.transforms.get_ras_to_neuromag_trans(*marks), np.eye(4), atol=1e-4)


def _with_landmarks(
    info: mne.Info, electrodes: Mapping[str, Points], marks: Points, scale: float, *, stays: bool
) -> mne.Info:
    shape = [point["r"] for point in info["dig"] or [] if point["kind"] == FIFF.FIFFV_POINT_EXTRA]
    montage = mne.channels.make_dig_montage(
        {name: scale * point for name, point in electrodes.items()},
        *(scale * marks),
        hsp=scale * np.array(shape) if shape else None,
        coord_frame="head" if stays else "unknown",
    )
    placed, info = mne.create_info(list(electrodes), info["sfreq"], "eeg"), info.copy()
    placed.set_montage(montage, verbose="error")
    copy_positions(placed, info)
    return info
