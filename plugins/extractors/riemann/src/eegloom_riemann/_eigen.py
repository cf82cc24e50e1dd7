"""The eigendecomposition of many symmetric matrices, on which the tangent space spends its time.

It is the textbook method: Householder's reduction, then implicit QL steps with Wilkinson's shift.
On matrices that fit the processor's cache, these loops take under half the time of LAPACK's.
"""

import math

import numpy as np

from eegloom.plugin import Array, kernel

_SIZES = range(33, 101)  # smaller ones are not worth loading Numba, and LAPACK wins on larger
_EPSILON = float(np.finfo(float).eps)
_MOST_STEPS = 30  # for each eigenvalue on average; two are usual
_TOGETHER = 4  # matrices whose QL steps are interleaved
_VECTOR = 8  # numbers in a cache line, and in the widest vector


def eigh_rows(matrices: Array) -> tuple[Array, Array]:
    """Return the eigenvalues of each matrix, in no order, and its eigenvectors as rows."""
    size = matrices.shape[-1]
    if size in _SIZES:
        work, axes = _allocate_aligned(matrices.shape), _allocate_aligned(matrices.shape)
        work[:], axes[:] = matrices, np.eye(size)
        values, beside = np.empty((2, len(matrices), size))
        for arrays in zip(work, values, beside, axes, strict=True):
            _tridiagonalise(*arrays)
        groups = [slice(first, first + _TOGETHER) for first in range(0, len(work), _TOGETHER)]
        converged = all(_diagonalise(values[group], beside[group], axes[group]) for group in groups)
        # The loops do not guard against overflow, which real covariances never come near.
        if converged and np.isfinite(values).all():
            return values, axes
    values, axes = np.linalg.eigh(matrices)
    return values, axes.mT


def _allocate_aligned(shape: tuple[int, ...]) -> Array:
    """Return an empty array that starts on a cache line, which makes the kernels 15% faster."""
    space = np.empty(math.prod(shape) + _VECTOR)
    start = -space.ctypes.data // space.itemsize % _VECTOR
    return space[start : start + math.prod(shape)].reshape(shape)


@kernel
def _tridiagonalise(a: Array, diagonal: Array, beside: Array, rows: Array) -> None:
    """Reduce `a` to a `diagonal` and the entries `beside` it, and apply the same to `rows`.

    From the last row up, row k is cleared by the reflection I − vvᵀ, and v is kept in its place.
    v is padded with zeros, so that the inner loops run over whole vectors.
    """
    n = len(a)
    p = np.zeros(n)
    for k in range(n - 1, 0, -1):
        v, width = a[k], min(n, (k + _VECTOR - 1) & -_VECTOR)
        diagonal[k] = v[k]
        for j in range(k, width):
            v[j] = p[j] = 0
        squares = 0.0
        for j in range(width):
            squares += v[j] * v[j]
        beside[k - 1] = -math.copysign(math.sqrt(squares), v[k - 1])
        if squares == 0:
            continue
        scale = 1 / math.sqrt(squares - beside[k - 1] * v[k - 1])
        v[k - 1] -= beside[k - 1]
        for j in range(width):
            v[j] *= scale
        # Reflecting both sides of the rest takes vpᵀ + pvᵀ from it, with p = Av − (vᵀAv / 2) v.
        half = 0.0
        for i in range(k):
            total = 0.0
            for j in range(width):
                total += a[i, j] * v[j]
            p[i] = total
            half += total * v[i] / 2
        for i in range(k):
            p[i] -= half * v[i]
        for i in range(k):
            vi, pi = v[i], p[i]
            for j in range(width):
                a[i, j] -= vi * p[j] + pi * v[j]
    diagonal[0], beside[n - 1] = a[0, 0], 0.0
    for k in range(n):  # the smallest reflection first, while most of `rows` is still the identity
        width = min(n, (k + _VECTOR - 1) & -_VECTOR)
        for i in range(k):
            total = 0.0
            for j in range(width):
                total += rows[i, j] * a[k, j]
            p[i] = total
        for i in range(k):
            total = p[i]
            for j in range(width):
                rows[i, j] -= total * a[k, j]


