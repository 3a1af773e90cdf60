"""Simulated subjects' heads, each of its own size and place, under MEG sensors or an EEG cap."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.spatial.transform import Rotation

from aisflow.geometry import fit_sphere
from aisflow.simulate.fields import shell_fields
from aisflow.sources.conductors import dipole_fields
from aisflow.sources.heads import Head, template_head
from aisflow.sources.surfaces import template, transform, unit

DIGITISER_ERROR = 0.0015
HEAD_SHAPE_POINTS = 80


@dataclass(frozen=True)
class SimulatedHead:
    """`info` holds the brain channels and the digitisation, as a recording would."""

    info: mne.Info
    head: Head

    def place(self, mni: np.ndarray) -> np.ndarray:
        """Return MNI coordinates (mm) in the head frame (m)."""
        return transform(self.head.mni_to_head, np.asarray(mni, dtype=float) / 1000)

    def fields(self, points: np.ndarray, conductor: str = "shell") -> np.ndarray:
        """Return [point, channel, xyz] for dipoles of 1 A m at points in the head frame."""
        if (self.head.inner_skull.depth(points) <= 0).any():
            raise ValueError("a simulated dipole lies outside the skull")
        if "eeg" in self.info.get_channel_types() or conductor == "bem":
            return dipole_fields(self.info, self.head, points)[1]
        return shell_fields(self.info, self.head.layers[0], points)

    def orientations(self, rng: np.random.Generator, points: np.ndarray) -> np.ndarray:
        """Draw a direction for each dipole, parallel to the skull so that MEG can see it."""
        centre, _ = fit_sphere(self.head.inner_skull.points)
        return unit(np.cross(points - centre, rng.standard_normal(points.shape)))

    def topographies(self, rng: np.random.Generator, mni: np.ndarray) -> np.ndarray:
        """Return [channel, dipole] for dipoles of 1 A m at MNI coordinates (mm)."""
        points = self.place(mni)
        fields = np.einsum("pcx,px->cp", self.fields(points), self.orientations(rng, points))
        return fields.astype(np.float32)


def meg_head(rng: np.random.Generator, sfreq: float) -> SimulatedHead:
    """Seat a head in a CTF-275 helmet, with fiducials and a head shape digitised."""
    head = _draw_head(rng)
    canonical = mne.channels.read_meg_canonical_info("ctf275", verbose="error")
    info = mne.create_info(canonical["ch_names"], sfreq, "mag")
    for channel, known in zip(info["chs"], canonical["chs"], strict=True):
        channel.update(known)
    device_to_head = np.eye(4)
    device_to_head[:3, :3] = Rotation.from_rotvec(rng.normal(0, 2, 3), degrees=True).as_matrix()
    device_to_head[:3, 3] = rng.normal([0, 0.008, 0.052], 0.002)
    info["dev_head_t"] = mne.transforms.Transform("meg", "head", device_to_head)
    scalp = template().scalp.transformed(head.mni_to_head).points
    shape = rng.choice(scalp[scalp[:, 2] > 0.01], HEAD_SHAPE_POINTS, replace=False)
    info.set_montage(_digitise(head, hsp=shape + rng.normal(0, DIGITISER_ERROR, shape.shape)))
    return SimulatedHead(info, head)


def eeg_head(rng: np.random.Generator, sfreq: float, names: list[str]) -> SimulatedHead:
    """Put electrodes of the 10-05 system on a head, and digitise them."""
    head = _draw_head(rng)
    standard = mne.channels.make_standard_montage("fsaverage_1005").get_positions()["ch_pos"]
    positions = transform(head.mni_to_head, np.array([standard[name] for name in names]))
    positions += rng.normal(0, DIGITISER_ERROR, positions.shape)
    info = mne.create_info(list(names), sfreq, "eeg")
    info.set_montage(_digitise(head, ch_pos=dict(zip(names, positions, strict=True))))
    return SimulatedHead(info, head)


def scattered_places(rng: np.random.Generator, count: int) -> np.ndarray:
    """Draw MNI coordinates (mm) from the shell of the brain that holds most of the cortex."""
    skull = template().inner_skull
    candidates = rng.uniform(
        skull.points.min(axis=0), skull.points.max(axis=0), (12 * count + 99, 3)
    )
    depth = skull.depth(candidates)
    return 1000 * candidates[(depth > 0.014) & (depth < 0.04)][:count]


def _draw_head(rng: np.random.Generator) -> Head:
    """Stretch the template, which is larger than most heads, and find its head frame."""
    stretch = np.diag([*(0.95 + rng.uniform(-0.03, 0.03) + rng.uniform(-0.03, 0.03, 3)), 1])
    left, nasion, right = transform(stretch, template().fiducials)
    return template_head(mne.transforms.get_ras_to_neuromag_trans(nasion, left, right) @ stretch)


def _digitise(head: Head, **points: object) -> mne.channels.DigMontage:
    left, nasion, right = transform(head.mni_to_head, template().fiducials)
    return mne.channels.make_dig_montage(
        lpa=left, nasion=nasion, rpa=right, coord_frame="head", **points
    )
