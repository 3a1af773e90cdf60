"""What the simulated MEG studies share: the trials' timing, and dipoles recorded by a CTF-275."""

from typing import Any

import numpy as np
import pandas as pd

from aisflow.simulate import Scenario, processes
from aisflow.simulate import artefacts as faults
from aisflow.simulate.heads import meg_head, scattered_places
from aisflow.simulate.writing import Simulation, with_channels

NANO = 1e-9  # time courses are in nA m
INTERVAL = (2.1, 2.2)  # s between stimuli
LEAD_IN = 2.5
RESPONSE_WINDOW = (0.05, 0.5)
ERROR_RATE = 0.06
ARTEFACT_RATE = 0.03
BACKGROUND_DIPOLES = 150
BACKGROUND_MOMENT = 7.0
SENSOR_NOISE = 1e-14  # T/√Hz
PLACE_SPREAD = 1.5  # mm by which a region differs between subjects, on each axis


def draw_outcomes(rng: np.random.Generator, trials: int, *, artefacts: bool) -> list[str]:
    """Return one condition's trials in random order: `trials` good ones, errors and artefacts."""
    spoiled = faults.KINDS * max(1, round(ARTEFACT_RATE * trials)) if artefacts else ()
    outcomes = ["good"] * trials + ["error"] * rng.poisson(ERROR_RATE * trials) + list(spoiled)
    return rng.permutation(outcomes).tolist()


def draw_onsets(rng: np.random.Generator, count: int, sfreq: float) -> tuple[np.ndarray, int]:
    """Return the stimulus onsets (s, on samples) and the recording's length in samples."""
    intervals = np.concatenate([[LEAD_IN], rng.uniform(*INTERVAL, count - 1)])
    onsets = np.round(np.cumsum(intervals) * sfreq) / sfreq
    return onsets, int((onsets[-1] + LEAD_IN) * sfreq)


def record(
    rng: np.random.Generator,
    scenario: Scenario,
    regions: dict[str, tuple[int, int, int]],
    courses: dict[str, np.ndarray],
    events: pd.DataFrame,
    outcomes: np.ndarray,
    truth: dict[str, Any],
) -> Simulation:
    """Record the regions' courses, among ongoing activity everywhere, in a new head.

    After each stimulus the ongoing alpha and beta rhythms fall, unless `effect` is 0.
    """
    onsets, sfreq, effect = events["onset"].to_numpy(), scenario.sfreq, scenario.effect
    planted = np.array([courses[name] for name in regions], dtype=np.float32)
    samples = planted.shape[1]
    damping = 1 - 0.5 * min(effect, 1) * processes.envelope(samples, sfreq, onsets, RESPONSE_WINDOW)
    moments = np.vstack([planted, _ongoing(rng, samples, sfreq, damping)])
    places = np.array(list(regions.values())) + rng.normal(0, PLACE_SPREAD, (len(regions), 3))

    head = meg_head(rng, sfreq)
    points = head.place(np.vstack([places, scattered_places(rng, BACKGROUND_DIPOLES)]))
    # A moved head is approximated by moving its dipoles, which spares a second head model.
    fields = head.fields(np.vstack([points, points + faults.MOVEMENT]), scenario.conductor)
    directions = np.tile(head.orientations(rng, points), (2, 1))
    gains = NANO * np.einsum("pcx,px->cp", fields, directions)
    still, moved = np.hsplit(gains.astype(np.float32), 2)

    info = with_channels(head.info, faults.CHANNELS)
    data = np.empty((info["nchan"], samples))
    meg = data[: head.info["nchan"]]
    meg[:] = still @ moments
    spoiled = {kind: onsets[outcomes == kind] for kind in faults.KINDS}
    away = faults.movement(samples, sfreq, spoiled["movement"])
    during = np.flatnonzero(away)
    meg[:, during] += (moved - still) @ moments[:, during] * away[during]
    for channel in meg:
        channel += SENSOR_NOISE * np.sqrt(sfreq / 2) * processes.white(rng, samples)
    data[len(meg) :] = faults.quiet_channels(rng, head, away)
    if scenario.artefacts:
        faults.add_artefacts(rng, data, head, onsets, spoiled)

    described = {
        "effect": effect,
        "regions": {name: list(place) for name, place in regions.items()},
        "dipoles": dict(zip(regions, places.round(1), strict=True)),
        "artefacts": {kind: np.flatnonzero(outcomes == kind) for kind in faults.KINDS},
    }
    return Simulation(info, data, events, described | truth)


def _ongoing(
    rng: np.random.Generator, samples: int, sfreq: float, damping: np.ndarray
) -> np.ndarray:
    courses = processes.background(rng, (BACKGROUND_DIPOLES, samples), sfreq)
    for first, band in enumerate([(8, 13), (14, 28)]):
        rhythmic = courses[first::8]
        rhythmic += 1.5 * damping * processes.rhythm(rng, rhythmic.shape, sfreq, band)
    courses *= BACKGROUND_MOMENT
    return courses
