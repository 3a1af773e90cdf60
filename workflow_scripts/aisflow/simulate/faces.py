"""A simulated face and house detection study, after Brodski-Guerniero et al. 2017."""

import numpy as np
import pandas as pd
from scipy.constants import golden

from aisflow.simulate import Scenario, meg, processes
from aisflow.simulate.writing import Simulation

# MNI mm: near points of both the 15 mm and the 20 mm grid, and at least 45 mm apart.
REGIONS = {
    "FFA": (43, -60, -17),
    "aIT": (43, 0, -17),
    "OFA": (-43, -77, 0),
    "V1": (17, -77, 17),
    "PPC": (-17, -60, 58),
}
LINK = ("aIT", "FFA")
DELAY = 0.02
BEHAVIOURAL_REGION = "FFA"
VISUAL_REGIONS = ("V1", "OFA", "FFA")
STIMULI = ("face", "house", "scrambled_face", "scrambled_house")
RUNS = 4  # each is a face block and a house block

BROADBAND_MOMENT = 12.0  # nA m
RHYTHM_MOMENT = 10.0
GAMMA_MOMENT = 25.0
RHYTHM_BAND = (9, 22)
GAMMA_BAND = (60, 90)
RHYTHM_GAIN = 4.0  # in face blocks the rhythm's amplitude is multiplied by this ** effect
GAIN_SPREAD = 0.7  # of that exponent between subjects, in the behavioural region
COUPLING = {"face": 0.75, "house": 0.35}
SPEEDING = 0.08  # s by which the subject with the most storage is faster in face blocks


def simulate(rng: np.random.Generator, scenario: Scenario) -> Simulation:
    """Simulate `trials` clean, correct trials a condition, and some that are neither."""
    subject, trials, sfreq, effect, artefacts, _ = scenario
    # Steps of the golden ratio spread even a few subjects evenly from -1 to 1.
    aptitude = 2 * (int(subject) * golden % 1) - 1
    events = _design(rng, trials, face_first=int(subject) % 2 == 1, artefacts=artefacts)
    outcomes = events.pop("outcome").to_numpy()
    onsets, samples = meg.draw_onsets(rng, len(events), sfreq)
    events.insert(0, "onset", onsets)
    is_face = (events["block"] == "face").to_numpy()
    speeding = SPEEDING * effect * aptitude * np.where(is_face, 0.5, -0.5)
    usual = rng.normal(0.55, 0.03) * rng.lognormal(0, 0.06, len(events))
    events["reaction_time"] = np.maximum(usual - speeding, 0.15).round(4)

    # A block's state holds from 0.85 s after the stimulus before its first.
    trial_of_sample = np.searchsorted(onsets[:-1] + 0.85, np.arange(samples) / sfreq)
    in_face_block = is_face[trial_of_sample]
    response = min(effect, 1) * processes.envelope(samples, sfreq, onsets, meg.RESPONSE_WINDOW)
    delay = max(1, round(DELAY * sfreq))
    broadband = {name: processes.background(rng, samples, sfreq, knee=40) for name in REGIONS}
    driver, target = LINK
    coupling = min(effect, 1) * np.where(in_face_block, COUPLING["face"], COUPLING["house"])
    driven = coupling * processes.delayed(broadband[driver], delay)
    broadband[target] = driven + np.sqrt(1 - coupling**2) * broadband[target]

    courses = {}
    for name in REGIONS:
        exponent = effect * (1 + GAIN_SPREAD * aptitude * (name == BEHAVIOURAL_REGION))
        amplitude = RHYTHM_MOMENT * RHYTHM_GAIN ** (exponent * in_face_block) * (1 - 0.5 * response)
        rhythm = amplitude * processes.rhythm(rng, samples, sfreq, RHYTHM_BAND)
        courses[name] = BROADBAND_MOMENT * broadband[name] + rhythm
    for name in VISUAL_REGIONS:
        courses[name] += GAMMA_MOMENT * response * processes.rhythm(rng, samples, sfreq, GAMMA_BAND)

    truth = {
        "link": {"source": driver, "target": target, "delay": delay / sfreq},
        "behaviour": {"region": BEHAVIOURAL_REGION, "sign": -1, "aptitude": aptitude},
    }
    return meg.record(rng, scenario, REGIONS, courses, events, outcomes, truth)


def _design(
    rng: np.random.Generator, trials: int, *, face_first: bool, artefacts: bool
) -> pd.DataFrame:
    conditions = []
    for block in ("face", "house") if face_first else ("house", "face"):
        outcomes = np.array(meg.draw_outcomes(rng, trials, artefacts=artefacts))
        count = len(outcomes)
        columns = {
            "event": "stimulus",
            "block": block,
            "run": 1 + np.arange(count) * RUNS // count,
            "stimulus": rng.permutation(np.resize(STIMULI, count)),
            "correct": outcomes != "error",
            "outcome": outcomes,
        }
        conditions.append(pd.DataFrame(columns))
    return pd.concat(conditions).sort_values("run", kind="stable", ignore_index=True)
