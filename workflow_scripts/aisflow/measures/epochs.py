"""Let the public functions take `mne.Epochs`, and check the trials of either kind of input.

Those who pass arrays do not import MNE.
"""

import sys
from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec

from aisflow.measures.arguments import as_trials
from aisflow.measures.embedding import Floats
from aisflow.measures.pooling import require_separate_trials, require_trial_axes

_P = ParamSpec("_P")


def channels_of(x: Any) -> dict[str, Floats] | None:
    """Return each good data channel's trials × time, or None if `x` is not epochs."""
    if "mne" not in sys.modules or not isinstance(x, sys.modules["mne"].BaseEpochs):
        return None
    epochs = x.copy().load_data().pick("data", exclude="bads")
    return dict(zip(epochs.ch_names, epochs.get_data(copy=False).swapaxes(0, 1), strict=True))


def check_trials(x: Any, name: str, estimator: Any, *, axes_known: bool = False) -> None:
    trials = as_trials(x, name)
    if estimator != "gaussian":
        require_separate_trials(trials, name)
    if not axes_known:
        require_trial_axes(trials, name)


def for_each_channel(measure: Callable[_P, float]) -> Callable[_P, Any]:
    @wraps(measure)
    def on_arrays_or_epochs(*args: _P.args, **kwargs: _P.kwargs) -> Any:
        given = signature(measure).bind(*args, **kwargs).arguments
        if (channels := channels_of(given["x"])) is None:
            check_trials(given["x"], "x", given.get("estimator"))
            return measure(*args, **kwargs)
        calls = {(name,): given | {"x": trials} for name, trials in channels.items()}
        return _table(measure, calls, ["source", measure.__name__])

    return on_arrays_or_epochs


def for_each_pair(measure: Callable[_P, float]) -> Callable[_P, Any]:
    @wraps(measure)
    def on_arrays_or_epochs(*args: _P.args, **kwargs: _P.kwargs) -> Any:
        given = signature(measure).bind(*args, **kwargs).arguments
        if (sources := channels_of(given["source"])) is None:
            for name in ("source", "target"):
                if given.get(name) is not None:
                    check_trials(given[name], name, given.get("estimator"))
            return measure(*args, **kwargs)
        targets = sources if given.get("target") is None else channels_of(given["target"])
        if targets is None:
            raise ValueError("with epochs as the source, target must be epochs too, or left out")
        calls: dict[tuple[str, ...], dict[str, Any]] = {
            (source, target): given | {"source": y, "target": x}
            for source, y in sources.items()
            for target, x in targets.items()
            if source != target or (y != x).any()
        }
        return _table(measure, calls, ["source", "target", "te"])

    return on_arrays_or_epochs


def _table(
    measure: Callable[..., float], calls: dict[Any, dict[str, Any]], columns: list[str]
) -> Any:
    import pandas as pd  # slower to import than all that arrays need

    rows = []
    for names, arguments in calls.items():
        try:
            name = "x" if "x" in arguments else "target"
            check_trials(arguments[name], name, arguments.get("estimator"), axes_known=True)
            rows.append((*names, measure(**arguments)))
        except ValueError as error:
            raise ValueError(f"channel {' to '.join(names)}: {error}") from error
    return pd.DataFrame(rows, columns=columns)
