"""One spatial filter for each grid point, common to all conditions."""

from dataclasses import dataclass, fields

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from aisflow import store
from aisflow.errors import StudyError
from aisflow.geometry import XYZ
from aisflow.recordings.cleaning.sensors import SensorTrials
from aisflow.sources import inverse
from aisflow.sources.forward import Coregistration, LeadField, lead_field
from aisflow.sources.heads import Anatomy
from aisflow.sources.vareta import vareta


@dataclass(frozen=True)
class SpatialFilters:
    """`weights` [source, channel] turn sensor data into dipole moments; NaN outside this head."""

    weights: np.ndarray
    channels: list[str]
    rank: int
    lead_field: LeadField
    vectors: np.ndarray
    """[source, orientation, channel]: the filters before one orientation was chosen."""

    def save(self, path: store.PathLike) -> None:
        arrays: dict[str, ArrayLike] = {
            "weights": self.weights,
            "vectors": self.vectors,
            "channels": np.array(self.channels),
            "rank": self.rank,
            "gain": self.lead_field.gain,
            "orientations": self.lead_field.orientations,
        }
        store.write_arrays(arrays | vars(self.lead_field.coregistration), path)

    @classmethod
    def load(cls, path: store.PathLike) -> "SpatialFilters":
        arrays = store.read_arrays(path)
        points = {f.name: arrays[f.name] for f in fields(Coregistration) if f.name != "error"}
        coregistration = Coregistration(**points, error=float(arrays["error"]))
        return cls(
            weights=arrays["weights"],
            channels=arrays["channels"].tolist(),
            rank=int(arrays["rank"]),
            lead_field=LeadField(arrays["gain"], arrays["orientations"], coregistration),
            vectors=arrays.get("vectors", arrays["weights"][:, None]),
        )


def spatial_filters(
    trials: SensorTrials,
    grid: pd.DataFrame,
    anatomy: Anatomy | None = None,
    *,
    conductor: str = "bem",
    method: str = "lcmv",
    regularisation: float = 0.05,
) -> SpatialFilters:
    """Make filters from all the trials given, each along its source's dominant orientation."""
    lead = lead_field(trials, grid, anatomy, conductor)
    return fit_filters(trials, lead, method=method, regularisation=regularisation, grid=grid)


def fit_filters(
    trials: SensorTrials,
    lead: LeadField,
    *,
    method: str,
    regularisation: float,
    grid: pd.DataFrame | None = None,
    spectrum: np.ndarray | None = None,
) -> SpatialFilters:
    """Fit to the trials' covariance, or to a real cross-`spectrum` of theirs."""
    cov = inverse.covariance(trials.data)
    basis, fitted = trial_basis(trials, cov), cov if spectrum is None else spectrum
    weights, vectors = filter_weights(
        lead, fitted, basis, method=method, regularisation=regularisation, grid=grid
    )
    return SpatialFilters(weights, list(trials.info["ch_names"]), len(basis), lead, vectors)


def trial_basis(trials: SensorTrials, cov: np.ndarray) -> np.ndarray:
    """Return `inverse.data_basis` for these trials, whose broadband covariance is `cov`."""
    if not np.isfinite(cov).all() or not cov.any():
        raise StudyError(
            f"Subject {trials.subject}: the cleaned trials are flat or hold NaN, so no spatial "
            "filter can be made. Check the recording and mark broken channels as bad."
        )
    types = trials.info.get_channel_types()
    return inverse.data_basis(cov, types, meg_rank=_maxfilter_rank(trials.recorded_info))


def filter_weights(
    lead: LeadField,
    cov: np.ndarray,
    basis: np.ndarray,
    *,
    method: str,
    regularisation: float,
    grid: pd.DataFrame | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the dominant and the vector filters. Only VARETA needs the `grid`."""
    inside = lead.inside
    gain, frames = lead.gain[inside], lead.orientations[inside]
    if method == "vareta" and grid is not None:
        # Neighbours' currents can be compared only along the same axes.
        along_xyz, positions = basis @ gain @ frames.mT, grid[XYZ].to_numpy(float)[inside]
        fit = vareta(along_xyz, basis @ cov @ basis.T, positions, least_noise=regularisation)
        filters = frames.mT @ fit.filters @ basis
    else:
        filters = inverse.vector_filters(
            gain, cov, basis, method=method, regularisation=regularisation
        )
    vectors = np.full(lead.gain.mT.shape, np.nan)
    vectors[inside] = filters
    weights = np.full(lead.gain.shape[:2], np.nan)
    weights[inside] = inverse.dominant_filters(filters, cov, frames)
    return weights, vectors


def _maxfilter_rank(info: mne.Info) -> int | None:
    ranks = [
        step.get("max_info", {}).get("sss_info", {}).get("nfree") for step in info["proc_history"]
    ]
    return min((int(rank) for rank in ranks if rank), default=None)
