"""Fit the template head to digitised points, for subjects with no MRI."""

from collections.abc import Collection

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.optimize import least_squares
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from aisflow.errors import StudyError
from aisflow.geometry import fit_similarity, fit_sphere
from aisflow.sources.surfaces import Surface, template, transform

# What each kind of evidence is trusted to, as a standard deviation.
NASION_ERROR = 0.005
EAR_ERROR = 0.015  # labs mark the tragus, the ear canal or a point in front of them
CAP_ERROR = 0.02
SCALP_ERROR = 0.003
SHAPE_SPREAD = 0.05  # of an axis' log scale around the head's overall size
# Neighbouring points share their errors, so a dense head shape counts as no more than this.
INDEPENDENT_POINTS = 40
PLAUSIBLE_SIZES = (0.5, 1.35)
_FIDUCIALS = (FIFF.FIFFV_POINT_LPA, FIFF.FIFFV_POINT_NASION, FIFF.FIFFV_POINT_RPA)


def fiducials(info: mne.Info) -> np.ndarray:
    """Return left ear, nasion and right ear in the head frame, or no rows if one is missing."""
    found = {
        p["ident"]: p["r"] for p in info["dig"] or [] if p["kind"] == FIFF.FIFFV_POINT_CARDINAL
    }
    points = _placed([found[ident] for ident in _FIDUCIALS if ident in found])
    return points if len(points) == len(_FIDUCIALS) else np.empty((0, 3))


def scalp_points(info: mne.Info) -> np.ndarray:
    """Return the head shape and the electrodes, in the head frame."""
    shape = [p["r"] for p in info["dig"] or [] if p["kind"] == FIFF.FIFFV_POINT_EXTRA]
    return np.vstack([_placed(shape), _placed(list(_electrodes(info).values()))])


def fit_template(info: mne.Info, *, subject: str) -> np.ndarray:
    """Return the affine from MNI to the head frame: rotation, shift and a scale for each axis."""
    shape = scalp_points(info)
    in_template, in_head, errors = _landmarks(info)
    if len(in_head) == 0:
        raise StudyError(
            f"Subject {subject}: there are no digitised nasion and ear points, so the template "
            "head cannot be placed. Add the digitisation to the recording (in MNE, set_montage), "
            "give `anatomy` and `trans` in the sheet, or use `space: sensor`."
        )
    start = _similarity(in_template, in_head)
    size = float(np.exp(start[6]))
    if not PLAUSIBLE_SIZES[0] < size < PLAUSIBLE_SIZES[1]:
        raise StudyError(
            f"Subject {subject}: the digitised points make a head {size:.2g} times an adult's. "
            "Check their unit (it must be metres) and the labels of nasion and ears."
        )
    scalp = template().scalp
    tree, normals = KDTree(scalp.points), scalp.normals()
    shape_error = SCALP_ERROR * np.sqrt(max(1, len(shape) / INDEPENDENT_POINTS))

    def residuals(parameters: np.ndarray) -> np.ndarray:
        affine = _affine(parameters)
        apart = (transform(affine, in_template) - in_head) / errors[:, None]
        points = transform(np.linalg.inv(affine), shape)
        _, nearest = tree.query(points)
        height = size * ((points - scalp.points[nearest]) * normals[nearest]).sum(axis=1)
        height /= np.sqrt(1 + (height / (3 * SCALP_ERROR)) ** 2)  # stray points level off
        proportions = (parameters[6:] - parameters[6:].mean()) / SHAPE_SPREAD
        return np.concatenate([apart.ravel(), height / shape_error, proportions])

    return _affine(least_squares(residuals, start, x_scale="jac", max_nfev=50).x)


def fit_error(scalp: Surface, points: np.ndarray) -> float:
    """Return the median distance of points from the scalp."""
    _, nearest = KDTree(scalp.points).query(points)
    height = ((points - scalp.points[nearest]) * scalp.normals()[nearest]).sum(axis=1)
    return float(np.median(np.abs(height)))


def named_on_template(electrodes: Collection[str]) -> dict[str, np.ndarray]:
    """Return the MNI positions of the electrodes, if nearly all have 10-05 names."""
    standard = mne.channels.make_standard_montage("fsaverage_1005").get_positions()["ch_pos"]
    standard = {name.casefold(): position for name, position in standard.items()}
    named = {name: standard[name.casefold()] for name in electrodes if name.casefold() in standard}
    # Caps numbered A1, C3, F4, ... share a few names with the 10-20 system by accident.
    return named if len(named) >= max(8, 0.8 * len(electrodes)) else {}


def _landmarks(info: mne.Info) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return points known in both the template and the head, and the error of each."""
    electrodes = _electrodes(info)
    named = named_on_template(electrodes)
    pairs = [(position, electrodes[name], CAP_ERROR) for name, position in named.items()]
    # An idealised spherical cap has its nasion and ears where the sphere puts them.
    idealised = named and _is_spherical(list(electrodes.values()))
    trust = [CAP_ERROR] * 3 if idealised else [EAR_ERROR, NASION_ERROR, EAR_ERROR]
    pairs += zip(template().fiducials, fiducials(info), trust, strict=False)
    in_template, in_head, errors = (np.array([pair[i] for pair in pairs]) for i in range(3))
    return in_template, in_head, errors


def _is_spherical(positions: list[np.ndarray]) -> bool:
    points = np.array(positions)
    centre, radius = fit_sphere(points)
    return bool(np.linalg.norm(points - centre, axis=1).std() < 0.005 * radius)


def _electrodes(info: mne.Info) -> dict[str, np.ndarray]:
    return {
        channel["ch_name"]: channel["loc"][:3]
        for channel in info["chs"]
        if channel["kind"] == FIFF.FIFFV_EEG_CH and len(_placed([channel["loc"][:3]]))
    }


def _placed(positions: list[np.ndarray]) -> np.ndarray:
    """Drop the zeros and NaNs that stand for an unknown position."""
    points = np.array(positions, dtype=float).reshape(-1, 3)
    return points[np.isfinite(points).all(axis=1) & points.any(axis=1)]


def _similarity(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Return the parameters of the best rotation, shift and single scale."""
    affine = fit_similarity(source, target)
    size = np.linalg.norm(affine[:3, 0])
    rotation = Rotation.from_matrix(affine[:3, :3] / size)
    return np.concatenate([rotation.as_rotvec(), affine[:3, 3], np.full(3, np.log(size))])


def _affine(parameters: np.ndarray) -> np.ndarray:
    affine = np.eye(4)
    affine[:3, :3] = Rotation.from_rotvec(parameters[:3]).as_matrix() * np.exp(parameters[6:])
    affine[:3, 3] = parameters[3:6]
    return affine
