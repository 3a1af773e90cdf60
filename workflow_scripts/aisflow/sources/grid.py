"""The source grid: the same MNI places for every subject."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from aisflow.errors import StudyError, listing
from aisflow.geometry import XYZ
from aisflow.study.config.limits import MAX_SOURCES
from aisflow.study.user_files.tables import read_user_table

MARGIN = 8.0  # mm inside the template's inner skull


def source_grid(
    *, spacing: float | None = 15, grid: str | Path | None = None, margin: float = MARGIN
) -> pd.DataFrame:
    """Return the columns source, x, y, z (MNI mm) from the table `grid`, or else by spacing."""
    if grid is not None:
        return _read_grid(Path(grid))
    if spacing is None or spacing <= 0:
        raise StudyError("source.spacing must be a positive number of mm, such as 15.")
    points = _regular_points(spacing, margin)
    if len(points) == 0:
        raise StudyError(f"source.margin of {margin:g} mm leaves no grid point. Lower it.")
    return _frame(_names(points), points)


def _regular_points(spacing: float, margin: float) -> np.ndarray:
    from aisflow.sources.surfaces import template  # MNE is slow to import

    skull = template().inner_skull
    lowest = np.ceil(1000 * skull.points.min(axis=0) / spacing)
    highest = np.floor(1000 * skull.points.max(axis=0) / spacing)
    steps = [np.arange(int(low), int(high) + 1) for low, high in zip(lowest, highest, strict=True)]
    points = float(spacing) * np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).reshape(-1, 3)
    return points[1000 * skull.depth(points / 1000) >= margin]


def _names(points: np.ndarray) -> list[str]:
    """Name points by their place, so that a name means the same in every grid."""
    return [f"x{x:+g}y{y:+g}z{z:+g}" for x, y, z in points]


def _read_grid(path: Path) -> pd.DataFrame:
    table = read_user_table(path, required=XYZ)
    if len(table.rows) > MAX_SOURCES:
        raise StudyError(f"{path} (source.grid) is beyond the limit of {MAX_SOURCES:,} points.")
    points = np.array([table.numbers(axis) for axis in XYZ], dtype=float).T
    if not np.isfinite(points).all():
        line = table.lines[np.isfinite(points).all(axis=1).argmin()]
        raise StudyError(f"{path}, line {line}: a coordinate is missing. Give x, y and z in mm.")
    if 0 < np.abs(points).max() < 0.2:
        raise StudyError(f"{path} (source.grid) seems to be in metres. Give MNI coordinates in mm.")
    names = table.texts("source") if "source" in table.columns else _names(points)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise StudyError(f"{path} lists {listing(repeated)} twice. Keep one row a source.")
    return _frame(names, points)


def _frame(names: list[str], points: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"source": names, **dict(zip(XYZ, points.T, strict=True))})
