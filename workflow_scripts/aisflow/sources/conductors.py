"""Fields of dipoles in a head, through MNE's boundary elements and spheres, or a single shell."""

import mne
import numpy as np
from mne.io.constants import FIFF

from aisflow.geometry import fit_sphere
from aisflow.sources.heads import Head
from aisflow.sources.single_shell import POLES, within_skull
from aisflow.sources.surfaces import Surface, unit

# Surface and conductivity (S/m) of brain, skull and scalp.
_TISSUES = (
    (FIFF.FIFFV_BEM_SURF_ID_BRAIN, 0.3),
    (FIFF.FIFFV_BEM_SURF_ID_SKULL, 0.006),
    (FIFF.FIFFV_BEM_SURF_ID_HEAD, 0.3),
)
# Brain, fluid, skull and scalp as shares of the sphere's radius, and their S/m.
_SHELLS = (0.88, 0.90, 0.95, 1.0)
_SHELL_CONDUCTIVITIES = (0.3, 1.0, 0.006, 0.3)


def dipole_fields(
    info: mne.Info, head: Head, points: np.ndarray, conductor: str = "bem"
) -> tuple[list[str], np.ndarray]:
    """Return channel names and the fields [point, channel, xyz] of unit dipoles (1 A m).

    Points and directions are in the head frame, inside the skull. The `conductor` is that of MEG.
    """
    kinds = {channel["kind"] for channel in info["chs"]}
    parts = []
    if FIFF.FIFFV_MEG_CH in kinds and conductor == "shell":
        parts.append(_single_shell(info, head.layers[0], points))
    elif FIFF.FIFFV_MEG_CH in kinds:
        parts.append(_solve(info, _boundary_elements(head.layers[:1]), points, meg=True))
    if FIFF.FIFFV_EEG_CH in kinds and len(head.layers) == len(_TISSUES):
        parts.append(_solve(info, _boundary_elements(head.layers), points, meg=False))
    elif FIFF.FIFFV_EEG_CH in kinds:
        parts.append(_layered_sphere(info, head, points))
    fields = np.concatenate([part for _, part in parts], axis=1)
    fields[np.isnan(fields).any(axis=(1, 2))] = np.nan
    return [name for names, _ in parts for name in names], fields


def _boundary_elements(layers: tuple[Surface, ...]) -> mne.bem.ConductorModel:
    surfaces = [
        {
            "id": identity,
            "sigma": conductivity,
            "coord_frame": FIFF.FIFFV_COORD_MRI,
            "rr": layer.points,
            "tris": layer.triangles,
            "np": len(layer.points),
            "ntri": len(layer.triangles),
        }
        for layer, (identity, conductivity) in zip(layers, _TISSUES, strict=False)
    ]
    return mne.make_bem_solution(surfaces[::-1], verbose="error")


def _single_shell(
    info: mne.Info, skull: Surface, points: np.ndarray
) -> tuple[list[str], np.ndarray]:
    """Start from MNE's sphere, which knows the coils and their compensation."""
    sphere = mne.make_sphere_model(skull.points.mean(axis=0), None, verbose="error")
    names = _solve(info, sphere, points[:1], meg=True)[0]

    def in_sphere(places: np.ndarray) -> np.ndarray:
        return _solve(info, sphere, places, meg=True)[1]

    return names, within_skull(in_sphere, skull.evenly_ordered(POLES), points)


def _layered_sphere(info: mne.Info, head: Head, points: np.ndarray) -> tuple[list[str], np.ndarray]:
    """A brain is no sphere: each point keeps its direction and its share of the way to the skull.

    Otherwise the frontal, temporal and occipital poles would fall outside the model.
    """
    centre, brain_radius = fit_sphere(head.inner_skull.points)
    share = head.inner_skull.relative_radius(points, centre)
    warped = centre + unit(points - centre) * (brain_radius * share)[:, None]
    sphere = mne.make_sphere_model(
        centre,
        brain_radius / _SHELLS[0],
        relative_radii=_SHELLS,
        sigmas=_SHELL_CONDUCTIVITIES,
        verbose="error",
    )
    return _solve(info, sphere, warped, meg=False)


def _solve(
    info: mne.Info, conductor: mne.bem.ConductorModel, points: np.ndarray, *, meg: bool
) -> tuple[list[str], np.ndarray]:
    upward = np.tile([0.0, 0.0, 1.0], (len(points), 1))
    space = mne.setup_volume_source_space(pos={"rr": points, "nn": upward}, verbose="error")
    # Reference sensors matter only to compensated data; MNE has no model of KIT's.
    compensated = bool(info.compensation_grade)
    forward = mne.make_forward_solution(
        info, None, space, conductor, meg=meg, eeg=not meg, ignore_ref=not compensated,
        verbose="error",
    )  # fmt: skip
    names = forward["sol"]["row_names"]
    fields = np.full((len(points), len(names), 3), np.nan)
    solved = forward["sol"]["data"].reshape(len(names), -1, 3)
    fields[forward["src"][0]["vertno"]] = solved.transpose(1, 0, 2)
    return list(names), fields
