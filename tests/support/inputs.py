"""Simulated inputs that the tests of several analyses share."""

import mne
import numpy as np
import pandas as pd

from aisflow.recordings.cleaning.sensors import SensorTrials

SFREQ = 200


def tidy_map(values, column):
    """From [subject, condition, source]."""
    subjects, _, sources = (map(str, range(size)) for size in values.shape)
    cells = pd.MultiIndex.from_product(
        [subjects, ["a", "b"], sources], names=["subject", "condition", "source"]
    )
    return pd.DataFrame({column: values.ravel()}, cells).reset_index()


def simulated_trials(n_subjects, slowing=0.0):
    """`slowing` is each subject's added reaction time in condition a. Errors take 9 s."""
    rng = np.random.default_rng(0)
    cells = pd.MultiIndex.from_product([range(n_subjects), ["a", "b"], [1.0, 2.0], range(20)])
    trials = cells.to_frame(index=False, name=["number", "block", "stimulus", "repeat"])
    added = np.broadcast_to(slowing, n_subjects)[trials["number"]] * (trials["block"] == "a")
    correct = rng.random(len(trials)) < 0.9
    return trials.assign(
        subject=trials["number"].astype(str),
        conditions=[[block] for block in trials["block"]],
        correct=pd.array(correct, "boolean"),
        reaction_time=np.where(correct, rng.normal(0.5, 0.02, len(trials)) + added, 9),
    )


def sensor_trials(data, subject="0", tmin=0.0, kinds="eeg"):
    info = mne.create_info(list("abcd"), SFREQ, kinds)
    table = pd.DataFrame({"trial": range(len(data))})
    return SensorTrials(subject, data.astype(np.float32), info, info, np.eye(4), tmin, table)
