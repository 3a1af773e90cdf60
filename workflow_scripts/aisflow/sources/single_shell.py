"""MEG fields in a uniform brain of any shape: the single shell of Nolte (2003).

By reciprocity, a sensor's lead field there is its lead field in free space or in a sphere, less the
gradient of a harmonic function that leaves no component across the skull. That function is here
the potential of poles outside the skull, in place of Nolte's spherical harmonics.
"""

from collections.abc import Callable

import numpy as np

from aisflow.sources.surfaces import Surface

# With fewer or more distant poles, a real skull's hollows are smoothed over.
POLES = 642


def within_skull(
    fields_at: Callable[[np.ndarray], np.ndarray],
    skull: Surface,
    points: np.ndarray,
    *,
    n_poles: int = POLES,
    distance: float = 1.2,
    cutoff: float = 3e-3,
) -> np.ndarray:
    """Correct a simpler model's [point, channel, xyz].

    The first `n_poles` vertices get a pole, `distance` times as far from the centre as they are.
    """
    centre = skull.points.mean(axis=0)
    poles = centre + distance * (skull.points[:n_poles] - centre)
    matched, normals = skull.points, skull.normals()
    crossing = np.einsum("vcx,vx->vc", fields_at(matched), normals)
    design = np.einsum("vpx,vx->vp", inverse_square(matched[:, None] - poles), normals)
    strengths = np.linalg.lstsq(design, crossing, rcond=cutoff)[0]
    return fields_at(points) - strengths.T @ inverse_square(points[:, None] - poles)


def inverse_square(offsets: np.ndarray) -> np.ndarray:
    return offsets / np.linalg.norm(offsets, axis=-1, keepdims=True) ** 3
