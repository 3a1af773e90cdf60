"""Small simulated studies, through each analysis of links from its subjects to its tests."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from aisflow.analyses.ais.embedding import share_embedding
from aisflow.analyses.ais.settings import Neighbours
from aisflow.analyses.coupling.group import compare_coupling
from aisflow.analyses.coupling.settings import CouplingSettings
from aisflow.analyses.coupling.subject import couple_regions
from aisflow.analyses.granger.group import compare_granger
from aisflow.analyses.granger.settings import Spectra
from aisflow.analyses.granger.subject import granger_spectra
from aisflow.analyses.network.group import compare_networks
from aisflow.analyses.network.settings import Selecting
from aisflow.analyses.network.subject import estimate_links, select_variables
from aisflow.analyses.network.variables import common_variables
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.transfer.group import compare_transfer
from aisflow.analyses.transfer.settings import Scanning
from aisflow.analyses.transfer.subject import transfer_shard
from support.link_signals import N_TIMES, N_TRIALS, SFREQ
from support.regions import CONTRASTS, group_tests, regions_table, stack
from support.signals import make_signals

N_SUBJECTS = 8
NAMES = ("y", "x", "middle")
ANALYSES = {name: name for name in ("residual", "ksg", "gaussian", "granger")} | dict.fromkeys(
    ["pdc", "plv"], "coupling"
)
"""By measure. The first three are transfer entropy."""

_COUPLING = CouplingSettings(
    **{
        "window": [0, N_TIMES / SFREQ],
        "frequencies": [9, 11],
        "order": 3,
        "cycles": 3,
        "surrogates": 49,
        "thresholds": [0.05],
    }
)


@dataclass(frozen=True)
class LinkStudy:
    subjects: list
    contrasts: dict
    participants: dict
    delays: tuple = (0.02,)


def within_subjects(seed, a, b, *, n_subjects=N_SUBJECTS, **options):
    """`a` and `b` simulate the two conditions from a generator."""
    rng, subjects = np.random.default_rng(seed), []
    for subject in range(n_subjects):
        first, second = a(rng), b(rng)
        courses = dict(zip(NAMES, np.concatenate([first, second], axis=1), strict=False))
        trials = np.split(np.arange(len(courses["y"])), [first.shape[1]])
        trials = dict(zip("ab", trials, strict=True))
        embeddings = dict.fromkeys(courses, (2, 1))
        subjects.append(RegionTrials(str(subject), SFREQ, courses, embeddings, trials))
    return LinkStudy(subjects, CONTRASTS, {}, **options)


def between_groups(seed, simulate, counts=(N_TRIALS, 4 * N_TRIALS), *, shared=True):
    """Two groups from one population, who differ in their numbers of trials."""
    rng, names = np.random.default_rng(seed), list(NAMES[:2])
    count_of = {str(subject): counts[subject % 2] for subject in range(N_SUBJECTS)}
    embedding = pd.DataFrame(
        [(name, "a", source, 2, 1, 1, n) for name, n in count_of.items() for source in names],
        columns=["subject", "condition", "source", "dim", "tau", "thinning", "n_trials"],
    ).assign(act=1.0)
    embedding = share_embedding(embedding) if shared else embedding
    regions = regions_table(len(count_of))
    signals = (
        make_signals(simulate(rng, n), "a" * n, subject=name, names=names, sfreq=SFREQ)
        for name, n in count_of.items()
    )
    return LinkStudy(
        [RegionTrials.of(subject, regions, embedding, seed=seed) for subject in signals],
        {"groups": {"groups": list(map(str, counts))}},
        {subject: {"group": str(count)} for subject, count in count_of.items()},
    )


def analyse(analysis, study, seed=0):
    """Return the tables of one of the ANALYSES, or of "network" and an estimator."""
    regions = regions_table(len(study.subjects))
    tested = group_tests(study.contrasts, seed), study.participants
    if analysis == "granger":
        settings = Spectra(frequencies=[5, 25], step=5, smoothing=5)
        spectra = stack(granger_spectra(subject, settings, seed=seed) for subject in study.subjects)
        return compare_granger(spectra, regions, None, *tested)
    if analysis == "coupling":
        coupled = [
            couple_regions(subject, 0.0, None, coupling=_COUPLING, seed=seed)
            for subject in study.subjects
        ]
        return compare_coupling(
            stacked(coupled), regions, *tested, thresholds=_COUPLING.thresholds, space="given"
        )
    if analysis.startswith("network"):
        return infer_network(study, analysis.removeprefix("network "), *tested)
    # Faes' correction can only take links away, so the test is harder without it.
    transfer = {"delays": study.delays, "step": 0.01, "faes": False, "surrogates": 1}
    settings = {
        "transfer": Scanning(**transfer, estimator=analysis),
        "ais": Neighbours(),
        "seed": seed,
    }
    shards = [transfer_shard(subject, shard=0, shards=1, **settings) for subject in study.subjects]
    return compare_transfer(stacked(shards), regions, *tested)


def infer_network(study, estimator, testing, participants):
    network = {"estimator": estimator, "surrogates": 19}
    settings, lags = {"ais": Neighbours(), "seed": testing.seed}, {"max_lag": 0.02, "step": 0.01}
    regions = regions_table(len(study.subjects), list(study.subjects[0].courses))
    selection = stack(
        select_variables(
            subject, shard=0, shards=1, network=Selecting(**network | lags), **settings
        )
        for subject in study.subjects
    )
    variables = common_variables(selection, regions, surrogates=19, alpha=0.05).variables
    values = stack(
        estimate_links(subject, variables, network=Selecting(**network), **settings)
        for subject in study.subjects
    )
    return compare_networks(values, variables, regions, testing, participants)


def stacked(parts):
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(*(stack(getattr(part, name) for part in parts) for name in names))


def found(table, measure, column="significant"):
    """Return the links with this flag, such as {"yx"}."""
    rows = table[table[column] & (table.get("measure", measure) == measure)]
    return set(rows["source"] + rows["target"])
