"""A simulated study of two groups, after Gómez et al. 2014."""

import numpy as np
import pandas as pd

from aisflow.simulate import Scenario, meg, processes
from aisflow.simulate.writing import Simulation

# MNI mm. All respond to the stimulus, in everyone.
REGIONS = {
    "visual": (-17, -77, 17),
    "parietal": (17, -43, 58),
    "temporal": (43, -43, -17),
}
AFFECTED_REGION = "temporal"
STIMULI = ("face", "no_face")

BROADBAND_MOMENT = 15.0  # nA m
RHYTHM_MOMENT = 45.0
GAMMA_MOMENT = 25.0
RHYTHM_BAND = (10, 18)
GAMMA_BAND = (60, 120)
RHYTHM_LOSS = 1.5  # in group asd the affected rhythm's amplitude is divided by 1 + this × effect


def simulate(rng: np.random.Generator, scenario: Scenario) -> Simulation:
    """Simulate `trials` clean, correct trials a stimulus. Odd subjects are in group asd."""
    subject, trials, sfreq, effect, artefacts, _ = scenario
    group = "asd" if int(subject) % 2 else "control"
    drawn = [
        (stimulus, outcome)
        for stimulus in STIMULI
        for outcome in meg.draw_outcomes(rng, trials, artefacts=artefacts)
    ]
    stimuli, outcomes = rng.permutation(drawn).T
    onsets, samples = meg.draw_onsets(rng, len(drawn), sfreq)
    events = pd.DataFrame(
        {
            "onset": onsets,
            "event": "stimulus",
            "stimulus": stimuli,
            "correct": outcomes != "error",
            "reaction_time": (0.6 * rng.lognormal(0, 0.1, len(drawn))).round(4),
        }
    )
    response = min(effect, 1) * processes.envelope(samples, sfreq, onsets, meg.RESPONSE_WINDOW)
    courses = {}
    for name in REGIONS:
        loss = RHYTHM_LOSS * effect * (group == "asd" and name == AFFECTED_REGION)
        amplitude = RHYTHM_MOMENT * rng.lognormal(0, 0.1) / (1 + loss)
        courses[name] = (
            BROADBAND_MOMENT * processes.background(rng, samples, sfreq)
            + amplitude * (1 - 0.5 * response) * processes.rhythm(rng, samples, sfreq, RHYTHM_BAND)
            + GAMMA_MOMENT * response * processes.rhythm(rng, samples, sfreq, GAMMA_BAND)
        )
    truth = {"group": group, "affected_region": AFFECTED_REGION}
    return meg.record(rng, scenario, REGIONS, courses, events, outcomes, truth)
