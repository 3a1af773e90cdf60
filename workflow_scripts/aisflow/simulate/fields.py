"""The simulator's MEG sensors: ideal axial gradiometers, in free space or around a skull."""

from functools import partial
from typing import Any

import mne
import numpy as np

from aisflow.sources.single_shell import inverse_square, within_skull
from aisflow.sources.surfaces import Surface, transform

GRADIOMETER_BASELINE = 0.05  # m, CTF's axial gradiometers
_MU0_OVER_4PI = 1e-7
# The template's skull is smooth, and its vertices run from coarse to fine: a few poles cover it.
_POLES: dict[str, Any] = {"n_poles": 162, "distance": 1.3, "cutoff": 1e-4}


def free_space_fields(info: mne.Info, points: np.ndarray) -> np.ndarray:
    """Return [point, channel, xyz]: each gradiometer's view of unit currents, by Biot-Savart."""
    device_to_head = info["dev_head_t"]["trans"]
    locations = np.array([channel["loc"] for channel in info["chs"]])
    normals = locations[:, 9:12] @ device_to_head[:3, :3].T
    near = transform(device_to_head, locations[:, :3]) - points[:, None]
    far = near + GRADIOMETER_BASELINE * normals
    return _MU0_OVER_4PI * np.cross(inverse_square(near) - inverse_square(far), normals)


def shell_fields(info: mne.Info, skull: Surface, points: np.ndarray) -> np.ndarray:
    """Return [point, channel, xyz] for unit dipoles inside the template's stretched skull."""
    return within_skull(partial(free_space_fields, info), skull, points, **_POLES)
