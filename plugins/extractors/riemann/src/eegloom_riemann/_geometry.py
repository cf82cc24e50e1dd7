"""Positive definite matrices under the affine-invariant metric."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, parallel_map
from eegloom_covariance import packed, size_of, unpacked
from eegloom_riemann._eigen import eigh_rows

# The search stops once the mean tangent vector is this small, relative to the vectors' own size.
_TOLERANCE = 5e-4
_SMALL_TOLERANCE = 1e-8  # for matrices so small that more steps cost little
_SMALL = 32
_MOST_STEPS = 50
_MOST_HALVINGS = 4
_CACHED_VALUES = 1 << 15  # of the matrices that are worked on at a time
_EPSILON = float(np.finfo(float).eps)


class _Logarithms(NamedTuple):
    """log(M^−½ C M^−½) of some matrices C at a reference M, and its eigendecomposition."""

    triangles: Array
    values: Array
    axes: NDArray[np.float32]  # as rows; they only steer the search, so single precision will do


def apply_to_eigenvalues(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """Apply a function to the eigenvalues of each symmetric matrix."""
    values, axes = eigh_rows(matrices.reshape(-1, *matrices.shape[-2:]))
    return np.asarray(axes.mT @ (function(values)[..., None] * axes)).reshape(matrices.shape)


def power(matrices: Array, exponent: float) -> Array:
    """Raise each positive definite matrix to a power."""
    return apply_to_eigenvalues(matrices, lambda values: _floor_eigenvalues(values) ** exponent)


def to_tangent(matrices: Array, reference: Array) -> Array:
    """Return the upper triangle of each log(M^−½ C M^−½), times √2 off the diagonal."""
    return _join_vectors(_take_logarithms(matrices, reference))


def from_tangent(vectors: Array, reference: Array) -> Array:
    """Return the matrices that `to_tangent` would turn into these vectors."""
    root = power(reference, 0.5)
    return (
        root @ apply_to_eigenvalues(unpacked(vectors / _weights(size_of(vectors))), np.exp) @ root
    )


def squared_distances(matrices: Array, reference: Array) -> Array:
    """Return the squared Riemannian distance from each matrix to a reference."""
    whitener = power(reference, -0.5)
    values = np.asarray(np.linalg.eigvalsh(whitener @ matrices @ whitener), dtype=np.float64)
    return np.asarray(np.sum(np.log(_floor_eigenvalues(values)) ** 2, axis=-1))


def riemannian_mean(matrices: Array) -> tuple[Array, Array]:
    """Return the matrix with the least squared distance to all, and their tangent vectors at it.

    Each step costs an eigendecomposition of every matrix. Newton's method needs one or two steps,
    where gradient descent needs twenty.
    """
    tolerance = _SMALL_TOLERANCE if matrices.shape[-1] <= _SMALL else _TOLERANCE
    # Start where loud epochs count no more than quiet ones, as in the mean itself.
    traces = np.trace(matrices, axis1=1, axis2=2)
    mean = np.tensordot(np.exp(np.log(traces).mean()) / traces, matrices, 1) / len(matrices)
    logs = _take_logarithms(matrices, mean)
    gradient = _gradient(logs)
    for _ in range(_MOST_STEPS):
        spread = np.sqrt(sum(np.sum(block.values**2) for block in logs) / len(matrices))
        allowed = tolerance * max(spread, 1e-3)
        if np.linalg.norm(gradient) <= allowed:
            break
        step, root = _solve_newton_step(logs, gradient, allowed / 2), power(mean, 0.5)
        for _ in range(_MOST_HALVINGS):
            moved = root @ apply_to_eigenvalues(step, np.exp) @ root
            moved_logs = _take_logarithms(matrices, moved)
            moved_gradient = _gradient(moved_logs)
            if np.linalg.norm(moved_gradient) < np.linalg.norm(gradient):
                break
            step = step / 2
        else:  # no step helps, so only rounding errors are left
            break
        mean, logs, gradient = moved, moved_logs, moved_gradient
    return mean, _join_vectors(logs)


def _take_logarithms(matrices: Array, reference: Array) -> list[_Logarithms]:
    whitener = power(reference, -0.5)

    def decompose_block(block: Array) -> _Logarithms:
        values, axes = eigh_rows(whitener @ block @ whitener)
        values = np.log(_floor_eigenvalues(values))
        triangles = packed(axes.mT @ (values[..., None] * axes))
        return _Logarithms(triangles, values, axes.astype(np.float32))

    count = max(1, _CACHED_VALUES // reference.size)
    blocks = [matrices[start : start + count] for start in range(0, len(matrices), count)]
    return list(parallel_map(decompose_block, blocks))


def _gradient(logs: list[_Logarithms]) -> Array:
    """Return the mean logarithm, which points towards the mean and is zero there."""
    total = np.sum([block.triangles.sum(axis=0) for block in logs], axis=0)
    return unpacked(total / sum(len(block.values) for block in logs))


def _solve_newton_step(logs: list[_Logarithms], gradient: Array, allowed: float) -> Array:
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

    allowed = max(allowed, 1e-5 * float(np.linalg.norm(gradient)))  # single precision's limit
    step, residual, direction = np.zeros_like(gradient), gradient, gradient
    for _ in range(_MOST_STEPS):
        curved, before = hessian_times(direction), np.vdot(residual, residual)
        length = before / np.vdot(direction, curved)
        step, residual = step + length * direction, residual - length * curved
        if np.linalg.norm(residual) <= allowed:
            break
        direction = residual + np.vdot(residual, residual) / before * direction
    return step


def _join_vectors(logs: list[_Logarithms]) -> Array:
    triangles = np.concatenate([block.triangles for block in logs])
    triangles *= _weights(size_of(triangles))
    return triangles


def _weights(size: int) -> Array:
    return packed(np.sqrt(2 - np.eye(size)))


def _floor_eigenvalues(values: Array) -> Array:
    """Raise eigenvalues that rounding has made zero or negative to just above zero."""
    return np.asarray(np.maximum(values, _EPSILON * values.max(axis=-1, keepdims=True)))
