"""A simulated study of faces seen in noise, after Barik et al. 2019.

The answer shows twice: in the alpha asymmetry before the stimulus, which `effect` scales, and in
the evoked response. The latter is always there, and an analysis of what precedes it must miss it.
"""

import mne
import numpy as np
import pandas as pd

from aisflow.simulate import Scenario, eeg, processes
from aisflow.simulate.heads import eeg_head
from aisflow.simulate.meg import draw_onsets
from aisflow.simulate.writing import Simulation, with_channels

REGIONS = {"left": (-38, -62, 42), "right": (38, -62, 42), "fusiform": (43, -60, -12)}  # MNI mm
ANSWERS = ("face", "no_face")
RUNS = 6
EARS = {"T9": "A1", "T10": "A2"}  # the nearest places that the template has

ALPHA_BAND = (9, 12)
ALPHA_MOMENT = 25.0  # nA m
ALPHA_WINDOW = (-0.6, -0.3)  # s
ALPHA_GAIN = 1.5  # before `face` the left alpha is multiplied by this ** effect, the right divided
EVOKED_WINDOW = (0.0, 0.2)
EVOKED_MOMENT = 400.0
LINE_FREQUENCY = 50.0


def simulate(rng: np.random.Generator, scenario: Scenario) -> Simulation:
    """Simulate `trials` trials with each answer. Artefacts are blinks and line noise."""
    _, trials, sfreq, effect, artefacts, _ = scenario
    answers = rng.permutation(np.repeat(ANSWERS, trials))
    onsets, samples = draw_onsets(rng, len(answers), sfreq)
    runs = 1 + np.arange(len(answers)) * RUNS // len(answers)
    events = pd.DataFrame({"onset": onsets, "event": "stimulus", "run": runs, "answer": answers})

    face, no_face = (
        processes.envelope(samples, sfreq, onsets[answers == name], ALPHA_WINDOW)
        for name in ANSWERS
    )
    gain = ALPHA_GAIN ** (effect * (face - no_face))
    seen = onsets[answers == "face"]
    courses = {
        "left": ALPHA_MOMENT * gain * processes.rhythm(rng, samples, sfreq, ALPHA_BAND),
        "right": ALPHA_MOMENT / gain * processes.rhythm(rng, samples, sfreq, ALPHA_BAND),
        "fusiform": -EVOKED_MOMENT * processes.envelope(samples, sfreq, seen, EVOKED_WINDOW),
    }
    cap = mne.channels.make_standard_montage("biosemi64").ch_names
    head = eeg_head(rng, sfreq, [*cap, *EARS])
    data, places = eeg.record(rng, head, REGIONS, courses)
    eog = 5e-6 * processes.background(rng, samples, sfreq)
    if artefacts:
        _add_artefacts(rng, data, eog, head.info)

    info = with_channels(head.info, {"VEOG": "eog"})
    info.rename_channels(EARS)
    truth = {
        "effect": effect,
        "asymmetry": {"band": ALPHA_BAND, "window": ALPHA_WINDOW, "stronger_left_in": "face"},
        "evoked": {"window": EVOKED_WINDOW, "only_in": "face"},
    }
    return Simulation(info, np.vstack([data, eog]), events, places | truth)


def _add_artefacts(
    rng: np.random.Generator, data: np.ndarray, eog: np.ndarray, info: mne.Info
) -> None:
    sfreq, samples = info["sfreq"], len(eog)
    times = np.arange(samples) / sfreq
    blinks = rng.uniform(0, times[-1], int(times[-1] / 5))
    blinking = 250e-6 * processes.envelope(samples, sfreq, blinks, (-0.15, 0.15), ramp=0.15)
    points = np.array([channel["loc"][:3] for channel in info["chs"]])
    from_the_eyes = np.linalg.norm(points - points[info.ch_names.index("Fpz")], axis=1)
    eog += blinking
    data += np.outer(0.6 * np.exp(-from_the_eyes / 0.05), blinking)
    if sfreq > 2 * LINE_FREQUENCY:
        mains = np.sin(2 * np.pi * LINE_FREQUENCY * times)
        data += np.outer(rng.normal(0, 5e-6, len(data)), mains)
