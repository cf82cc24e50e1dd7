"""Backpropagation with Adam, step for step as in scikit-learn's MLPClassifier.

That class warns whenever it uses all its passes, which cannot be silenced safely on threads, and
it turns Ctrl-C into half a model.
"""

from itertools import pairwise

import numpy as np
from scipy.special import log_softmax

from eegloom.plugin import Array, Indices

_BATCH = 200
_LEAST_FALL, _PATIENCE = 1e-4, 10  # of the loss, and in passes
_MEAN_DECAY, _SQUARE_DECAY, _EPSILON = 0.9, 0.999, 1e-8


class Network:
    """Layers of rectified linear units. Two classes share one output, their log odds."""

    def __init__(self, sizes: list[int], rng: np.random.RandomState) -> None:
        self._rng = rng
        self.weights: list[Array] = []
        self.biases: list[Array] = []
        for inputs, outputs in pairwise(sizes):
            bound = np.sqrt(6 / (inputs + outputs))  # Glorot and Bengio's
            self.weights.append(rng.uniform(-bound, bound, (inputs, outputs)))
            self.biases.append(rng.uniform(-bound, bound, outputs))

    def train(self, x: Array, codes: Indices, alpha: float, rate: float, passes: int) -> Array:
        """Train with the classes weighted equally, and give the loss of each pass."""
        counts = np.bincount(codes)
        shares = len(codes) / (len(counts) * counts[codes])
        adam = _Adam(self.weights + self.biases, rate)
        order, losses, stale = np.arange(len(x)), list[float](), 0
        while len(losses) < passes and stale <= _PATIENCE:
            order, total = self._rng.permutation(order), 0.0
            for start in range(0, len(x), _BATCH):
                rows = order[start : start + _BATCH]
                loss, gradients = self._backpropagate(x[rows], codes[rows], shares[rows], alpha)
                adam.step(gradients)
                total += loss * len(rows) / len(x)
            stale += 1
            if total <= min(losses, default=np.inf) - _LEAST_FALL:
                stale = 0
            losses.append(total)
        return np.array(losses)

    def _backpropagate(
        self, x: Array, codes: Indices, shares: Array, alpha: float
    ) -> tuple[float, list[Array]]:
        """A batch's penalised log loss, and its gradients: the weights', then the biases'."""
        inputs = [x]
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            inputs.append(np.maximum(inputs[-1] @ weights + biases, 0))
        evidence = inputs[-1] @ self.weights[-1] + self.biases[-1]
        outputs = evidence.shape[1]
        if outputs == 1:
            evidence = evidence * [0, 1]
        logs, rows, total = log_softmax(evidence, axis=1), np.arange(len(x)), shares.sum()
        penalty = alpha / 2 * sum(np.vdot(weights, weights) for weights in self.weights)
        loss = (penalty - shares @ logs[rows, codes]) / total
        errors = np.exp(logs)
        errors[rows, codes] -= 1
        errors = errors[:, -outputs:] * shares[:, None]
        of_weights: list[Array] = []
        of_biases: list[Array] = []
        for layer in reversed(range(len(inputs))):
            of_weights.insert(0, (inputs[layer].T @ errors + alpha * self.weights[layer]) / total)
            of_biases.insert(0, errors.sum(axis=0) / total)
            if layer > 0:
                errors = np.where(inputs[layer] > 0, errors @ self.weights[layer].T, 0)
        return float(loss), of_weights + of_biases


class _Adam:
    """Kingma and Ba's optimiser, which changes the parameters in place."""

    def __init__(self, parameters: list[Array], rate: float) -> None:
        self._parameters, self._rate, self._steps = parameters, rate, 0
        self._means = [np.zeros_like(each) for each in parameters]
        self._squares = [np.zeros_like(each) for each in parameters]

    def step(self, gradients: list[Array]) -> None:
        self._steps += 1
        rate = self._rate * np.sqrt(1 - _SQUARE_DECAY**self._steps) / (1 - _MEAN_DECAY**self._steps)
        states = zip(self._parameters, gradients, self._means, self._squares, strict=True)
        for parameter, gradient, mean, square in states:
            mean += (1 - _MEAN_DECAY) * (gradient - mean)
            square += (1 - _SQUARE_DECAY) * (gradient**2 - square)
            parameter -= rate * mean / (np.sqrt(square) + _EPSILON)
