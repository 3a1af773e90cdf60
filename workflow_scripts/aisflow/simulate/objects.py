"""A simulated study of familiar and unfamiliar objects, after Supp et al. 2007.

Every picture induces gamma in four regions, at a frequency of the subject's own. `effect` makes it
stronger for familiar objects, and switches on the links. A phase-locked burst at another frequency
is always there, and an analysis of induced activity must miss it.
"""

import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from aisflow.simulate import Scenario, eeg, processes
from aisflow.simulate.heads import eeg_head
from aisflow.simulate.meg import draw_onsets
from aisflow.simulate.writing import Simulation

# MNI mm: the paper's regions, the lateral ones moved inwards to lie well inside every skull.
REGIONS = {
    "ITG": (-50, -48, -12),
    "left_SPL": (-25, -69, 36),
    "right_SPL": (25, -69, 36),
    "MFG": (44, 17, 35),
}
# (from, to), each after the link that drives its sender.
LINKS = {
    "familiar": [("ITG", "left_SPL"), ("left_SPL", "MFG"), ("MFG", "right_SPL")],
    "unfamiliar": [("ITG", "left_SPL")],
}
DELAY = 0.006  # s
COUPLING = 0.7

GAMMA_WINDOW = (0.05, 0.5)
GAMMA_PEAKS = (45, 65)  # Hz
GAMMA_WIDTH = 12.0
GAMMA_MOMENT = 6.0  # nA m
GAMMA_GAIN = 1.6  # for familiar objects the amplitude is multiplied by this ** effect
BROADBAND_MOMENT = 15.0
EVOKED_FREQUENCY = 35.0
EVOKED_MOMENT = 25.0

FAULTY_SHARE = 0.2  # of the trials have two bad sensors
RUINED_SHARE = 0.04  # come on top, and have a quarter of them bad


def simulate(rng: np.random.Generator, scenario: Scenario) -> Simulation:
    """Simulate `trials` usable trials of each kind of object. Artefacts are bad sensors."""
    _, trials, sfreq, effect, artefacts, _ = scenario
    extra = max(1, round(RUINED_SHARE * trials)) if artefacts else 0
    order = rng.permutation(2 * (trials + extra))
    kinds, ruined = np.array(list(LINKS))[order % 2], order < 2 * extra
    onsets, samples = draw_onsets(rng, len(order), sfreq)
    events = pd.DataFrame({"onset": onsets, "event": "picture", "object": kinds})

    peak = rng.uniform(*GAMMA_PEAKS) * min(1, 0.4 * sfreq / GAMMA_PEAKS[1])
    delay, coupling = max(1, round(DELAY * sfreq)), COUPLING * min(effect, 1)
    courses = {
        name: BROADBAND_MOMENT * processes.background(rng, samples, sfreq, knee=eeg.BACKGROUND_KNEE)
        for name in REGIONS
    }
    for kind, links in LINKS.items():
        gamma = {name: _resonance(rng, samples, sfreq, peak) for name in REGIONS}
        for sender, receiver in links:
            driven = coupling * processes.delayed(gamma[sender], delay)
            gamma[receiver] = driven + np.sqrt(1 - coupling**2) * gamma[receiver]
        during = processes.envelope(samples, sfreq, onsets[kinds == kind], GAMMA_WINDOW)
        amplitude = GAMMA_MOMENT * GAMMA_GAIN ** (effect * (kind == "familiar"))
        for name in REGIONS:
            courses[name] += amplitude * during * gamma[name]
    for name in ("left_SPL", "right_SPL"):
        courses[name] += EVOKED_MOMENT * _evoked(samples, sfreq, onsets)

    cap = mne.channels.make_standard_montage("brainproducts-RNP-BA-128").ch_names[:128]
    head = eeg_head(rng, sfreq, cap)
    data, places = eeg.record(rng, head, REGIONS, courses)
    faulty = (rng.random(len(order)) < FAULTY_SHARE) & artefacts
    bad_sensors = {}
    for trial in np.flatnonzero(faulty | ruined):
        rows = rng.choice(len(cap), len(cap) // 4 if ruined[trial] else 2, replace=False)
        burst = slice(int(onsets[trial] * sfreq), int((onsets[trial] + 0.4) * sfreq))
        data[rows, burst] += 60e-6 * processes.white(rng, data[rows, burst].shape)
        bad_sensors[str(trial)] = [cap[row] for row in sorted(rows)]

    truth = {
        "effect": effect,
        "gamma": {"peak": round(peak, 2), "window": GAMMA_WINDOW},
        "links": {kind: links if coupling else [] for kind, links in LINKS.items()},
        "delay": delay / sfreq,
        "bad_sensors": bad_sensors,
        "ruined_trials": np.flatnonzero(ruined),
    }
    return Simulation(head.info, data, events, places | truth)


def _resonance(rng: np.random.Generator, samples: int, sfreq: float, peak: float) -> np.ndarray:
    radius = np.exp(-np.pi * GAMMA_WIDTH / sfreq)
    poles = [1, -2 * radius * np.cos(2 * np.pi * peak / sfreq), radius**2]
    course = lfilter([1, 0, -1], poles, processes.white(rng, samples))
    return course / course.std()


def _evoked(samples: int, sfreq: float, onsets: np.ndarray) -> np.ndarray:
    times = np.arange(samples) / sfreq
    since = times - onsets[np.maximum(np.searchsorted(onsets, times) - 1, 0)]
    during = processes.envelope(samples, sfreq, onsets, GAMMA_WINDOW)
    return during * np.sin(2 * np.pi * EVOKED_FREQUENCY * since)
