"""The ICA algorithms.

Each takes whitened samples of shape (components, samples), and returns the unmixing matrix and
whether it converged. None converges on Gaussian sources, which have no best rotation.
"""

from itertools import combinations
from typing import Literal, TypeAlias

import numpy as np

from eegloom.plugin import Array, SpecError

Method: TypeAlias = Literal["fastica", "infomax", "extended_infomax", "jade"]

_MOST_FOR_JADE = 40
_JADE_BLOCK = 4096  # samples


def find_unmixing(white: Array, method: Method, seed: int | None) -> tuple[Array, bool]:
    """Return the matrix that gives components of unit variance, and whether it converged."""
    if method == "fastica":
        return _fastica(white, seed)
    if method == "jade":
        return _jade(white)
    return _infomax(white, seed, extended=method == "extended_infomax")


def _fastica(white: Array, seed: int | None, rounds: int = 200) -> tuple[Array, bool]:
    """Run FastICA. scikit-learn's is the same, but reports non-convergence only by a warning."""
    rotation = _random_rotation(len(white), seed)
    for _ in range(rounds):
        squashed = np.tanh(rotation @ white)
        slopes = 1 - np.vecdot(squashed, squashed) / white.shape[1]
        previous = rotation
        rotation = _orthogonalise(squashed @ white.T / white.shape[1] - slopes[:, None] * previous)
        if np.abs(np.abs(np.vecdot(rotation, previous)) - 1).max() < 1e-4:
            return rotation, True
    return rotation, False


def _infomax(white: Array, seed: int | None, extended: bool) -> tuple[Array, bool]:
    # `picard.picard` reports non-convergence only by a warning. Its solver returns it as a value.
    from picard._core_picard import core_picard

    # From a random start it can get stuck treating a sub-Gaussian source as super-Gaussian.
    start, _ = _fastica(white, seed, rounds=20)
    _, found, outcome = core_picard(
        start @ white, ortho=False, extended=extended, tol=1e-5, covariance=np.eye(len(white))
    )
    matrix = found @ start
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True), bool(outcome["converged"])


def _jade(white: Array) -> tuple[Array, bool]:
    """Jointly diagonalise the fourth-order cumulant matrices by Jacobi rotations."""
    count, samples = white.shape
    if count > _MOST_FOR_JADE:
        raise SpecError(
            f"jade finds at most {_MOST_FOR_JADE} components, as its cost grows with their fifth "
            f"power, and {count} were asked for. Lower n_components, or use another method."
        )
    matrices, rotation = _cumulants(white), np.eye(count)
    least_angle = 0.01 / np.sqrt(samples)  # far below the sampling error
    for _ in range(100):
        converged = True
        for p, q in combinations(range(count), 2):
            on, off = matrices[p, p] - matrices[q, q], 2 * matrices[p, q]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            if abs(angle) < least_angle:
                continue
            converged = False
            turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
            pair = [p, q]
            rotation[pair] = turn @ rotation[pair]
            matrices[pair] = (turn @ matrices[pair].reshape(2, -1)).reshape(2, count, -1)
            matrices[:, pair] = turn @ matrices[:, pair]
        if converged:
            return rotation, True
    return rotation, False


def _cumulants(white: Array) -> Array:
    """Return a cumulant matrix per pair of components: shape (components, components, pairs)."""
    count, samples = white.shape
    rows, columns = np.triu_indices(count)
    moments = np.zeros((len(rows), len(rows)))
    for start in range(0, samples, _JADE_BLOCK):
        block = white[:, start : start + _JADE_BLOCK]
        products = block[rows] * block[columns]
        moments += products @ products.T / samples
    # Subtract the moments that Gaussian samples of the same covariance would have.
    c = white @ white.T / samples
    moments -= np.outer(c[rows, columns], c[rows, columns])
    moments -= c[rows][:, rows] * c[columns][:, columns] + c[rows][:, columns] * c[columns][:, rows]
    matrices = np.empty((count, count, len(rows)))
    matrices[rows, columns] = matrices[columns, rows] = moments
    return np.asarray(matrices * np.where(rows == columns, 1, np.sqrt(2)))  # ij stands for ji too


def _random_rotation(count: int, seed: int | None) -> Array:
    return _orthogonalise(np.random.RandomState(seed).normal(size=(count, count)))


def _orthogonalise(matrix: Array) -> Array:
    """Return the nearest orthogonal matrix."""
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ right)
