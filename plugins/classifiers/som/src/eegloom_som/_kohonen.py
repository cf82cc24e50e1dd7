"""Kohonen's map. Its weights have shape (rows, columns, features)."""

import numpy as np
from scipy.spatial.distance import cdist

from eegloom.plugin import Array, Indices, kernel, spans

_STAGES = 25  # how often the quantisation error is measured
_MOST_MEASURED = 1000  # and on how many epochs


def train(
    weights: Array, x: Array, order: Indices, learning_rate: float, radius: float
) -> tuple[Array, Array]:
    """Train on the rows of `x` in `order`. Return the weights and the quantisation errors."""
    rows, columns, width = weights.shape
    by_feature, x = weights.reshape(-1, width).T.copy(), np.ascontiguousarray(x)
    decay = np.exp(-np.arange(len(order)) / len(order))
    measured = x if len(x) <= _MOST_MEASURED else x[order[:_MOST_MEASURED]]
    errors = [find_winners(by_feature.T, measured)[1].mean()]
    for shown, left in zip(*(np.array_split(a, _STAGES) for a in (order, decay)), strict=True):
        _adapt(by_feature, columns, x, shown, learning_rate * left, radius * left)
        errors.append(find_winners(by_feature.T, measured)[1].mean())
    return by_feature.T.reshape(rows, columns, width).copy(), np.array(errors)


def find_winners(weights: Array, x: Array) -> tuple[Indices, Array]:
    """Return the flat position of each row's nearest neuron, and the distance to it."""
    neurons = weights.reshape(-1, weights.shape[-1])
    winners, distances = np.empty(len(x), dtype=np.intp), np.empty(len(x))
    for rows in spans(len(x), 8 * len(x) * len(neurons)):
        between = cdist(x[rows], neurons)
        winners[rows], distances[rows] = between.argmin(axis=1), between.min(axis=1)
    return winners, distances


def label_neurons(weights: Array, hits: Indices) -> Array:
    """Return each neuron's class probabilities. One with no hits copies the nearest with any."""
    neurons, counts = weights.reshape(-1, weights.shape[-1]), hits.reshape(-1, hits.shape[-1])
    shares, hit = counts / counts.sum(axis=0), counts.any(axis=1)
    shares[~hit] = shares[hit][find_winners(neurons[hit], neurons[~hit])[0]]
    return np.asarray(shares / shares.sum(axis=1, keepdims=True)).reshape(hits.shape)


@kernel
def _adapt(
    weights: Array, columns: int, x: Array, order: Indices, rates: Array, radii: Array
) -> None:
    """Update the weights in place. They are (features, neurons), for long inner loops."""
    width, neurons = weights.shape
    rows = neurons // columns
    distances, pulls, gaussian = np.empty(neurons), np.empty(neurons), np.empty(max(rows, columns))
    for step in range(len(order)):
        distances[:] = 0.0
        for feature in range(width):
            value = x[order[step], feature]
            for neuron in range(neurons):
                distances[neuron] += (value - weights[feature, neuron]) ** 2
        best_row, best_column = divmod(distances.argmin(), columns)
        for apart in range(len(gaussian)):
            gaussian[apart] = np.exp(-0.5 * (apart / radii[step]) ** 2)
        for row in range(rows):
            pull = rates[step] * gaussian[abs(row - best_row)]
            for column in range(columns):
                pulls[row * columns + column] = pull * gaussian[abs(column - best_column)]
        for feature in range(width):
            value = x[order[step], feature]
            for neuron in range(neurons):
                weights[feature, neuron] += pulls[neuron] * (value - weights[feature, neuron])
