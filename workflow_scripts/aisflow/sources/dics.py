"""Source power in a frequency band, by dynamic imaging of coherent sources (Gross et al. 2001)."""

from collections.abc import Sequence

import numpy as np
from scipy.signal.windows import dpss

from aisflow.recordings.cleaning.sensors import SensorTrials
from aisflow.sources import inverse
from aisflow.sources.forward import LeadField
from aisflow.sources.reconstruct import filter_weights, trial_basis


def band_tapers(samples: int, sfreq: float, band: Sequence[float]) -> np.ndarray:
    """Return [time, 2 × tapers]: the Slepian tapers that span a band, as cosines and sines.

    They are scaled so that `inverse.covariance` gives the real part of the cross-spectral
    density, integrated over the band.
    """
    low, high = band
    if not 0 <= low < high <= sfreq / 2:
        raise ValueError(f"the band must rise and end at or below {sfreq / 2:g} Hz, half the rate")
    extent = (high - low) * samples / sfreq
    if extent < 1:
        raise ValueError(
            f"a window of {samples / sfreq:.3g} s cannot resolve a band {high - low:g} Hz wide"
        )
    count = max(1, int(extent + 1e-9) - 1)
    slepians = dpss(samples, min(extent, samples - 1) / 2, count, norm=2).T
    phase = np.pi * (low + high) * np.arange(samples)[:, None] / sfreq
    waves = np.hstack([slepians * np.cos(phase), slepians * np.sin(phase)])
    return waves * np.sqrt(4 * (high - low) / sfreq)


def dics_power(
    windows: Sequence[SensorTrials],
    groups: Sequence[np.ndarray],
    lead: LeadField,
    *,
    band: Sequence[float],
    regularisation: float = 0.05,
    pooled: np.ndarray | None = None,
) -> np.ndarray:
    """Return the power [window, group, source] of groups of trials, each given as row numbers.

    One real filter serves all windows and groups. The `pooled` rows make it, by default those of
    the groups. Each weighs the same, because a beamformer suppresses most the data that weigh most.
    """
    if pooled is None:
        pooled = np.unique(np.concatenate(groups))
    densities, common, broadband = [], [], []
    for trials in windows:
        tapers = band_tapers(trials.data.shape[2], trials.sfreq, band)
        densities.append([inverse.covariance(trials.data[rows], tapers=tapers) for rows in groups])
        fitted = trials.data[pooled]
        common.append(inverse.covariance(fitted, tapers=tapers))
        broadband.append(inverse.covariance(fitted))
    # The rank comes from the broadband data: a narrow band has too few tapers to show it.
    basis = trial_basis(windows[0], np.sum(broadband, axis=0))
    weights, _ = filter_weights(
        lead, np.mean(common, axis=0), basis, method="lcmv", regularisation=regularisation
    )
    return ((weights @ np.array(densities)) * weights).sum(axis=-1)