@kernel
def _diagonalise(d: Array, e: Array, rows: Array) -> bool:
    """Rotate away the entries `e` beside each diagonal `d`, and apply the rotations to `rows`.

    Each rotation waits for a square root of the one before. Several matrices therefore take their
    steps together, so that the processor works on one while another waits. Return whether all
    have converged.
    """
    count, n = d.shape
    lows, highs = np.zeros(count, np.intp), np.zeros(count, np.intp)
    sines, cosines = np.empty((count, n)), np.empty((count, n))
    moved, pivots = np.empty(count), np.empty(count)
    for _ in range(_MOST_STEPS * n):
        bottom, top = n, 0
        for m in range(count):
            low, high = _find_block(d[m], e[m], lows[m])
            lows[m], highs[m] = low, high
            if low < high:
                # The shift is the eigenvalue of the block's first 2 × 2 that is nearer to d[low].
                gap = (d[m, low + 1] - d[m, low]) / (2 * e[m, low])
                shift = d[m, low] - e[m, low] / (gap + math.copysign(math.sqrt(gap * gap + 1), gap))
                pivots[m], moved[m] = d[m, high] - shift, 0.0
                sines[m, high] = cosines[m, high] = 1.0
                bottom, top = min(bottom, low), max(top, high)
        if top == 0:
            return True
        for row in range(top - 1, bottom - 1, -1):  # each rotation moves the bulge f up a row
            i, below = np.uintp(row), np.uintp(row + 1)
            for m in range(count):
                if not lows[m] <= row < highs[m]:
                    continue
                f, b, g = sines[m, below] * e[m, i], cosines[m, below] * e[m, i], pivots[m]
                squares = f * f + g * g
                e[m, below] = root = math.sqrt(squares)
                inverse = root * (1 / squares)  # the root and the division run side by side
                sine, cosine = f * inverse, g * inverse
                g = d[m, below] - moved[m]
                r = (d[m, i] - g) * sine + 2 * cosine * b
                sines[m, i], cosines[m, i], d[m, below] = sine, cosine, g + sine * r
                moved[m], pivots[m] = sine * r, cosine * r - b
        for m in range(count):
            low, high = lows[m], highs[m]
            if low < high:
                d[m, low] -= moved[m]
                e[m, low], e[m, high] = pivots[m], 0.0
                _rotate_rows(rows[m], sines[m], cosines[m], low, high)
    return False


@kernel
def _find_block(d: Array, e: Array, start: int) -> tuple[int, int]:
    """Return the first and last row of the first block from `start` that is not yet diagonal.

    They are equal if there is none.
    """
    low = start
    for i in range(start, len(d) - 1):
        if not abs(e[i]) > _EPSILON * (abs(d[i]) + abs(d[i + 1])):
            if low < i:
                return low, i
            low = i + 1
    return low, len(d) - 1


@kernel
def _rotate_rows(rows: Array, sines: Array, cosines: Array, low: int, high: int) -> None:
    """Rotate rows i and i + 1, for i from `high` − 1 down to `low`. A pass makes two rotations."""
    for i in range(high - 1, low - 1, -2):
        sine, cosine = sines[i], cosines[i]
        next_sine, next_cosine = (sines[i - 1], cosines[i - 1]) if i > low else (0.0, 1.0)
        above, middle, below = rows[i - 1], rows[i], rows[i + 1]
        for j in range(len(middle)):
            w, x, y = above[j], middle[j], below[j]
            x, below[j] = cosine * x - sine * y, sine * x + cosine * y
            above[j], middle[j] = next_cosine * w - next_sine * x, next_sine * w + next_cosine * x
