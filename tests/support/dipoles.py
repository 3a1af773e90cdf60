"""Sensor trials of known dipoles, for tests of source reconstruction."""

import mne
import numpy as np
import pandas as pd

from aisflow.recordings.cleaning.sensors import SensorTrials


def sensor_trials(recorded, data, *, operator=None, names=None):
    """Wrap [trial, channel, time] of the channels `names`, by default all brain channels."""
    if names is None:
        picks = mne.pick_types(recorded, meg=True, eeg=True, ref_meg=False, exclude=[])
    else:
        picks = mne.pick_channels(recorded["ch_names"], names, ordered=True)
    operator = np.eye(len(picks)) if operator is None else operator
    return SensorTrials(
        subject="s7",
        data=(operator @ data).astype(np.float32),
        info=mne.pick_info(recorded, picks, verbose="error"),
        recorded_info=recorded,
        operator=operator,
        tmin=-1.0,
        table=pd.DataFrame({"trial": range(len(data))}),
    )


def silent_trials(recorded):
    count = len(mne.pick_types(recorded, meg=True, eeg=True, ref_meg=False, exclude=[]))
    return sensor_trials(recorded, np.zeros((1, count, 2)))


def mixture(rng, topographies, *, noise, types=None, shape=(20, 300)):
    """Return white courses [source, trial, time] and their mixture with sensor noise.

    `noise` is a share of each sensor type's signal.
    """
    courses = 1e-8 * rng.standard_normal((topographies.shape[1], *shape))
    data = np.einsum("cs,snt->nct", topographies, courses)
    kinds = np.array(types or ["any"] * len(topographies))
    for kind in np.unique(kinds):
        part = data[:, kinds == kind]
        data[:, kinds == kind] += noise * part.std() * rng.standard_normal(part.shape)
    return courses, data


def correlations(weights, data, courses):
    """Return |r| [grid point, planted source] of reconstructed and planted courses."""
    found = np.einsum("gc,nct->gnt", np.nan_to_num(weights), data, optimize=True)
    found, planted = (array.reshape(len(array), -1) for array in (found, courses))
    lengths = np.outer(np.linalg.norm(found, axis=1), np.linalg.norm(planted, axis=1))
    return np.abs(found @ planted.T) / np.where(lengths > 0, lengths, 1)


def share_of_best(weights, data, courses):
    """Return each filter's |r| with its own course, over the best that any filter could reach."""
    best = np.linalg.lstsq(np.hstack(data).T, courses.reshape(len(courses), -1).T, rcond=1e-5)[0].T
    return np.diag(correlations(weights, data, courses)) / np.diag(
        correlations(best, data, courses)
    )


def average_reference(types):
    eeg = np.array(types) == "eeg"
    return np.eye(len(eeg)) - np.outer(eeg, eeg) / max(1, eeg.sum())


def grid_of(places):
    table = pd.DataFrame(np.array(places, dtype=float), columns=["x", "y", "z"])
    return table.assign(source=[f"p{number}" for number in table.index])
