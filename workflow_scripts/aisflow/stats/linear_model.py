"""Least squares over subjects for many tests at once, refitted to permuted residuals.

Values are [subject, within-subject contrast, test]. One contrast and a term of one column give t;
anything else gives F, with the contrasts' variances pooled as in a repeated-measures ANOVA.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from aisflow.stats.design import Design, Floats, orthonormal_basis

LARGEST_T = 1e6
"""Values that are all alike get this t, which can still be summed."""

_ROUNDING = 1e-10
_REWEIGHTINGS = 2
# A larger one would leave all of a true effect in a small group's residuals, and so hide it.
_LARGEST_WEIGHT = 4


@dataclass(frozen=True)
class Estimate:
    """One value per test; NaN where the term cannot be estimated. F has no effect or error."""

    effect: Floats
    standard_error: Floats
    dof: Floats
    effect_size: Floats
    """Cohen's d; for a slope, the partial correlation; for F, partial eta squared."""
    statistic: Floats


class LinearModel:
    """A subject with a missing value is left out of that test alone."""

    def __init__(self, design: Design, values: Floats, *, equal_variance: bool) -> None:
        self._n_tests = values.shape[2]
        patterns, pattern_of = np.unique(
            np.isfinite(values).all(axis=1), axis=1, return_inverse=True
        )
        self._fits = []
        for index, present in enumerate(patterns.T):
            tests = np.flatnonzero(pattern_of == index)
            fit = _Fit(design.subset(present), values[present][:, :, tests], equal_variance)
            if fit.is_estimable:
                self._fits.append((present, tests, fit))

    def estimate(self) -> Estimate:
        columns = np.full((5, self._n_tests), np.nan)
        for _, tests, fit in self._fits:
            columns[:, tests] = list(vars(fit.estimate()).values())
        return Estimate(*columns)

    def flipped(self, signs: Floats) -> Floats:
        """Return the statistic for each row of `signs` [permutation, subject]."""
        statistic = np.full((len(signs), self._n_tests), np.nan)
        for present, tests, fit in self._fits:
            statistic[:, tests] = fit.statistic(signs=signs[:, present])
        return statistic

    def reordered(self, orders: NDArray[np.intp]) -> Floats:
        """Return the statistic for each row of `orders` [permutation, subject]."""
        statistic = np.full((len(orders), self._n_tests), np.nan)
        for present, tests, fit in self._fits:
            statistic[:, tests] = fit.statistic(orders=orders[:, present].argsort(axis=1))
        return statistic

    def resampled(self, draws: Floats) -> Floats:
        """Return the statistic when each subject draws anyone's error, at its own group's spread.

        `draws` are [resample, subject], uniform from 0 to 1.
        """
        statistic = np.full((len(draws), self._n_tests), np.nan)
        for present, tests, fit in self._fits:
            drawn = (draws[:, present] * present.sum()).astype(np.intp)
            statistic[:, tests] = fit.statistic(drawn=drawn)
        return statistic


