import numpy as np
import pytest
from scipy import optimize, stats
from sklearn.svm import SVC

from aisflow.measures.decoding import perceptron as network
from aisflow.measures.decoding.selection import scale, select
from aisflow.measures.decoding.svm import COSTS, svm_decisions


def test_back_propagation_matches_numerical_gradients():
    rng = np.random.default_rng(0)
    inputs, targets, weights = rng.random((15, 4)), rng.random((15, 2)), rng.normal(0, 0.5, 72)
    numerical = optimize.approx_fprime(
        weights, lambda w: network.error_and_gradient(w, inputs, targets)[0]
    )
    gradient = network.error_and_gradient(weights, inputs, targets)[1]
    np.testing.assert_allclose(gradient, numerical, atol=1e-6)


def test_conjugate_gradients_solve_a_quadratic_in_as_many_steps_as_dimensions():
    curvatures = np.arange(1.0, 7)
    steps = network.scaled_conjugate_gradients(
        lambda w: (curvatures @ w**2 / 2, curvatures * w), np.ones(6)
    )
    assert [error for _, error in steps][5] < 1e-10


def test_conjugate_gradients_only_descend_rosenbrocks_valley():
    steps = network.scaled_conjugate_gradients(
        lambda w: (optimize.rosen(w), optimize.rosen_der(w)), np.array([-1.2, 1.0])
    )
    positions, errors = zip(*steps, strict=True)
    assert (np.diff(errors) < 0).all()
    np.testing.assert_allclose(positions[-1], 1, atol=1e-6)


def test_the_network_learns_what_no_line_separates():
    rng = np.random.default_rng(1)
    x = rng.random((900, 2))
    labels = np.hypot(*(x - 0.5).T) < 0.4
    fitted = network.train_network(x[:300], labels[:300], x[300:600], labels[300:600], rng)
    assert (fitted.predict(x[600:]) == labels[600:]).mean() > 0.9


def test_early_stopping_keeps_the_network_from_learning_noise_by_heart():
    rng = np.random.default_rng(2)
    x, labels = rng.random((120, 50)), np.arange(120) % 2 == 0
    own, other = (x[:60], labels[:60]), (x[60:], labels[60:])
    unchecked = network.train_network(*own, *own, rng)
    stopped = network.train_network(*own, *other, rng)
    assert (unchecked.predict(own[0]) == own[1]).mean() > 0.95
    assert (stopped.predict(own[0]) == own[1]).mean() < 0.9


@pytest.mark.parametrize("n_features", [1, 5, 200])
def test_the_svm_agrees_with_libsvm(n_features):
    rng = np.random.default_rng(3)
    labels = np.arange(70) < 33
    x, unseen = rng.random((70, n_features)) + 0.15 * labels[:, None], rng.random((20, n_features))
    peers = [SVC(C=cost, kernel="linear", tol=1e-9).fit(x, labels) for cost in COSTS]
    np.testing.assert_allclose(
        svm_decisions(x, labels, unseen, tolerance=1e-9),
        [peer.decision_function(unseen) for peer in peers],
        atol=1e-3,  # libsvm keeps its kernel in single precision
    )


def test_selection_agrees_with_scipy_and_never_returns_nothing():
    x, labels = np.random.default_rng(4).standard_normal((40, 500)), np.arange(40) < 17
    p = stats.ttest_ind(x[labels], x[~labels]).pvalue
    np.testing.assert_array_equal(
        select(x, labels, (1e-12, 0.05, 1)), [p == p.min(), p < 0.05, p < 2]
    )


def test_scaling_is_learnt_from_the_first_set_alone():
    fitted, other = scale(np.array([[2.0, 5], [4, 5]]), np.array([[8.0, 9]]))
    np.testing.assert_array_equal(fitted, [[0, 0], [1, 0]])
    np.testing.assert_array_equal(other, [[3, 0]])
