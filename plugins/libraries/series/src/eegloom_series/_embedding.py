"""Conventions of the methods that compare samples, or vectors of delayed samples."""

from typing import Annotated, TypeAlias

import numpy as np

from eegloom.plugin import Array, DataError, Indices, Range, centred, kernel

# The bound refuses a delay that was meant in samples.
Delay: TypeAlias = Annotated[float, "seconds, up to 0.5", Range(0, 0.5, above=True)] | None

# Amplitudes this close, as a share of the standard deviation, are equal. Quantised samples tie
# often, and after a change of unit or reference, rounding errors would decide their order.
TIE = 1e-10


def deviations(x: Array) -> Array:
    """Return each row's standard deviation, to which ties and tolerances are relative."""
    stds = _compute_deviations(x)
    if not np.isfinite(stds).all():
        raise DataError("The samples are too large to square. Check their unit and their format.")
    return stds


@kernel
def _compute_deviations(rows: Array) -> Array:
    """Sum from the first sample, so that an offset costs no precision and a flat row gives 0."""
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
    """Round a delay to a number of samples, at least one. None gives one."""
    return 1 if seconds is None else max(1, round(min(seconds * sfreq, 1e12)))


def decorrelation_lags(x: Array, threshold: float) -> Indices:
    """Return the first lag, in samples, where each row's autocorrelation is at most `threshold`."""
    from scipy import fft

    length = fft.next_fast_len(2 * x.shape[-1], real=True)
    spectrum = fft.rfft(centred(x), length)
    products = fft.irfft(spectrum.real**2 + spectrum.imag**2, length)[:, : x.shape[-1]]
    return np.asarray((products <= (threshold + 1e-12) * products[:, :1]).argmax(axis=-1))