class _Fit:
    """The model of tests that have the same subjects (Freedman and Lane 1983)."""

    def __init__(self, design: Design, values: Floats, equal_variance: bool) -> None:
        self._design, self._equal_variance = design, equal_variance
        n_subjects, self._n_contrasts, n_tests = values.shape
        term, nuisance = design.matrices()
        nuisance = orthonormal_basis(nuisance)
        self._width = term.shape[1]
        self._dof = n_subjects - self._width - nuisance.shape[1]
        self.is_estimable = self._dof > 0 and design.rank == self._width + nuisance.shape[1]
        if not self.is_estimable:
            return
        tested, scale = np.linalg.qr(term - nuisance @ (nuisance.T @ term))
        self._scale = abs(scale[0, 0])
        self._basis = np.hstack([tested * np.sign(np.diag(scale)), nuisance])
        self._unexplained = 1 - (self._basis**2).sum(axis=1)
        # A subject who is alone in a category fits exactly, and so says nothing of the spread.
        exact = self._unexplained < _ROUNDING
        self.is_estimable = equal_variance or not (np.abs(tested[exact]) > 1e-6).any()
        self._unexplained[exact] = np.inf
        flat = values.reshape(n_subjects, self._n_contrasts * n_tests)
        residuals = flat - nuisance @ (nuisance.T @ flat)
        is_rounding = np.linalg.norm(residuals, axis=0) <= 1e-13 * np.linalg.norm(flat, axis=0)
        self._residuals = np.where(is_rounding, 0.0, residuals)
        if self.is_estimable and not equal_variance and design.n_groups > 1:
            for _ in range(_REWEIGHTINGS):
                self._residuals = self._reweighted(nuisance)

    def _reweighted(self, nuisance: Floats) -> Floats:
        """Refit the model without the term, with each group weighted by its precision.

        Unweighted, it absorbs part of the chance deviation of a small group that varies more. No
        flip of the signs then reaches the observed statistic, which the weights leave unchanged.
        """
        groups, residuals = self._design.membership.astype(float), self._residuals
        squares = (residuals**2).reshape(len(groups), self._n_contrasts, -1).mean(axis=1)
        variances = np.tile(groups.T @ squares / groups.sum(axis=0)[:, None], self._n_contrasts)
        relative = variances / np.maximum(variances.max(axis=0), np.finfo(float).tiny)
        weights = groups @ (1 / np.maximum(relative, 1 / _LARGEST_WEIGHT))
        normal = np.tensordot(weights, nuisance[:, :, None] * nuisance[:, None], axes=(0, 0))
        slopes = np.linalg.solve(normal, ((weights * residuals).T @ nuisance)[..., None])
        return residuals - nuisance @ slopes[..., 0].T

    @property
    def _errors(self) -> Floats:
        return self._residuals - self._basis @ (self._basis.T @ self._residuals)

    @cached_property
    def _rescaled_errors(self) -> Floats:
        """[group × subject, test]: every subject's error at the spread of each group."""
        groups = self._design.membership.astype(float)
        errors = self._errors / np.sqrt(self._unexplained)[:, None]
        spreads = np.sqrt(groups.T @ errors**2 / groups.sum(axis=0)[:, None])
        standard = errors / np.maximum(groups @ spreads, np.finfo(float).tiny)
        return np.vstack([spread * (standard - standard.mean(axis=0)) for spread in spreads])

    @property
    def _is_t(self) -> bool:
        return self._width == self._n_contrasts == 1

    def statistic(
        self,
        *,
        signs: Floats | None = None,
        orders: NDArray[np.intp] | None = None,
        drawn: NDArray[np.intp] | None = None,
    ) -> Floats:
        coefficients, covariance = self._refit(signs, orders, drawn)
        if self._width == 1:
            explained, variance = (coefficients[0] ** 2).mean(axis=1), covariance[..., 0, 0]
            with np.errstate(all="ignore"):
                f = np.where(explained == 0, 0.0, explained / np.maximum(variance, 0))
        else:
            # The ridge keeps groups without any spread from making the matrix singular.
            ridge = 1e-14 * np.trace(covariance, axis1=-2, axis2=-1) + 1e-150
            covariance += ridge[..., None, None] * np.eye(self._width)
            vectors = coefficients.transpose(1, 3, 0, 2)
            f = (vectors * np.linalg.solve(covariance, vectors)).mean(axis=(-2, -1))
        f = np.minimum(np.abs(f), LARGEST_T**2)
        return np.copysign(np.sqrt(f), coefficients[0, :, 0]) if self._is_t else f

    def estimate(self) -> Estimate:
        coefficients, covariance = self._refit(None, None, None)
        errors = self._errors
        explained = (coefficients**2).sum(axis=(0, 1, 2))
        left = (errors**2).sum(axis=0).reshape(self._n_contrasts, -1).sum(axis=0)
        effect, statistic = coefficients[0, 0, 0] / self._scale, self.statistic()[0]
        dof = np.full(len(effect), float(self._dof * self._n_contrasts))
        with np.errstate(all="ignore"):
            share = explained / (explained + left)
            cohens_d = effect / np.sqrt(left / self._dof)
        if not self._is_t:
            nothing = np.full(len(effect), np.nan)
            return Estimate(nothing, nothing, dof, share, statistic)
        if not self._equal_variance and self._basis.shape[1] > 1:
            dof = self._satterthwaite_dof(errors)
        size = cohens_d if self._design.regressor is None else np.copysign(np.sqrt(share), effect)
        error = np.sqrt(np.maximum(covariance[0, :, 0, 0], 0)) / self._scale
        return Estimate(effect, error, dof, np.where(np.isinf(size), np.nan, size), statistic)

    def _refit(
        self, signs: Floats | None, orders: NDArray[np.intp] | None, drawn: NDArray[np.intp] | None
    ) -> tuple[Floats, Floats]:
        """Return the term's coefficients [column, permutation, contrast, test] in its orthonormal
        basis, and their covariance [permutation, test, column, column].

        The design's rows are permuted in place of the data, so all of it is matrix products.
        """
        basis, width = self._basis, self._width
        residuals = self._residuals if drawn is None else self._rescaled_errors

        def arranged(columns: Floats) -> Floats:
            if drawn is None:
                return columns.T[:, None] if orders is None else columns.T[:, orders]
            # An error that several subjects drew gets the sum of their rows.
            cells = drawn + len(basis) * self._design.membership.argmax(axis=1)
            cells += len(residuals) * np.arange(len(drawn))[:, None]
            size = len(drawn) * len(residuals)
            sums = [np.bincount(cells.ravel(), np.tile(row, len(drawn)), size) for row in columns.T]
            return np.reshape(sums, (-1, len(drawn), len(residuals)))

        def project(columns: Floats) -> Floats:
            return (arranged(columns) if signs is None else arranged(columns) * signs) @ residuals

        def pooled(variances: Floats) -> Floats:
            return variances.reshape(len(variances), self._n_contrasts, -1).mean(axis=1)

        fitted = project(basis)
        coefficients = fitted[:width].reshape(width, fitted.shape[1], self._n_contrasts, -1)
        if self._equal_variance:
            variance = ((residuals**2).sum(axis=0) - (fitted**2).sum(axis=0)) / self._dof
            return coefficients, pooled(variance)[..., None, None] * np.eye(width)
        covariance = np.empty((fitted.shape[1], coefficients.shape[3], width, width))
        for i, j in combinations_with_replacement(range(width), 2):
            # HC2 is the weighted sum of the squared errors (residuals - basis @ fitted).
            weights = basis[:, i] * basis[:, j] / self._unexplained
            weighted = weights[:, None] * basis
            cross = project(basis @ (basis.T @ weighted) - 2 * weighted)
            squares = arranged(weights[:, None])[0] @ residuals**2
            squares = squares + np.einsum("pmt,pmt->mt", fitted, cross)
            covariance[..., i, j] = covariance[..., j, i] = pooled(squares)
        return coefficients, covariance

    def _satterthwaite_dof(self, errors: Floats) -> Floats:
        """Allow each group its own variance. For two groups alone these are Welch's."""
        basis, groups = self._basis, self._design.membership.astype(float)
        residual_maker = np.eye(len(basis)) - basis @ basis.T
        form = residual_maker * (basis[:, 0] ** 2 / self._unexplained) @ residual_maker
        variances = groups.T @ errors**2 / (groups.T @ np.diag(residual_maker))[:, None]
        mean = np.diag(form) @ groups @ variances
        spread = (variances * (groups.T @ form**2 @ groups @ variances)).sum(axis=0)
        with np.errstate(all="ignore"):
            return np.where(spread > 0, mean**2 / spread, self._dof)
