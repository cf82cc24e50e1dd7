"""Positive definite matrices under the affine-invariant metric."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, parallel_map
from eegloom_covariance import packed, size_of, unpacked
from eegloom_riemann._eigen import eigh_rows

# The mean is found once the mean tangent vector is this small, beside the vectors themselves.
_TOLERANCE = 5e-4
_SMALL_TOLERANCE = 1e-8  # for matrices so small that more steps cost little
_SMALL = 32
_MOST_STEPS = 50
_MOST_HALVINGS = 4
_CACHED_VALUES = 1 << 15  # of the matrices that are worked on at a time
_EPSILON = float(np.finfo(float).eps)


class _Logarithms(NamedTuple):
    """Some matrices as seen from a reference: log(M^−½ C M^−½), and its eigendecomposition."""

    triangles: Array
    values: Array
    axes: NDArray[np.float32]  # as rows; they only steer the search, so single precision will do


def function_of(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """Each symmetric matrix with a function applied to its eigenvalues."""
    values, axes = eigh_rows(matrices.reshape(-1, *matrices.shape[-2:]))
    return np.asarray(axes.mT @ (function(values)[..., None] * axes)).reshape(matrices.shape)


def power(matrices: Array, exponent: float) -> Array:
    """Each positive definite matrix to a power."""
    return function_of(matrices, lambda values: _positive(values) ** exponent)


def to_tangent(matrices: Array, reference: Array) -> Array:
    """The upper triangle of each log(M^−½ C M^−½), with √2 times the entries off the diagonal."""
    return _vectors(_logarithms(matrices, reference))


def from_tangent(vectors: Array, reference: Array) -> Array:
    """The matrices that `to_tangent` would turn into these vectors."""
    root = power(reference, 0.5)
    return root @ function_of(unpacked(vectors / _weights(size_of(vectors))), np.exp) @ root


def squared_distances(matrices: Array, reference: Array) -> Array:
    """The squared Riemannian distance from each matrix to a reference."""
    whitener = power(reference, -0.5)
    values = np.asarray(np.linalg.eigvalsh(whitener @ matrices @ whitener), dtype=np.float64)
    return np.asarray(np.sum(np.log(_positive(values)) ** 2, axis=-1))


def riemannian_mean(matrices: Array) -> tuple[Array, Array]:
    """The matrix with the least squared distance to all, and their tangent vectors there.

    Each step costs an eigendecomposition of every matrix, so it takes Newton's steps, of which
    one or two are enough where gradient descent needs twenty.
    """
    tolerance = _SMALL_TOLERANCE if matrices.shape[-1] <= _SMALL else _TOLERANCE
    # Start where loud epochs count no more than quiet ones, as in the mean itself.
    traces = np.trace(matrices, axis1=1, axis2=2)
    mean = np.tensordot(np.exp(np.log(traces).mean()) / traces, matrices, 1) / len(matrices)
    logs = _logarithms(matrices, mean)
    gradient = _gradient(logs)
    for _ in range(_MOST_STEPS):
        spread = np.sqrt(sum(np.sum(block.values**2) for block in logs) / len(matrices))
        allowed = tolerance * max(spread, 1e-3)
        if np.linalg.norm(gradient) <= allowed:
            break
        step, root = _newton_step(logs, gradient, allowed / 2), power(mean, 0.5)
        for _ in range(_MOST_HALVINGS):
            moved = root @ function_of(step, np.exp) @ root
            moved_logs = _logarithms(matrices, moved)
            moved_gradient = _gradient(moved_logs)
            if np.linalg.norm(moved_gradient) < np.linalg.norm(gradient):
                break
            step = step / 2
        else:  # what is left is rounding
            break
        mean, logs, gradient = moved, moved_logs, moved_gradient
    return mean, _vectors(logs)


def _logarithms(matrices: Array, reference: Array) -> list[_Logarithms]:
    whitener = power(reference, -0.5)

    def of_block(block: Array) -> _Logarithms:
        values, axes = eigh_rows(whitener @ block @ whitener)
        values = np.log(_positive(values))
        triangles = packed(axes.mT @ (values[..., None] * axes))
        return _Logarithms(triangles, values, axes.astype(np.float32))

    count = max(1, _CACHED_VALUES // reference.size)
    blocks = [matrices[start : start + count] for start in range(0, len(matrices), count)]
    return list(parallel_map(of_block, blocks))


def _gradient(logs: list[_Logarithms]) -> Array:
    """The mean logarithm, which points to the mean and is zero there."""
    total = np.sum([block.triangles.sum(axis=0) for block in logs], axis=0)
    return unpacked(total / sum(len(block.values) for block in logs))


def _newton_step(logs: list[_Logarithms], gradient: Array, allowed: float) -> Array:
    """Solve Hessian × step = gradient by conjugate gradients, to a residual of `allowed`.

    In the axes of one logarithm, the Hessian multiplies entry (j, k) by d / tanh d, with d half
    the difference of eigenvalues j and k.
    """
    count, factors = sum(len(block.values) for block in logs), []
    for block in logs:
        halves = (block.values / 2).astype(np.float32)
        gaps = np.abs(halves[:, :, None] - halves[:, None]) + np.float32(1e-6)
        factors.append(gaps / np.tanh(gaps))

    def hessian_times(direction: Array) -> Array:
        single, total = direction.astype(np.float32), np.zeros_like(direction)
        for (_, _, axes), factor in zip(logs, factors, strict=True):
            stacked = axes.reshape(-1, len(single))  # one tall product is faster than several
            inner = (stacked @ single).reshape(axes.shape) @ axes.mT
            inner *= factor
            total += stacked.T @ (inner @ axes).reshape(stacked.shape)
        return (total + total.T) / (2 * count)

    allowed = max(allowed, 1e-5 * float(np.linalg.norm(gradient)))  # all that precision can give
    step, residual, direction = np.zeros_like(gradient), gradient, gradient
    for _ in range(_MOST_STEPS):
        curved, before = hessian_times(direction), np.vdot(residual, residual)
        length = before / np.vdot(direction, curved)
        step, residual = step + length * direction, residual - length * curved
        if np.linalg.norm(residual) <= allowed:
            break
        direction = residual + np.vdot(residual, residual) / before * direction
    return step


def _vectors(logs: list[_Logarithms]) -> Array:
    triangles = np.concatenate([block.triangles for block in logs])
    triangles *= _weights(size_of(triangles))
    return triangles


def _weights(size: int) -> Array:
    return packed(np.sqrt(2 - np.eye(size)))


def _positive(values: Array) -> Array:
    """Eigenvalues, with any that rounding took to zero or below put just above it."""
    return np.asarray(np.maximum(values, _EPSILON * values.max(axis=-1, keepdims=True)))
