"""Closed surfaces of a head, and the template's. All lengths are in metres."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import mne
import numpy as np
from scipy.spatial import ConvexHull, KDTree

# A subdivided icosahedron lists the coarser grades' vertices first; grade 3 has this many.
COARSE_VERTICES = 642


@dataclass(frozen=True)
class Surface:
    """A triangle mesh that every ray from its centre crosses once."""

    points: np.ndarray
    triangles: np.ndarray

    def transformed(self, affine: np.ndarray) -> "Surface":
        return Surface(transform(affine, self.points), self.triangles)

    def evenly_ordered(self, count: int) -> "Surface":
        """Return the same surface, whose first `count` vertices lie as far apart as they can."""
        first, distance = [], np.full(len(self.points), np.inf)
        for _ in range(min(count, len(self.points))):
            first.append(int(distance.argmax()))
            apart = np.linalg.norm(self.points - self.points[first[-1]], axis=1)
            distance = np.minimum(distance, apart)
        order = np.concatenate([first, np.setdiff1d(range(len(self.points)), first)])
        return Surface(self.points[order], order.argsort()[self.triangles])

    def normals(self) -> np.ndarray:
        """Return each vertex's outward unit normal."""
        first, second, third = self.points[self.triangles.T]
        total = np.zeros_like(self.points)
        np.add.at(total, self.triangles, np.cross(second - first, third - first)[:, None])
        return unit(total)

    def relative_radius(self, points: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """Return how far along its ray from `centre` each point lies: 1 on the surface."""
        rays = self.points - centre
        _, hit = KDTree(unit(rays)).query(unit(points - centre))
        return np.linalg.norm(points - centre, axis=1) / np.linalg.norm(rays[hit], axis=1)

    def depth(self, points: np.ndarray) -> np.ndarray:
        """Return the distance to the nearest vertex, negative outside the surface."""
        distance, _ = KDTree(self.points).query(points)
        inside = self.relative_radius(points, self.points.mean(axis=0)) < 1
        return np.where(inside, distance, -distance)


@dataclass(frozen=True)
class Template:
    """fsaverage in MNI coordinates, as shipped with MNE."""

    inner_skull: Surface
    coarse_skull: Surface  # 1,280 triangles, for boundary elements
    scalp: Surface
    fiducials: np.ndarray  # left ear, nasion, right ear


@cache
def template() -> Template:
    folder = files("mne") / "data" / "fsaverage"
    skull, scalp = (
        mne.read_bem_surfaces(str(folder / f"fsaverage-{name}.fif"), verbose="error")[0]
        for name in ("inner_skull-bem", "head")
    )
    fiducials, _ = mne.io.read_fiducials(str(folder / "fsaverage-fiducials.fif"), verbose="error")
    return Template(
        inner_skull=Surface(skull["rr"], skull["tris"]),
        coarse_skull=_mesh(skull["rr"][:COARSE_VERTICES]),
        scalp=Surface(scalp["rr"], scalp["tris"]),
        fiducials=np.array([point["r"] for point in fiducials], dtype=float),
    )


def transform(affine: np.ndarray, points: np.ndarray) -> np.ndarray:
    return points @ affine[:3, :3].T + affine[:3, 3]


def unit(vectors: np.ndarray) -> np.ndarray:
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)


def _mesh(points: np.ndarray) -> Surface:
    directions = unit(points - points.mean(axis=0))
    triangles = ConvexHull(directions).simplices
    inward = np.linalg.det(directions[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return Surface(points, triangles)
