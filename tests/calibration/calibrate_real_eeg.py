"""Null studies of real EEG: 14 subjects at rest, whose trials or recordings are dealt at random.

Cleaning and estimator are the default ones. AIS is estimated at the 10-20 electrodes only.
"""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import periodogram

from aisflow.analyses.ais.embedding import embed_subject
from aisflow.analyses.ais.subject import estimate_shard
from aisflow.stats.adjacency import on_scalp
from aisflow.stats.correlation import correlation_between_subjects
from aisflow.stats.design import Design
from aisflow.stats.inference import infer
from calibration.cases import ALPHA, Case
from support.decoding import decode_features
from support.recorded import CAP, settings_of, subject_of, to_signals

EYES = Path(__file__).resolve().parents[3] / "shared" / "data" / "eyes"
SETTINGS = {
    "trials": {"length": 1.0, "span": [0, 60]},
    "band": [8, 45],
    "reference": "average",
    "embedding": {"dim": 4, "tau": 1},
}
RECORDINGS = np.arange(28)
"""Each subject's with open and with closed eyes."""
CLOSED = RECORDINGS[1::2]
HALVINGS = 8
"""Of each recording. A study takes one of them from each subject, either way round."""


@cache
def signals_of(recording):
    with TemporaryDirectory() as folder:
        file = sorted(EYES.glob("*.edf"))[recording]
        signals = to_signals(subject_of(file), Path(folder), **SETTINGS)
        names = signals.sources["source"].str.lower()
        chosen = names.isin([name.lower() for name in CAP]).to_numpy()
        sources = signals.sources[chosen].reset_index(drop=True)
        return replace(signals, data=np.array(signals.data[chosen]), sources=sources)


def storage(signals, labels):
    """Return AIS as [condition, source]."""
    signals = replace(signals, trials=signals.trials.assign(conditions=[[x] for x in labels]))
    config, conditions = settings_of(**SETTINGS), sorted(set(labels))
    embedding = embed_subject(
        signals, conditions=conditions, equalise=True, seed=0, embedding=config.embedding
    )
    estimate = partial(estimate_shard, signals, embedding, shard=0, shards=1, seed=0)
    return np.array([estimate(ais=config.ais, condition=name)["ais"] for name in conditions])


def alpha_power(signals):
    """Return [trial, source]."""
    hertz, power = periodogram(signals.data, signals.sfreq, "hann")
    return power[..., (hertz >= 8) & (hertz <= 14)].mean(axis=-1).T


@cache
def halves(recording, halving):
    """Return the differences in AIS and in log power between two halves of the trials."""
    signals = signals_of(recording)
    first = np.random.default_rng([recording, halving]).permutation(len(signals.trials)) % 2 == 0
    ais, power = storage(signals, np.where(first, "a", "b")), alpha_power(signals)
    return np.array([ais[0] - ais[1], np.log(power[first].mean(0) / power[~first].mean(0))])


@cache
def whole(recording):
    signals = signals_of(recording)
    return storage(signals, ["all"] * len(signals.trials))[0]


def random_halves(seed):
    """Return [AIS or power, subject, source]."""
    rng = np.random.default_rng(seed)
    drawn = [rng.choice([-1, 1]) * halves(one, rng.integers(HALVINGS)) for one in CLOSED]
    return np.stack(drawn, axis=1)


@cache
def adjacency():
    return on_scalp(signals_of(1).sources[["x", "y", "z"]].to_numpy())


def has_finding(design, values, seed, correction="cluster"):
    result = infer(design, values, adjacency(), correction=correction, permutations=199, seed=seed)
    return (result.p_corrected <= ALPHA).any()


def conditions(seed):
    return has_finding(Design.of(len(CLOSED)), random_halves(seed)[0], seed)


def groups(seed, sizes, pool, **options):
    drawn = np.random.default_rng([seed, 1]).permutation(pool)[: sum(sizes)]
    design = Design.of(len(drawn), groups=np.repeat([0, 1], sizes))
    return has_finding(design, np.array([whole(one) for one in drawn]), seed, **options)


def map_correlation(seed):
    ais, power = random_halves(seed)
    return correlation_between_subjects(ais, power, n_permutations=499, seed=seed)[1] <= ALPHA


def decoding(seed):
    """Eight recordings, each cut from a random start into 8 blocks that take turns."""
    rng, labels, subjects = np.random.default_rng(seed), np.arange(40) // 5 % 2 == 0, []
    for recording in rng.permutation(RECORDINGS)[:8]:
        power = np.log(alpha_power(signals_of(recording)))
        subjects.append((power[rng.integers(len(power) - 39) :][:40], labels))
    return decode_features(subjects, seed).group["significant"].any()


def case(test, scenario, study, studies=1000, **options):
    run = partial(study, **options)
    return Case(test, f"real EEG: {scenario}", run, studies=studies, needs=EYES)


HALVES = "random halves of the trials with closed eyes"

CASES = [
    case("Conditions", HALVES, conditions),
    case("Map correlation", HALVES, map_correlation),
    case("Groups", "random groups of 7 and 7", groups, sizes=(7, 7), pool=CLOSED),
    case("Groups", "random groups of 4 and 10", groups, sizes=(4, 10), pool=CLOSED),
    *(
        case(
            f"Groups, `{name}`",
            "random groups of 6 and 20 recordings",
            groups,
            sizes=(6, 20),
            pool=RECORDINGS,
            correction=name,
        )
        for name in ("cluster", "maximum")
    ),
    case("Decoding of blocks", "one recording cut into 8 blocks", decoding, studies=200),
]
