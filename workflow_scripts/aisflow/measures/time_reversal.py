"""The control for mixing of all directed measures (Haufe et al. 2013; Winkler et al. 2016).

Mixtures of independent sources have the same covariances when time runs backwards. A link does not.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal.windows import tukey

from aisflow.measures.embedding import Floats
from aisflow.measures.evoked import remove_evoked

_TAPERED_SHARE = 0.5


def time_asymmetry(
    measure: Callable[[Floats], ArrayLike], x: Floats, *, model_lags: int | None = None
) -> Floats:
    """Return a measure of [signal, trial, time], less that of the time-reversed signals.

    The evoked response goes first: it has a direction in time without being a link.

    For a linear model of the past, give its longest lag as `model_lags`. Such a model predicts a
    trial's end but not its start, so power that changes within trials would look like a direction.
    Tapered and padded trials have no ends.
    """
    if x.shape[-2] > 1:
        x = remove_evoked(x)
    if model_lags is not None:
        taper = tukey(x.shape[-1] + 2, _TAPERED_SHARE)[1:-1]
        x = np.pad(x * taper, [(0, 0), (0, 0), (model_lags, model_lags)])
    return np.subtract(measure(x), measure(x[..., ::-1]))
