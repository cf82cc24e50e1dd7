"""Measures of how evenly a signal spreads over singular values or frequencies."""

import math
from typing import Annotated, TypeAlias

import numpy as np
from scipy import fft, special

from eegloom.plugin import (
    Array,
    Positive,
    Range,
    centred,
    extractor,
    kernel,
    require_samples,
    safe_divide,
    spans,
)
from eegloom_series import TIE, Delay, in_samples

Dimension: TypeAlias = Annotated[int, Range(2, 100)]

_ROUNDING = 1e-13  # of the largest singular value


@extractor(scale_free=True)
def svd_entropy(
    x: Array, sfreq: float, order: Dimension = 3, delay: Delay = None, normalise: bool = False
) -> Array:
    """SVD entropy: the Shannon entropy, in bits, of the singular values of a delay embedding.

    The embedding has `order` columns, each shifted by one more `delay`. Its singular values are
    scaled to sum to 1. The mean is not removed, so a large offset pulls the entropy towards 0. Put
    `highpass` or `detrend` first. A flat channel gives 0.

    With the default `delay` of one sample, the result depends on the sampling rate.

    Needs `order` samples beyond a span of (`order` − 1) × `delay`. Cost: linear, times `order`².

    Args:
        order: The embedding dimension.
        delay: Seconds between columns, rounded to samples. By default one sample.
        normalise: Divide by log₂ `order`, to lie between 0 and 1.

    Source: Roberts, Penny and Rezek 1999.
    """
    nats = special.entr(_singular_shares(x, order, in_samples(delay, sfreq))).sum(axis=-1)
    return np.asarray(nats / math.log(order if normalise else 2))


@extractor(scale_free=True)
def svd_fisher_info(x: Array, sfreq: float, order: Dimension = 3, delay: Delay = None) -> Array:
    """Fisher information of a delay embedding's singular values: how steeply they fall.

    With s the singular values of `svd_entropy`, largest first and summing to 1, it is
    Σ (s[i+1] − s[i])² / s[i]. The mean is not removed. A flat channel gives 1.

    With the default `delay` of one sample, the result depends on the sampling rate.

    Needs `order` samples beyond a span of (`order` − 1) × `delay`. Cost: linear, times `order`².

    Args:
        order: The embedding dimension.
        delay: Seconds between columns, rounded to samples. By default one sample.

    Source: James and Lowe 2003.
    """
    shares = _singular_shares(x, order, in_samples(delay, sfreq))
    return np.asarray(safe_divide(np.diff(shares) ** 2, shares[:, :-1]).sum(axis=-1))


@extractor(min_samples=4, scale_free=True, offset_free=True)
def c0_complexity(x: Array, threshold: Positive = 1.0) -> Array:
    """C0 complexity: the share of the energy that is left once the strong frequencies are removed.

    The regular part of the signal consists of the Fourier terms with more than the mean power. C0
    is the energy of the remainder divided by the total. It is 0 for a tone, and 1 − 2/e = 0.26 for
    white noise. The signal's mean is removed first, so that an offset does not dominate. A flat
    channel gives 0.

    The mean power is over all frequencies up to half the rate, so the result depends on the
    sampling rate.

    Needs 4 samples. Cost: n log n.

    Args:
        threshold: The power above which a term is regular, as a multiple of the mean.

    Source: Chen et al. 2000; Shen, Cai and Gu 2005.
    """
    x = centred(x)
    energy = np.vecdot(x, x)  # by Parseval's theorem, also the mean power of the terms
    spectrum = fft.rfft(x)
    power = spectrum.real**2 + spectrum.imag**2
    power *= power <= (threshold + TIE) * energy[:, None]
    power[:, 1 : (x.shape[-1] + 1) // 2] *= 2
    return safe_divide(power.sum(axis=-1), x.shape[-1] * energy)


def _singular_shares(x: Array, order: int, lag: int) -> Array:
    require_samples(x, (order - 1) * lag + order)
    values = np.empty((len(x), order))
    for block in spans(len(x), 8 * len(x) * order**2):
        values[block] = np.linalg.svdvals(_triangles(x[block], order, lag))
    values[values < _ROUNDING * values[:, :1]] = 0
    values[values[:, 0] == 0, 0] = 1
    return np.asarray(values / values.sum(axis=-1, keepdims=True))


@kernel
def _triangles(rows: Array, order: int, lag: int) -> Array:
    """Return R from the QR decomposition of each row's embedding. It has the same singular values.

    Modified Gram-Schmidt preserves small singular values, which the Gram matrix would round away.
    """
    count = rows.shape[1] - (order - 1) * lag
    triangles, basis = np.zeros((len(rows), order, order)), np.empty((order, count))
    for row in range(len(rows)):
        triangle = triangles[row]
        for column in range(order):
            rest, delayed = basis[column], rows[row, column * lag :]
            for i in range(count):
                rest[i] = delayed[i]
            for earlier in range(column):
                unit, along = basis[earlier], 0.0
                for i in range(count):
                    along += rest[i] * unit[i]
                for i in range(count):
                    rest[i] -= along * unit[i]
                triangle[earlier, column] = along
            squares = 0.0
            for i in range(count):
                squares += rest[i] ** 2
            triangle[column, column] = np.sqrt(squares)
            shrink = 1 / np.sqrt(squares) if squares else 0.0
            for i in range(count):
                rest[i] *= shrink
    return triangles
