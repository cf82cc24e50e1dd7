"""Conventions of the methods that compare samples, or vectors of delayed samples."""

from typing import Annotated, TypeAlias

import numpy as np

from eegloom.plugin import Array, DataError, Indices, Range, centred, kernel

# The bound refuses a delay that was meant in samples.
Delay: TypeAlias = Annotated[float, "seconds, up to 0.5", Range(0, 0.5, above=True)] | None

# Amplitudes this close, as a share of the standard deviation, are equal. Quantised samples tie
# often, and after a change of unit or reference it is rounding that would put them in order.
TIE = 1e-10


def deviations(x: Array) -> Array:
    """Each row's standard deviation, the yardstick of ties and tolerances."""
    stds = _deviations(x)
    if not np.isfinite(stds).all():
        raise DataError("The samples are too large to square. Check their unit and their format.")
    return stds


@kernel
def _deviations(rows: Array) -> Array:
    """In one pass, from the first sample, so that an offset costs no digits and flat gives 0."""
    n, stds = rows.shape[1], np.empty(len(rows))
    for row in range(len(rows)):
        x, total, squares = rows[row], 0.0, 0.0
        for i in range(n):
            total += x[i] - x[0]
            squares += (x[i] - x[0]) ** 2
        variance = squares / n - (total / n) ** 2
        stds[row] = 0.0 if variance < 0 else np.sqrt(variance)
    return stds


def in_samples(seconds: float | None, sfreq: float) -> int:
    """The nearest whole number of samples, and at least one. None is one sample."""
    return 1 if seconds is None else max(1, round(min(seconds * sfreq, 1e12)))


def decorrelation_lags(x: Array, threshold: float) -> Indices:
    """The first lag, in samples, at which each row's autocorrelation is `threshold` or less."""
    from scipy import fft

    length = fft.next_fast_len(2 * x.shape[-1], real=True)
    spectrum = fft.rfft(centred(x), length)
    products = fft.irfft(spectrum.real**2 + spectrum.imag**2, length)[:, : x.shape[-1]]
    return np.asarray((products <= (threshold + 1e-12) * products[:, :1]).argmax(axis=-1))
