"""The analyses beside the map, each through its own functions on small simulated studies."""

from functools import cache, partial

import mne
import numpy as np
import pandas as pd
from scipy import ndimage

from aisflow.analyses.bands.group import define_bands
from aisflow.analyses.bands.settings import BandSettings
from aisflow.analyses.bands.subject import spectral_change
from aisflow.analyses.behaviour.group import analyse_behaviour
from aisflow.analyses.correlates.group import correlate_subjects
from aisflow.analyses.map_correlation.group import correlate_maps
from aisflow.analyses.reaction_time.group import correlate_reaction_times
from aisflow.recordings.cleaning.sensors import SensorTrials
from calibration.cases import Case
from support.coupled import autoregressive
from support.decoding import decode_features, drifting
from support.regions import CONTRASTS, STATISTICS, regions_table, stack

SENSORS = pd.DataFrame({"source": list("abcd"), "x": [0, 20.0, 40, 60], "y": 0.0, "z": 0.0})
INFO = mne.create_info(list(SENSORS["source"]), 200, "eeg")


def tidy(values, column, sources):
    """From [subject, condition, source]."""
    names = [map(str, range(len(values))), "ab", sources]
    cells = pd.MultiIndex.from_product(map(list, names), names=["subject", "condition", "source"])
    return pd.DataFrame({column: values.ravel()}, cells).reset_index()


def bands(seed, amplitude=0):
    rng, changes = np.random.default_rng(seed), []
    for subject in range(10):
        count = rng.integers(10, 40)
        x = autoregressive(rng.normal(size=(2, count, 4, 50)), 0.7)
        x += x.mean(axis=2, keepdims=True)
        x[0] += amplitude * np.sin(2 * np.pi * (0.3 * np.arange(50) + rng.random((count, 1, 1))))
        table = pd.DataFrame({"trial": range(count)})
        windows = (SensorTrials(str(subject), data, INFO, INFO, np.eye(4), 0, table) for data in x)
        changes.append(spectral_change(*windows, SENSORS, [4, 90]))
    settings = {"from_sensors": {"cluster_p": 0.05, "permutations": 199}}
    found = define_bands(stack(changes), BandSettings(**settings), alpha=0.05, seed=seed).clusters
    found = found[found["significant"]]
    return ((found["low"] <= 60) & (found["high"] >= 60)).any() if amplitude else len(found)


def responses(rng, counts, slowing=0.0):
    """`counts` are [subject, condition]; `slowing` is added to condition a, in seconds."""
    cells = np.repeat(np.arange(counts.size), counts.ravel())
    subject, in_b = np.divmod(cells, 2)
    return pd.DataFrame(
        {
            "subject": subject.astype(str),
            "conditions": [["ab"[label]] for label in in_b],
            "stimulus": rng.integers(2, size=len(cells)),
            "correct": rng.random(len(cells)) < 0.8,
            "reaction_time": rng.lognormal(-0.7, 0.25, len(cells))
            + np.broadcast_to(slowing, len(counts))[subject] * (1 - in_b),
        }
    )


def behaviour(seed, measure, slowing=0.0):
    trials = responses(np.random.default_rng(seed), np.tile([30, 120], (16, 1)), slowing)
    tests = analyse_behaviour(trials, conditions="ab", alpha=0.05, by="stimulus").tests
    return tests.loc[tests["measure"] == measure, "significant"].any()


def reaction_time(seed, by_count=0, by_storage=0):
    rng = np.random.default_rng(seed)
    counts, storage = rng.integers(30, 120, 20), rng.normal(size=(20, 2, 2))
    excess = np.log(counts / 70)
    storage[:, 0] += 5 * by_count * excess[:, None]
    slowing = -0.2 * by_count * excess - by_storage * (storage[:, 0, 0] - storage[:, 1, 0])
    table = tidy(storage, "ais", "yx").assign(n_trials=np.repeat(counts, 4))
    found = correlate_reaction_times(
        table,
        responses(rng, np.repeat(counts, 2).reshape(20, 2), slowing),
        regions_table(20),
        contrasts=CONTRASTS,
        resamples=500,
        alpha=0.05,
        seed=seed,
    ).correlations
    return found["significant"].iloc[0] if by_storage else found["significant"].any()


def correlates(seed, method, slope=0):
    rng = np.random.default_rng(seed)
    storage = rng.normal(size=(16, 2, 2))
    power = np.exp(rng.normal(size=(16, 2, 2)) / 2 + slope * storage.mean(axis=1, keepdims=True))
    measures = tidy(power, "value", "yx").rename(columns={"source": "region", "condition": "band"})
    found = correlate_subjects(
        measures.assign(measure="power"),
        tidy(storage, "ais", "yx"),
        regions_table(16),
        statistics=STATISTICS,
        seed=seed,
    ).correlations
    return found.loc[found["method"] == method, "significant"].any()


