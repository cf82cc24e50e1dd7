"""The eigendecomposition of many symmetric matrices, on which the tangent space spends its time.

It is the textbook method: Householder's reduction, then implicit QL steps with Wilkinson's shift.
On a matrix that fits the fastest cache, compiled loops take half the time of LAPACK's routine.
"""

import math

import numpy as np

from eegloom.plugin import Array, kernel

_SIZES = range(33, 101)  # smaller ones are not worth loading Numba, and LAPACK wins on larger
_EPSILON = float(np.finfo(float).eps)
_MOST_STEPS = 60  # for one eigenvalue, which as a rule takes two


def eigh_rows(matrices: Array) -> tuple[Array, Array]:
    """The eigenvalues of each matrix, in no order, and its eigenvectors as rows."""
    size = matrices.shape[-1]
    if size in _SIZES:
        work, values, axes = matrices.copy(), np.empty(matrices.shape[:2]), np.zeros(matrices.shape)
        axes[:, range(size), range(size)] = 1
        beside, scratch = np.empty((2, size))
        converged = True
        for matrix, diagonal, rows in zip(work, values, axes, strict=True):
            _tridiagonalise(matrix, diagonal, beside, rows, scratch)
            converged &= _diagonalise(diagonal, beside, rows)
        # The loops do not guard against overflow, which whitened covariances never come near.
        if converged and np.isfinite(values).all():
            return values, axes
    values, axes = np.linalg.eigh(matrices)
    return values, axes.mT


@kernel
def _tridiagonalise(a: Array, diagonal: Array, beside: Array, rows: Array, p: Array) -> None:
    """Reflect `a` into a `diagonal` and the entries `beside` it, and `rows` along with it.

    From the last row up, row k is cleared by I − vvᵀ, and v is kept in its place.
    """
    n = len(a)
    for k in range(n - 1, 0, -1):
        squares = 0.0
        for j in range(k):
            squares += a[k, j] * a[k, j]
        beside[k - 1] = -math.copysign(math.sqrt(squares), a[k, k - 1])
        if squares == 0:
            continue
        scale = 1 / math.sqrt(squares - beside[k - 1] * a[k, k - 1])
        a[k, k - 1] -= beside[k - 1]
        for j in range(k):
            a[k, j] *= scale
        # Reflecting both sides of the rest takes vpᵀ + pvᵀ from it, with p = Av − (vᵀAv / 2) v.
        half = 0.0
        for i in range(k):
            total = 0.0
            for j in range(k):
                total += a[i, j] * a[k, j]
            p[i] = total
            half += total * a[k, i] / 2
        for i in range(k):
            p[i] -= half * a[k, i]
        for i in range(k):
            vi, pi = a[k, i], p[i]
            for j in range(k):
                a[i, j] -= vi * p[j] + pi * a[k, j]
    beside[n - 1] = 0.0
    for k in range(n):  # the smallest reflection first, while most of `rows` is still the identity
        diagonal[k] = a[k, k]
        for i in range(k):
            total = 0.0
            for j in range(k):
                total += rows[i, j] * a[k, j]
            for j in range(k):
                rows[i, j] -= total * a[k, j]


@kernel
def _diagonalise(d: Array, e: Array, rows: Array) -> bool:
    """Rotate away the entries `e` beside the diagonal `d`, turning `rows` alike. Did they go?"""
    n = len(d)
    for low in range(n):
        for step in range(_MOST_STEPS + 1):
            high = low  # the end of the block that has not yet split off
            while high < n - 1 and abs(e[high]) > _EPSILON * (abs(d[high]) + abs(d[high + 1])):
                high += 1
            if high == low:
                break
            if step == _MOST_STEPS:
                return False
            # The shift is the eigenvalue of the block's first 2 × 2 that is nearer to d[low].
            gap = (d[low + 1] - d[low]) / (2 * e[low])
            g = d[high] - d[low] + e[low] / (gap + math.copysign(math.sqrt(gap * gap + 1), gap))
            sine, cosine, moved = 1.0, 1.0, 0.0
            for i in range(high - 1, low - 1, -1):  # each rotation moves the bulge f up a row
                f, b = sine * e[i], cosine * e[i]
                squares = f * f + g * g
                e[i + 1] = math.sqrt(squares)
                inverse = e[i + 1] * (1 / squares)  # the root and the division run side by side
                sine, cosine = f * inverse, g * inverse
                g = d[i + 1] - moved
                r = (d[i] - g) * sine + 2 * cosine * b
                moved = sine * r
                d[i + 1], g = g + moved, cosine * r - b
                for j in range(n):
                    x, y = rows[i, j], rows[i + 1, j]
                    rows[i, j], rows[i + 1, j] = cosine * x - sine * y, sine * x + cosine * y
            d[low] -= moved
            e[low], e[high] = g, 0.0
    return True
