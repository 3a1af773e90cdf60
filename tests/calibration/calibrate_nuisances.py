"""What is not storage, in one condition only: from 8 subjects' files to a contrast, by defaults."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from aisflow.analyses.ais.embedding import embed_subject
from aisflow.analyses.ais.subject import estimate_shard
from calibration.cases import Case
from support.nuisances import CONDITIONS, mains, recorded
from support.processes import with_lags
from support.recorded import settings_of, to_signals
from support.regions import stack
from support.storage_studies import contrasted

SFREQ, N_TRIALS, N_TIMES = 250, 15, 125
TIMES = np.arange(N_TRIALS * N_TIMES) / SFREQ


def background(rng, memory=0.5):
    return with_lags(rng, {1: memory}, (1, len(TIMES)))


def drift(rng):
    return background(rng) + 3 * np.sin(2 * np.pi * (0.1 * TIMES + rng.random()))


def hum(rng):
    return background(rng) + 2 * mains(rng, len(TIMES), SFREQ, harmonics=(1,))


def evoked(rng):
    since = TIMES[:N_TIMES] - 0.2
    response = 4 * np.exp(-((since / 0.08) ** 2)) * np.sin(2 * np.pi * 6 * since)
    return background(rng) + np.tile(response, N_TRIALS)


def artefact(rng):
    moment = (rng.integers(N_TRIALS) + rng.uniform(0.3, 0.7)) * N_TIMES / SFREQ
    return background(rng) + 20 * np.exp(-(((TIMES - moment) / 0.03) ** 2))


def storage(signals, config):
    plans = embed_subject(
        signals, conditions="ab", equalise=True, seed=0, embedding=config.embedding
    )
    share = {"shard": 0, "shards": 1, "seed": 0, "ais": config.ais}
    return stack(estimate_shard(signals, plans, condition=name, **share) for name in "ab")


def estimates(seed, first, *, trials=None, **typed):
    """Return the AIS of all subjects, and their sources."""
    rng, onsets, tables = np.random.default_rng(seed), TIMES[::N_TIMES], []
    typed |= {"conditions": CONDITIONS, "embedding": {"dim": 2, "tau": 1}}
    typed["trials"] = {"window": [0, N_TIMES / SFREQ], **(trials or {})}
    config = settings_of(**typed)
    for number in range(8):
        with TemporaryDirectory() as name:
            subject = recorded(Path(name), SFREQ, first(rng), background(rng), onsets=onsets)
            signals = to_signals(replace(subject, name=str(number)), Path(name), **typed)
            tables.append(storage(signals, config))
    return stack(tables), signals.sources


def differs(seed, first, **typed):
    return contrasted(*estimates(seed, first, **typed), seed=seed).sources["significant"].any()


def case(scenario, first, *, planted=False):
    study = partial(differs, first=first)
    return Case(
        "AIS after the default cleaning", scenario, study, planted, None, 30 if planted else 60
    )


CASES = [
    case("slow drift in one condition", drift),
    case("wandering mains noise in one condition", hum),
    case("an evoked response in one condition", evoked),
    case("one artefact trial in one condition", artefact),
    case("an autoregression of 0.55 and of 0.5", partial(background, memory=0.55), planted=True),
]
