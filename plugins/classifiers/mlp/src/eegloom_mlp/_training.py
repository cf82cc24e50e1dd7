"""Backpropagation with Adam (Kingma and Ba 2015).

The result is that of scikit-learn's `MLPClassifier.partial_fit`, whose checks take several times as
long as a pass over a small table.
"""

from itertools import pairwise

import numpy as np

from eegloom.plugin import Array

_MEAN_DECAY, _SQUARE_DECAY, _EPSILON = 0.9, 0.999, 1e-8


def forward(x: Array, weights: list[Array], biases: list[Array]) -> list[Array]:
    """Return the input, the output of each hidden layer, and the logit of each class."""
    layers = [x]
    for matrix, bias in zip(weights[:-1], biases[:-1], strict=True):
        layers.append(np.maximum(layers[-1] @ matrix + bias, 0))
    logits = layers[-1] @ weights[-1] + biases[-1]
    # Two classes share one output, which is the log odds of the second.
    return [*layers, logits * [-0.5, 0.5] if logits.shape[1] == 1 else logits]


class Trainer:
    """Holds and trains the weights of a network. `sizes` has the width of each layer."""

    def __init__(
        self, sizes: list[int], alpha: float, learning_rate: float, rng: np.random.RandomState
    ) -> None:
        self._alpha, self._learning_rate, self._steps = alpha, learning_rate, 0
        self.weights, self.biases = list[Array](), list[Array]()
        for inputs, outputs in pairwise(sizes):
            limit = np.sqrt(6 / (inputs + outputs))  # Glorot and Bengio 2010
            self.weights.append(rng.uniform(-limit, limit, (inputs, outputs)))
            self.biases.append(rng.uniform(-limit, limit, outputs))
        self._moments = [np.zeros((2, *each.shape)) for each in self.weights + self.biases]

    def step(self, x: Array, truth: Array, sample_weight: Array) -> float:
        """Learn from one batch, whose classes are one-hot, and return its loss before the step."""
        *layers, logits = forward(x, self.weights, self.biases)
        logits -= logits.max(axis=1, keepdims=True)
        logs = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
        shares, penalty = sample_weight / sample_weight.sum(), self._alpha / sample_weight.sum()
        loss = penalty / 2 * sum(np.vdot(each, each) for each in self.weights)
        loss -= shares @ np.vecdot(truth, logs)

        errors = ((np.exp(logs) - truth) * shares[:, None])[:, -len(self.biases[-1]) :]
        of_weights, of_biases = list[Array](), list[Array]()
        for inputs, matrix in zip(layers[::-1], self.weights[::-1], strict=True):
            of_weights.insert(0, inputs.T @ errors + penalty * matrix)
            of_biases.insert(0, errors.sum(axis=0))
            if inputs is not x:
                errors = (errors @ matrix.T) * (inputs > 0)
        self._update(of_weights + of_biases)
        return float(loss)

    def _update(self, gradients: list[Array]) -> None:
        self._steps += 1
        correction = np.sqrt(1 - _SQUARE_DECAY**self._steps) / (1 - _MEAN_DECAY**self._steps)
        parts = zip(self.weights + self.biases, gradients, self._moments, strict=True)
        for values, gradient, (mean, square) in parts:
            mean += (1 - _MEAN_DECAY) * (gradient - mean)
            square += (1 - _SQUARE_DECAY) * (gradient**2 - square)
            values -= self._learning_rate * correction * mean / (np.sqrt(square) + _EPSILON)
