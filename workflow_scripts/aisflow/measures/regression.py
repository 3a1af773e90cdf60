"""Least squares on centred columns of unit variance, by Gram-Schmidt.

Covariances would square the condition number, which is large for oversampled signals.
"""

from collections.abc import Iterable

import numpy as np

from aisflow.measures.embedding import Floats

# A column whose unexplained part is below this many SD is a linear function of the others.
_DEPENDENT = 1e-12


def whitened(columns: Floats, known: Iterable[Floats] = ()) -> Floats:
    """Return what each column adds to whitened `known` and to earlier columns, at unit variance.

    A column that adds nothing becomes zero.
    """
    basis, result = list(known), np.zeros_like(columns)
    for column, direction in zip(columns, result, strict=True):
        rest, spread = _unexplained(column, basis)
        if spread > _DEPENDENT:
            basis.append(np.divide(rest, spread, out=direction))
    return result


def prediction_error(target: Floats, known: Iterable[Floats]) -> tuple[Floats, float]:
    """Return the error of the prediction from whitened columns, at unit variance.

    The second value is the information that they give if all are Gaussian, in nats.
    """
    rest, spread = _unexplained(target, known)
    if spread <= _DEPENDENT:
        raise ValueError(
            "the present is an exact linear function of the other columns, so the information is "
            "infinite; use more data or a smaller dim, and leave out copies of a signal"
        )
    rest /= spread
    return rest, -float(np.log(spread))


def _unexplained(column: Floats, basis: Iterable[Floats]) -> tuple[Floats, float]:
    # einsum, unlike dot, uses no BLAS, whose sums depend on its number of threads.
    rest, part, freedom = column.copy(), np.empty_like(column), column.size - 1
    for direction in basis:
        rest -= np.multiply(direction, np.einsum("i,i", rest, direction) / freedom, out=part)
    return rest, float(np.sqrt(np.einsum("i,i", rest, rest) / freedom))
