"""The peaks of a tested map: significant summits that are more than the flank of a higher one."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse, stats
from scipy.cluster.hierarchy import DisjointSet

from aisflow.analyses.contrasts.heights import Heights
from aisflow.stats.cluster import Adjacency
from aisflow.stats.design import Floats

_LEVEL = 0.05


def find_peaks(tested: pd.DataFrame, heights: Heights, adjacency: Adjacency) -> list[int]:
    """Return the rows of a contrast's sources that are peaks, highest first.

    Leakage gives every source a skirt, in which chance makes small summits. So on each way to a
    higher peak the map must fall to half the summit's height, or by more than chance explains.
    """
    signs = np.sign(tested["t"].fillna(tested["f"]).to_numpy(float))
    significant, graph = tested["significant"].to_numpy(), sparse.csr_array(adjacency)
    if not significant.any():
        return []
    height = np.nan_to_num(heights.of_all())
    saddles: dict[int, int | None] = {}
    for sign in (1, -1):
        saddles |= _saddles(sign * height, significant & (signs == sign), graph)
    shallow = {
        summit: saddle
        for summit, saddle in saddles.items()
        if saddle is not None and height[saddle] / height[summit] > 0.5
    }
    flanks = _within_chance(shallow, height, heights) if shallow else set()
    return sorted(saddles.keys() - flanks, key=lambda row: (-abs(height[row]), row))


def _saddles(
    height: Floats, eligible: NDArray[np.bool_], graph: sparse.csr_array
) -> dict[int, int | None]:
    """Lower a water level to zero, and note where each summit's island joins that of a higher one.

    An island's summit is its highest eligible point. Other points count as land, so that two
    flanks of a source that is not significant itself give one summit.
    """
    islands, saddles = DisjointSet(), dict[int, int | None]()
    summit_of: dict[int, int] = {}
    for point in np.argsort(-height, kind="stable")[: (height > 0).sum()].tolist():
        around = graph.indices[graph.indptr[point] : graph.indptr[point + 1]].tolist()
        touched = {islands[other] for other in around if other in islands}
        summits = [summit_of.pop(island) for island in touched if island in summit_of]
        islands.add(point)
        for island in touched:
            islands.merge(point, island)
        if not summits and eligible[point]:
            summits, saddles[point] = [point], None
        if summits:
            summit_of[islands[point]], *lower = sorted(summits, key=lambda at: (-height[at], at))
            saddles |= dict.fromkeys(lower, point)
    return saddles


def _within_chance(saddles: dict[int, int], height: Floats, heights: Heights) -> set[int]:
    """Return the summits whose rise above the saddle is not significant over subjects.

    The jackknife gives its standard error for any design and any measure of height.
    """
    summits, lows = np.array(list(saddles.items())).T
    left_out = np.array([heights.without(subject) for subject in heights.comparison.subjects])
    rises = np.ma.masked_invalid(left_out[:, summits] - left_out[:, lows])
    dof = np.maximum(len(left_out) - heights.comparison.design.rank, 1)
    error = np.ma.filled(np.sqrt((len(left_out) - 1) * rises.var(axis=0)), np.inf)
    least = stats.t.isf(_LEVEL / 2 / len(summits), dof) * error
    return set(summits[np.abs(height[summits] - height[lows]) <= least].tolist())
