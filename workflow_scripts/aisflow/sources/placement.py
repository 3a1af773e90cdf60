"""Whether a head lies plausibly in the helmet and under the cap. Lengths are in metres."""

from collections.abc import Iterator

import mne
import numpy as np

from aisflow.errors import listing
from aisflow.recordings.channels.frames import contradicted
from aisflow.recordings.channels.positions import placed_points
from aisflow.sources.coregistration import fit_error, named_on_template, scalp_points
from aisflow.sources.heads import Head
from aisflow.sources.surfaces import template, transform, unit

MAX_SENSOR_DISTANCE = 0.07  # median, from the brain; about 0.04 for an adult seated well
MAX_VERTEX_DISTANCE = 0.075  # from the top of the brain to the nearest sensor; about 0.04 too
MAX_DEGREES = 45
MAX_FIT_ERROR = 0.015
MAX_FROM_NAMES = 0.03  # median, between electrodes and the places of their 10-05 names
MAX_OFF_THE_SCALP = 0.05
_WHOLE_HELMET, _WHOLE_CAP = 100, 32
_OPM_COILS = range(8000, 9000)
_IN_THE_HELMET = (
    "Check the head localisation (dev_head_t), the fiducials and any `trans`, for instance with "
    "mne.viz.plot_alignment, or list the subject under `exclude.subjects`."
)
_UNDER_THE_CAP = (
    "Check the digitisation and, with own anatomy, that `trans` is this subject's; `mne coreg` "
    "shows both. For EEG without own anatomy, `montage` takes the place of the file's positions."
)


def sensors_of(info: mne.Info, *, meg: bool) -> np.ndarray:
    """Return the MEG sensors or the electrodes in the head frame."""
    picks = mne.pick_types(info, meg=meg, eeg=not meg, ref_meg=False, exclude=[])
    points = np.array([info["chs"][pick]["loc"][:3] for pick in picks]).reshape(-1, 3)
    return transform(info["dev_head_t"]["trans"], points) if meg and len(picks) else points


def placement_problem(info: mne.Info, head: Head) -> str | None:
    for problems, remedy in ((_of_cap, _UNDER_THE_CAP), (_of_helmet, _IN_THE_HELMET)):
        for problem in problems(info, head):
            return f"{problem}. {remedy}"
    return None


def _of_cap(info: mne.Info, head: Head) -> Iterator[str]:
    scalp = head.scalp or template().scalp.transformed(head.mni_to_head)
    shape = scalp_points(info)
    if head.scalp and len(shape) and (error := fit_error(scalp, shape)) > MAX_FIT_ERROR:
        yield f"the digitised points lie {1000 * error:.0f} mm from the scalp (median)"
    names = [info.ch_names[at] for at in mne.pick_types(info, eeg=True, exclude=[])]
    if not (electrodes := placed_points(info, names)):
        return
    points = np.array(list(electrodes.values()))
    if (is_off := np.abs(scalp.depth(points)) > MAX_OFF_THE_SCALP).any():
        yield (
            f"the electrodes {listing(np.array(names)[is_off], 6)} lie over "
            f"{1000 * MAX_OFF_THE_SCALP:.0f} mm from the scalp; `channels.exclude` leaves them out"
        )
    if far := contradicted(electrodes):
        yield f"the electrodes {listing(far, 6)} lie far from where their 10-05 names put them"
    if usual := named_on_template(electrodes):
        expected = transform(head.mni_to_head, np.array(list(usual.values())))
        apart = np.median(np.linalg.norm([electrodes[name] for name in usual] - expected, axis=1))
        if apart > MAX_FROM_NAMES:
            yield f"the cap lies {1000 * apart:.0f} mm from where its 10-05 names put it (median)"
    if len(points) >= _WHOLE_CAP and (gap := _from_the_top(points, head)) > MAX_VERTEX_DISTANCE:
        yield f"the top of the head is not under the cap, but {1000 * gap:.0f} mm from it"


def _of_helmet(info: mne.Info, head: Head) -> Iterator[str]:
    if len(sensors := sensors_of(info, meg=True)) == 0:
        return
    depth = head.inner_skull.depth(sensors)
    if inside := (depth > 0).sum():
        yield f"the head is partly outside the helmet, with {inside} sensors inside the skull"
    if (distance := -np.median(depth)) > MAX_SENSOR_DISTANCE:
        yield (
            f"the head is outside the helmet, with the sensors {1000 * distance:.0f} mm from the "
            "brain (median)"
        )
    coils = [info["chs"][at]["coil_type"] for at in mne.pick_types(info, meg=True, exclude=[])]
    # Optically pumped sensors are put anywhere, in a frame of any orientation.
    if len(sensors) < _WHOLE_HELMET or max(coil & 0xFFFF for coil in coils) in _OPM_COILS:
        return
    if (gap := _from_the_top(sensors, head)) > MAX_VERTEX_DISTANCE:
        yield f"the head is outside the helmet, with its top {1000 * gap:.0f} mm from any sensor"
    upright = unit(head.mni_to_head[:3, :3].T) @ info["dev_head_t"]["trans"][:3, :3]
    # A head may nod far more than it can turn or lean, so its left-right axis tells most.
    turn = max(np.degrees(np.arccos(np.clip(upright[0, 0], -1, 1))), _tilt(sensors, head) - 15)
    if turn > MAX_DEGREES:
        yield f"the head is turned in the helmet by {turn:.0f}° or more"


def _from_the_top(sensors: np.ndarray, head: Head) -> float:
    skull = template().inner_skull.points
    top = transform(head.mni_to_head, skull[skull[:, 2].argmax()])
    return float(np.linalg.norm(sensors - top, axis=1).min())


def _tilt(sensors: np.ndarray, head: Head) -> float:
    """Return the degrees between the top of the head and the mean direction of the sensors."""
    middle = unit(unit(sensors - head.inner_skull.points.mean(axis=0)).mean(axis=0))
    return float(np.degrees(np.arccos(np.clip(middle @ unit(head.mni_to_head[:3, 2]), -1, 1))))
