"""A subject's network: first its own choice of variables, then its links with the common ones."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from aisflow.analyses.ais.settings import Neighbours
from aisflow.analyses.network.settings import Selecting
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.shared.link_parts import PART_COLUMNS, mixing_bound
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.analyses.transfer.subject import delays_in_samples
from aisflow.errors import StudyError
from aisflow.measures.embedding import Floats, past_state
from aisflow.measures.lagged import Lagged, Variable, Variables
from aisflow.measures.network import find_parents, link_entropy
from aisflow.measures.selection import LEVEL, Selection
from aisflow.measures.time_reversal import time_asymmetry
from aisflow.seeds import derive_seed
from aisflow.stats.permutation import p_value

SELECTION = columns(text="subject source target", real="lag p", flags="selected")
SUBJECTS = (
    columns(
        text="subject condition source target",
        whole="n_trials",
        real="te surrogate excess p asymmetry",
    )
    | PART_COLUMNS
)


def select_variables(
    regions: RegionTrials,
    *,
    shard: int,
    shards: int,
    network: Selecting,
    ais: Neighbours,
    seed: int,
) -> pd.DataFrame:
    """Return a row for each candidate of every `shards`-th target. Conditions share the choice."""
    regions, names = regions.equalised(seed), list(regions.courses)
    span = [min(network.step, network.max_lag), network.max_lag]
    lags = delays_in_samples(span, network.step, regions.sfreq)
    signals, rows = _conditions(regions, seed).values(), []
    for target in range(shard, len(names) if names[1:] else 0, shards):
        # A coarse step would miss the last samples, and others' pasts would stand in for them.
        past_lags = sorted({1, *lags, *past_state(**regions.past(names[target]))})
        search = {**ais.search, "thinning": regions.thinnings.get(names[target])}
        conditions = [
            Lagged(list(x), past_lags[-1], network.estimator, **search, seed=shuffles)
            for x, shuffles in signals
        ]
        try:
            selection = Selection(conditions, target, network.surrogates, LEVEL)
            parents = find_parents(selection, past_lags, lags)
        except ValueError as error:
            raise _failure(regions, error) from error
        rows += [
            {
                "subject": regions.subject,
                "source": name,
                "target": names[target],
                "lag": lag / regions.sfreq,
                "p": parents.sources.get(Variable(source, lag)),
                "selected": parents.has(Variable(source, lag)),
            }
            for source, name in enumerate(names)
            for lag in (past_lags if source == target else lags)
        ]
    return tidy(rows, SELECTION)


def estimate_links(
    regions: RegionTrials,
    variables: pd.DataFrame,
    *,
    network: Selecting,
    ais: Neighbours,
    seed: int,
) -> pd.DataFrame:
    """Estimate each link given its target's other variables, if the subject has all of those.

    The control for mixing needs both directions, so an opposite link that is not in the network is
    estimated too, at the same lags.
    """
    regions, names = regions.equalised(seed), list(regions.courses)
    parents = {
        names.index(str(target)): [
            Variable(names.index(source), round(lag * regions.sfreq))
            for source, lag in zip(rows["source"], rows["lag"], strict=True)
        ]
        for target, rows in variables.groupby("target")
        if {*rows["source"]} <= {*names}
    }
    links = {(s, t): parents[t] for t in parents for s, _ in parents[t] if s != t and s in parents}
    for source, target in list(links):
        mirrored = [Variable(target, lag) for at, lag in parents[target] if at == source]
        links.setdefault((target, source), parents[source] + mirrored)
    rows = []
    for (name, (x, shuffles)), (source, target) in product(
        _conditions(regions, seed).items(), links
    ):
        labels = {"condition": name, "source": names[source], "target": names[target]}
        search = {**ais.search, "thinning": regions.thinnings.get(names[target]), "seed": shuffles}
        try:
            values = _link(x, source, target, links[source, target], network, **search)
        except ValueError as error:
            raise _failure(regions, error) from error
        rows.append({"subject": regions.subject, "n_trials": x.shape[1], **labels, **values})
    return tidy(rows, SUBJECTS)


def _link(
    x: Floats, source: int, target: int, variables: Variables, network: Selecting, **search: Any
) -> dict[str, Any]:
    longest = max(lag for _, lag in variables)

    def entropy(signals: Floats, surrogates: int = 0, estimator: str = network.estimator) -> Floats:
        data = Lagged(list(signals), longest, estimator, **search)
        return link_entropy(data, target, source, variables, surrogates)

    te, null = np.split(entropy(x, network.surrogates), [1])
    model_lags = longest if network.estimator == "gaussian" else None
    row = {
        "te": te.item(),
        "surrogate": null.mean(),
        "excess": te.item() - null.mean(),
        "p": p_value(te, null[:, None]).item(),
        "asymmetry": time_asymmetry(entropy, x, model_lags=model_lags).item(),
    }
    if network.estimator != "residual":
        return row
    gaussian = partial(entropy, estimator="gaussian")
    linear, null = np.split(gaussian(x, network.surrogates), [1])
    excess = linear.item() - null.mean()
    return row | {
        "linear": linear.item(),
        "linear_excess": excess,
        "remainder_excess": row["excess"] - excess,
        "linear_asymmetry": time_asymmetry(gaussian, x, model_lags=longest).item(),
        "remainder_asymmetry": row["asymmetry"] - time_asymmetry(gaussian, x).item(),
        "mixing": mixing_bound(x[[source, target]]),
    }


def _conditions(regions: RegionTrials, seed: int) -> dict[str, tuple[Floats, int]]:
    """Return each condition's [region, trial, time], with the seed of its shuffles."""
    return {
        name: (
            regions.of_condition(name, *regions.courses),
            derive_seed(seed, "network", regions.subject, name),
        )
        for name in regions.trials
    }


def _failure(regions: RegionTrials, error: ValueError) -> StudyError:
    return StudyError(
        f"The network of subject {regions.subject} (signals from 0: {', '.join(regions.courses)}): "
        f"{error}. Check that no two regions are the same, and shorten `network.max_lag`."
    )
