"""A network with one tanh hidden layer, trained by scaled conjugate gradients (Møller 1993)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

HIDDEN_UNITS = 10
MOST_STEPS = 10_000
ERROR_GOAL = 1e-5
PATIENCE = 6


@dataclass(frozen=True)
class Network:
    weights: np.ndarray
    centre: np.ndarray

    def predict(self, features: np.ndarray) -> np.ndarray:
        """Return true where the first class's output is the larger."""
        _, outputs = _forward(self.weights, features - self.centre)
        return outputs[:, 0] > outputs[:, 1]


def train_network(
    features: np.ndarray,
    labels: np.ndarray,
    validation_features: np.ndarray,
    validation_labels: np.ndarray,
    rng: np.random.Generator,
) -> Network:
    """Train with early stopping; return the network with the least validation error."""
    # Centring only shifts the biases, but keeps hundreds of positive inputs from saturating tanh.
    centre = features.mean(axis=0)
    inputs, validation = features - centre, validation_features - centre
    targets, validation_targets = _targets(labels), _targets(validation_labels)
    best = _initial_weights(inputs.shape[1], rng)
    least, failures = np.inf, 0
    steps = scaled_conjugate_gradients(lambda w: error_and_gradient(w, inputs, targets), best)
    for weights, error in islice(steps, MOST_STEPS):
        validation_error = np.mean((_forward(weights, validation)[1] - validation_targets) ** 2)
        if validation_error < least:
            best, least, failures = weights, validation_error, 0
        else:
            failures += 1
        if failures >= PATIENCE or error <= ERROR_GOAL:
            break
    return Network(best, centre)


def error_and_gradient(
    weights: np.ndarray, inputs: np.ndarray, targets: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the mean squared error and its gradient, by back-propagation."""
    hidden, outputs = _forward(weights, inputs)
    miss = outputs - targets
    at_output = miss * (1 - outputs**2) * (2 / miss.size)
    at_hidden = at_output @ _layers(weights)[1][:-1].T * (1 - hidden**2)
    gradient = np.empty_like(weights)
    first, second = _layers(gradient)
    first[:-1], first[-1] = inputs.T @ at_hidden, at_hidden.sum(axis=0)
    second[:-1], second[-1] = hidden.T @ at_output, at_output.sum(axis=0)
    return float(np.vdot(miss, miss)) / miss.size, gradient


def scaled_conjugate_gradients(
    objective: Callable[[np.ndarray], tuple[float, np.ndarray]], start: np.ndarray
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the position and error after each step downhill, until the gradient vanishes."""
    position, damping, steps = start, 5e-7, 0
    error, gradient = objective(position)
    direction = -gradient
    while gradient @ gradient > 1e-20:
        length = direction @ direction
        slope = -(direction @ gradient)
        probe = 5e-5 / np.sqrt(length)
        curvature = direction @ (objective(position + probe * direction)[1] - gradient) / probe
        if curvature + damping * length <= 0:
            damping = -2 * curvature / length
        while True:
            damped = curvature + damping * length
            trial = position + slope / damped * direction
            trial_error, trial_gradient = objective(trial)
            # The fall in error, as a share of what the quadratic model promised.
            agreement = 2 * damped * (error - trial_error) / slope**2
            if agreement >= 0.75:
                damping = max(damping / 4, 1e-15)
            elif agreement < 0.25:
                damping += damped * (1 - agreement) / length
            if agreement > 0:
                break
            if not damping < 1e30:
                return
        steps += 1
        carry = trial_gradient @ (trial_gradient - gradient) / slope
        position, error, gradient = trial, trial_error, trial_gradient
        direction = carry * direction - gradient
        if steps % len(position) == 0 or direction @ gradient >= 0:
            direction = -gradient
        yield position, error


def _layers(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """View the weights as two matrices, each with its biases in the last row."""
    cut = 2 * (HIDDEN_UNITS + 1)
    return weights[:-cut].reshape(-1, HIDDEN_UNITS), weights[-cut:].reshape(-1, 2)


def _forward(weights: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first, second = _layers(weights)
    hidden = np.tanh(inputs @ first[:-1] + first[-1])
    return hidden, np.tanh(hidden @ second[:-1] + second[-1])


def _initial_weights(n_inputs: int, rng: np.random.Generator) -> np.ndarray:
    """Spread the units' steep parts over inputs of range 1, after Nguyen and Widrow."""
    reach = 0.7 * HIDDEN_UNITS ** (1 / n_inputs)
    slopes = rng.uniform(-1, 1, (n_inputs, HIDDEN_UNITS))
    slopes *= 2 * reach / np.linalg.norm(slopes, axis=0)
    first = np.append(slopes, rng.uniform(-reach, reach, HIDDEN_UNITS))
    second = rng.uniform(-1, 1, (HIDDEN_UNITS + 1) * 2) / np.sqrt(HIDDEN_UNITS + 1)
    return np.concatenate([first, second])


def _targets(labels: np.ndarray) -> np.ndarray:
    return np.where(labels[:, None], [1.0, -1.0], [-1.0, 1.0])
