"""The random-field threshold of a t map on a regular grid (Worsley et al. 1996).

Inverse solutions are smoother in depth. So the search volume is measured after Taylor and Worsley
(2007), with each point's normalised residuals as its coordinates, and needs no single smoothness.
"""

from itertools import combinations, pairwise, product

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from aisflow.stats.design import Floats

# Below this the Euler characteristic counts holes too, and is no probability.
_LEAST_T = 2.5


def grid_cells(positions: Floats) -> NDArray[np.int64] | None:
    """Return the points' whole coordinates, or None unless they lie once each on a regular grid."""
    if len(positions) < 2 or not np.isfinite(positions).all():
        return None
    steps = np.concatenate([np.diff(np.unique(axis.round(3))) for axis in positions.T])
    cells = (positions - positions.min(axis=0)) / steps.min(initial=1e9)
    is_regular = np.allclose(cells, cells.round(), atol=0.01) and cells.max() < 200
    whole = cells.round().astype(np.int64)
    return whole if is_regular and len(np.unique(whole, axis=0)) == len(whole) else None


def curvatures(residuals: Floats, cells: NDArray[np.int64]) -> Floats:
    """Return the four Lipschitz-Killing curvatures, from residuals as [subject, point]."""
    length = np.linalg.norm(residuals, axis=0)
    points = (residuals / np.where(length > 0, length, 1)).T
    edges, triangles, tetrahedra = (points[_simplices(cells, order)] for order in (1, 2, 3))

    def of_faces(simplices: Floats, corners: int) -> float:
        faces = combinations(range(simplices.shape[1]), corners)
        return sum(_volumes(simplices[:, face]).sum() for face in faces)

    # Each simplex adds its own intrinsic volumes, with alternating signs.
    return np.array(
        [
            len(points) - len(edges) + len(triangles) - len(tetrahedra),
            of_faces(edges, 2) - of_faces(triangles, 2) / 2 + _mean_widths(tetrahedra),
            of_faces(triangles, 3) - of_faces(tetrahedra, 3) / 2,
            of_faces(tetrahedra, 4),
        ]
    )


def expected_euler(t: Floats, dof: Floats, curvature: Floats) -> Floats:
    """Return the expected Euler characteristic of where a t field exceeds ±t."""
    t = np.maximum(np.abs(t), _LEAST_T)
    decay = (1 + t**2 / dof) ** ((1 - dof) / 2) / (2 * np.pi)
    densities = [
        stats.t.sf(t, dof),
        decay,
        decay * t * special.poch(dof / 2, 0.5) / np.sqrt(np.pi * dof),
        decay * ((dof - 1) / dof * t**2 - 1) / (2 * np.pi),
    ]
    return 2 * curvature @ np.array(densities)


def _simplices(cells: NDArray[np.int64], order: int) -> NDArray[np.int64]:
    """Return [simplex, corner]. Each cube is cut into six tetrahedra around its diagonal."""
    index = np.full(cells.max(axis=0) + 2, -1)
    index[tuple(cells.T)] = np.arange(len(cells))
    corners, found = np.array(list(product([0, 1], repeat=3))), []
    for path in combinations(corners[1:], order):
        if all((later >= earlier).all() for earlier, later in pairwise(path)):
            members = np.column_stack([index[tuple((cells + s).T)] for s in (corners[0], *path)])
            found.append(members[(members >= 0).all(axis=1)])
    return np.concatenate(found)


def _volumes(simplices: Floats) -> Floats:
    sides = simplices[:, 1:] - simplices[:, :1]
    return np.sqrt(np.abs(np.linalg.det(sides @ sides.mT))) / special.factorial(sides.shape[1])


def _mean_widths(tetrahedra: Floats) -> float:
    """Sum each edge's length times its share of a full turn that lies outside the solid."""
    total = 0.0
    for start, end in combinations(range(4), 2):
        others = sorted({0, 1, 2, 3} - {start, end})
        sides = tetrahedra[:, [end, *others]] - tetrahedra[:, [start]]
        gram = sides @ sides.mT
        across = gram[:, :1, :1] * gram[:, 1:, 1:] - gram[:, 1:, :1] * gram[:, :1, 1:]
        sine = np.sqrt(np.abs(np.linalg.det(across)))
        total += np.sqrt(gram[:, 0, 0]) @ (np.pi - np.arctan2(sine, across[:, 0, 1])) / (2 * np.pi)
    return total
