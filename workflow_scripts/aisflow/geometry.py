"""Points in space, as [point, xyz]."""

import numpy as np

XYZ = ["x", "y", "z"]


def fit_sphere(points: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the centre and radius of the least-squares sphere."""
    design = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(design, (points**2).sum(axis=1))[0][:3]
    return centre, float(np.linalg.norm(points - centre, axis=1).mean())


def fit_similarity(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Return the affine of the rotation, shift and single scale that take `source` to `target`."""
    source_centre, target_centre = source.mean(axis=0), target.mean(axis=0)
    source, target = source - source_centre, target - target_centre
    left, _, right = np.linalg.svd(target.T @ source)
    left[:, 2] *= np.sign(np.linalg.det(left @ right))  # never a mirror image
    affine = np.eye(4)
    affine[:3, :3] = left @ right * np.linalg.norm(target) / np.linalg.norm(source)
    affine[:3, 3] = target_centre - affine[:3, :3] @ source_centre
    return affine


def flat_map(positions: np.ndarray) -> np.ndarray:
    """Project sensors so that the distance from the middle is the angle from the vertex."""
    # A few sensors, or ones in a plane, fix no sphere; the frame's origin is inside the head.
    fix_a_sphere = len(positions) > 8 and np.linalg.matrix_rank(positions - positions[0]) == 3
    x, y, z = (positions - (fit_sphere(positions)[0] if fix_a_sphere else 0)).T
    azimuth, polar_angle = np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)
    return polar_angle[:, None] * np.column_stack([np.cos(azimuth), np.sin(azimuth)])


def spacing(points: np.ndarray) -> float:
    """Return the median distance to the nearest other point: a grid's step. Of one, infinity."""
    from scipy.spatial import KDTree  # slow to import, and most jobs need none

    return float(np.median(KDTree(points).query(points, k=2)[0][:, 1]))
