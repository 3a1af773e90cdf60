"""Networks of multivariate transfer entropy, after Novelli et al. (2019)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import false_discovery_control

from aisflow.measures.arguments import as_trials, one_of, real_number, whole_number
from aisflow.measures.dependence import require_independent
from aisflow.measures.embedding import Floats
from aisflow.measures.epochs import channels_of, check_trials
from aisflow.measures.lagged import FEWEST_TO_SHUFFLE, Lagged, Variable, Variables
from aisflow.measures.selection import Selection
from aisflow.measures.transfer import ESTIMATORS

_COLUMNS = {"source": int, "target": int, "lag": int, "te": float, "p": float}
_BLOCKS = 16
_FOR_SCATTER = 9  # surrogates


@dataclass(frozen=True)
class Parents:
    """What predicts one target."""

    past: list[Variable]
    sources: dict[Variable, float]
    """With the p of each."""
    p: float
    """Of having any source at all."""

    def has(self, variable: Variable) -> bool:
        return variable in self.past or variable in self.sources


def network(
    x: ArrayLike,
    max_lag: int,
    *,
    min_lag: int = 1,
    alpha: float = 0.05,
    surrogates: int = 200,
    estimator: str = "residual",
    seed: int = 0,
) -> pd.DataFrame:
    """Find the links between signals by multivariate transfer entropy.

    A link is kept only if it adds to the target's own past and to all other sources. It
    need not be a direct one: a relay that is missing, or seen through noise, leaves a link too.
    So do signals that share a source through noise, as sensors do. The workflow's `network` has a
    control for that, which needs several subjects.

    Args:
        x: Trials × signals × time, signals × time, or `mne.Epochs`.
        max_lag: The longest lag to try, in samples, of sources and of a target's own past.
        min_lag: The shortest lag of sources.
        alpha: The level of each test, and the false discovery rate over targets.
        surrogates: For each test. Raised where the correction over targets needs more.
        estimator: "residual" (least squares, and nearest neighbours for what that leaves), "ksg"
            (nearest neighbours alone) or "gaussian" (linear part only).
        seed: Seed of the surrogates and the jitter.

    Returns:
        A row for each selected past sample: `source` and `target` (indices or, for epochs, names of
        good data channels), `lag`, `te` (the whole link's, in nats) and `p`.

    Raises:
        ValueError: If a signal is flat, not finite or too short, if the signals drift or one is a
            sum of others, if trials overlap, or if a setting is out of range.

    References:
        Novelli, Wollstadt, Mediano, Wibral and Lizier (2019), Netw Neurosci 3:827.

    Examples:
        >>> x = np.random.default_rng(0).normal(size=(10, 3, 200))
        >>> x[:, 1, 1:] += x[:, 0, :-1]
        >>> x[:, 2, 2:] += x[:, 1, :-2]  # so 0 reaches 2, but only through 1
        >>> found = aisflow.network(x, max_lag=3, estimator="gaussian")
        >>> found[["source", "target", "lag"]].to_numpy().tolist()
        [[0, 1, 1], [1, 2, 2]]
    """
    max_lag = whole_number(max_lag, "max_lag", 1)
    lags = range(whole_number(min_lag, "min_lag", 1, max_lag), max_lag + 1)
    if real_number(alpha, "alpha") >= 1:
        raise ValueError(f"alpha must be below one, not {alpha!r}")
    channels = channels_of(x)
    signals = list(channels.values()) if channels else _signals(x)
    if len(signals) < 2:
        raise ValueError("a network needs at least two signals, as trials × signals × time")
    one_of(estimator, "estimator", ESTIMATORS)
    signals = [as_trials(signal, f"signal {number}") for number, signal in enumerate(signals)]
    for number, signal in enumerate(signals):
        check_trials(signal, f"signal {number}", estimator, axes_known=True)
    require_independent(signals)
    _require_no_drift(signals)
    data = Lagged(signals, max_lag, estimator, seed=whole_number(seed, "seed", 0))
    surrogates = enough_surrogates(whole_number(surrogates, "surrogates", 1), len(signals), alpha)
    found = [
        find_parents(Selection([data], target, surrogates, alpha), range(1, max_lag + 1), lags)
        for target in range(len(signals))
    ]
    rows = []
    corrected = false_discovery_control([each.p for each in found])
    for target in map(int, np.flatnonzero(corrected <= alpha)):
        parents = found[target]
        for (source, lag), p in sorted(parents.sources.items()):
            te = link_entropy(data, target, source, [*parents.past, *parents.sources]).item()
            rows.append((source, target, lag, te, p))
    table = pd.DataFrame(sorted(rows), columns=list(_COLUMNS)).astype(_COLUMNS)
    if channels:
        names = pd.Index(channels, dtype="str")
        table = table.assign(source=names[table["source"]], target=names[table["target"]])
    return table


def enough_surrogates(surrogates: int, n_targets: int, alpha: float) -> int:
    """With fewer, a lone link could not pass the correction over targets."""
    return max(surrogates, ceil(n_targets / alpha))


def find_parents(selection: Selection, past_lags: Sequence[int], lags: Sequence[int]) -> Parents:
    """Choose the target's past, add sources, prune them, and test what is left as a whole."""
    target, n_signals = selection.target, len(selection.conditions[0].signals)
    past = list(selection.include([Variable(target, lag) for lag in past_lags]))
    others = [signal for signal in range(n_signals) if signal != target]
    included = selection.include([Variable(signal, lag) for signal in others for lag in lags], past)
    pruned = selection.prune(list(included), past)
    kept = selection.without_proxies(list(pruned), past, len(others) * len(lags))
    for source in dict.fromkeys(variable.signal for variable in kept):
        if _is_explained_away(selection, source, past, kept):
            kept = [variable for variable in kept if variable.signal != source]
    if not kept:
        return Parents(past, {}, 1.0)
    # The omnibus test flatters what was chosen for being large. The first step allows for that.
    p = max(next(iter(included.values())), selection.omnibus(kept, past))
    return Parents(past, {each: max(pruned[each], included[each]) for each in kept}, p)


def _is_explained_away(selection: Selection, source: int, past: Variables, kept: Variables) -> bool:
    """A proxy of a nonlinear drive helps a linear model, and so has a score, but tells nothing new.

    Beside a nonlinear source only the whole estimate counts. Elsewhere it may rule a link out.
    """
    if selection.conditions[0].estimator != "residual":
        return False

    def gain(estimator: str, added: Variables, given: Variables, surrogates: int = 0) -> np.ndarray:
        conditions = (replace(data, estimator=estimator) for data in selection.conditions)
        question = selection.target, [added], given, range(surrogates + 1)
        return np.mean([data.information(*question, scores=False)[:, 0] for data in conditions], 0)

    link = [variable for variable in kept if variable.signal == source]
    others = [variable for variable in kept if variable.signal != source]
    whole, *null = gain("residual", link, [*past, *others], _FOR_SCATTER)
    excess, scatter = whole - np.mean(null), np.std(null, ddof=1)
    if excess + 3 * scatter < gain("gaussian", link, [*past, *others]) / 2:
        return True
    if not others or excess > 2 * scatter:
        return False
    return bool(gain("residual", others, past) - gain("gaussian", others, past) > 6 * scatter)


def link_entropy(
    data: Lagged, target: int, source: int, variables: Variables, surrogates: int = 0
) -> np.ndarray:
    """Return what a source's variables add to all the others: in the data, then in surrogates."""
    link = [variable for variable in variables if variable.signal == source]
    rest = [variable for variable in variables if variable.signal != source]
    return data.information(target, [link], rest, range(surrogates + 1), scores=False)[:, 0]


def _require_no_drift(signals: list[Floats]) -> None:
    """Slow drifts predict each other by chance, and no shuffle or rotation keeps that chance."""
    n_trials, length = signals[0].shape
    # Trials that are shuffled may each have a level of their own, so no block ends within one.
    size = length * max(1, n_trials // _BLOCKS)
    if n_trials < FEWEST_TO_SHUFFLE:
        size = max(1, n_trials * length // _BLOCKS)
    blocks = np.array([x.ravel()[: x.size // size * size].reshape(-1, size) for x in signals])
    if (half := blocks.shape[2] // 2) < 5:
        return
    # Does each block go on at the level where the last one ended, if their levels differ at all?
    ends, starts = blocks[:, :-1, half:].mean(axis=2), blocks[:, 1:, :half].mean(axis=2)
    ends, starts = (level - level.mean(axis=1, keepdims=True) for level in (ends, starts))
    spread = np.maximum((ends.var(axis=1) + starts.var(axis=1)) / 2, blocks.var(axis=(1, 2)) / 20)
    going_on = np.sort((ends * starts).mean(axis=1) / np.maximum(spread, 1e-300))
    chance = 3.3 / np.sqrt(ends.shape[1])
    if going_on.mean() > max(0.55, chance / np.sqrt(len(blocks))) or going_on[-2] > max(
        0.8, chance
    ):
        raise ValueError(
            "the signals drift slowly over the recording, which would pass for links; high-pass "
            "filter them, or cut them into short trials and detrend each"
        )


def _signals(x: ArrayLike) -> list[np.ndarray]:
    trials = np.asanyarray(x)
    if trials.ndim not in (2, 3):
        raise ValueError(f"x must be trials × signals × time, not of shape {trials.shape}")
    trials = trials if trials.ndim == 3 else trials[None]
    if trials.shape[1] > trials.shape[0] * trials.shape[2]:
        raise ValueError(f"x must be trials × signals × time; {np.shape(x)} has too few samples")
    return list(trials.swapaxes(0, 1))