def map_correlation(seed, effects=(0, 0), same_places=False, same_errors=0):
    rng = np.random.default_rng(seed)

    def smooth(*shape):
        maps = ndimage.gaussian_filter(rng.normal(size=(*shape, 6, 6, 6)), 1, axes=(-3, -2, -1))
        return maps.reshape(*shape, -1) / maps.std()

    maps, patterns = smooth(2, 16, 2), smooth(2)
    maps[1] += same_errors * maps[0]
    maps[:, :, 0] += (patterns[[0, 1 - same_places]] * np.reshape(effects, (2, 1)))[:, None]
    ais, power = map(tidy, maps, ["ais", "decibels"], [range(216)] * 2)
    found = correlate_maps(ais, {"x": power}, contrasts=CONTRASTS, statistics=STATISTICS, seed=seed)
    return found["significant"].any()


@cache
def decoding(seed, effect=0):
    """Three subjects, with 60 trials in random order."""
    rng, subjects = np.random.default_rng(seed), []
    for _ in range(3):
        labels, values = rng.permutation(60) < 30, rng.normal(size=(60, 6))
        values[:, :2] += effect * labels[:, None]
        subjects.append((values, labels))
    return decode_features(subjects, seed, holdout=0.3, repeats=2, permutations=60)


def block_decoding(seed, drift, blocks=8, effect=0, **settings):
    """Eight subjects, who all have the conditions in the same order, in blocks of 6 trials."""
    rng, labels = np.random.default_rng(seed), np.arange(6 * blocks) // 6 % 2 == 0
    planted = effect * np.outer(labels, np.arange(6) < 2)
    subjects = [(drifting(rng, drift, blocks) + planted, labels) for _ in range(8)]
    result = decode_features(subjects, seed, permutations=160, **settings)
    return result.subjects["significant"].any() or result.group["significant"].any()


def in_table(analysis, table, seed, **options):
    return getattr(analysis(seed, **options), table)["significant"].any()


def case(test, scenario, study, *, planted=False, limit=None, studies=400, **options):
    studies = 50 if planted or limit else studies
    return Case(test, scenario, partial(study, **options), planted, limit, studies)


def decoding_cases(test, table):
    row = partial(case, test, study=partial(in_table, decoding, table), studies=200)
    yield row("noise, in random order")
    yield row("d = 1.5 in two of six features", effect=1.5, planted=True)


def blocks_case(scenario, **options):
    return case("Decoding of blocks", scenario, block_decoding, studies=200, **options)


UNEQUAL = "30 and 120 trials; skewed reaction times"

CASES = [
    case("Bands", "sensors that share noise; 10 to 40 trials", bands, studies=200),
    case("Bands", "a 60 Hz rhythm in the task", bands, amplitude=0.3, planted=True),
    case("Behaviour, hit rate", UNEQUAL, behaviour, measure="hit_rate"),
    case("Behaviour, reaction time", UNEQUAL, behaviour, measure="reaction_time"),
    case(
        "Behaviour, reaction time",
        "one condition 30 ms slower",
        behaviour,
        measure="reaction_time",
        slowing=0.03,
        planted=True,
    ),
    case("AIS and reaction time", "unrelated, 20 subjects", reaction_time, studies=200),
    case(
        "AIS and reaction time",
        "both follow the trial count",
        reaction_time,
        by_count=1,
        studies=200,
    ),
    case("AIS and reaction time", "r = −0.85", reaction_time, by_storage=0.03, planted=True),
    *(
        case(f"Correlates, {method.title()}", scenario, correlates, method=method, **options)
        for method in ("pearson", "spearman")
        for scenario, options in [
            ("unrelated, skewed power, 16 subjects", {}),
            ("r = 0.8 with log power", {"slope": 1, "planted": True}),
        ]
    ),
    case("Map correlation", "unrelated smooth maps", map_correlation),
    case("Map correlation", "an effect in power alone", map_correlation, effects=(0, 1)),
    case("Map correlation", "effects at unrelated places", map_correlation, effects=(1, 1)),
    case(
        "Map correlation",
        "no effect, but a subject's maps share their errors",
        map_correlation,
        same_errors=1,
    ),
    *(
        case("Map correlation", f"shared errors, and {what}", map_correlation, **options)
        for what, options in [
            ("a weak effect in power alone", {"same_errors": 3, "effects": (0, 1.5)}),
            ("an effect in AIS alone", {"same_errors": 3, "effects": (1, 0)}),
        ]
    ),
    case(
        "Map correlation",
        "effects at the same places",
        map_correlation,
        effects=(0.5, 0.5),
        same_places=True,
        planted=True,
    ),
    *decoding_cases("Decoding, subjects", "subjects"),
    *decoding_cases("Decoding, group", "group"),
    blocks_case("each of 8 blocks has its own offset", drift="offsets"),
    blocks_case("the same, with `split_by`", drift="offsets", split_by="run"),
    blocks_case("a random walk through 8 blocks", drift="walk"),
    blocks_case("a steady drift through 6 blocks", drift="steady", blocks=6),
    blocks_case("a drift that settles, through 4 blocks", drift="settling", blocks=4),
    blocks_case("a random walk; d = 1.5 in two of six", drift="walk", effect=1.5, planted=True),
]
