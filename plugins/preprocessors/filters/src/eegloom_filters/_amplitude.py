"""Steps that shift, scale or limit each channel of each epoch."""

from typing import Annotated

import numpy as np

from eegloom.plugin import (
    Array,
    Positive,
    Range,
    Signal,
    centred,
    preprocessor,
    require_samples,
    safe_divide,
)

_MAD_TO_STD = 1.482602218505602  # for a Gaussian


@preprocessor(offset_free=True)
def detrend(signal: Signal, order: Annotated[int, Range(0, 10)] = 1) -> Array:
    """Subtract the least-squares line, or polynomial, from each channel of each epoch.

    Args:
        order: The polynomial's degree. 0 removes only the mean.
    """
    require_samples(signal.data, order + 1)
    x = centred(signal.data)
    basis, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, x.shape[-1]), order + 1))
    return np.asarray(x - x @ basis @ basis.T)


@preprocessor(offset_free=True)
def baseline(signal: Signal, tmin: float | None = None, tmax: float | None = None) -> Array:
    """Subtract the mean of a baseline period from each epoch, by default the time before its event.

    Args:
        tmin: The period's start, in seconds from the event. By default, the epoch's start.
        tmax: Its end. By default the event, or the epoch's end if nothing precedes the event.
    """
    if tmax is None and (signal.tmin if tmin is None else tmin) < 0 < signal.times[-1]:
        tmax = 0.0
    x = centred(signal.data)
    return np.asarray(x - x[..., signal.samples_between(tmin, tmax)].mean(-1, keepdims=True))


@preprocessor(scale_free=True, offset_free=True)
def zscore(signal: Signal) -> Signal:
    """Give each channel of each epoch a mean of 0 and a standard deviation of 1.

    This discards differences in power between epochs. A flat channel becomes 0.
    """
    x = centred(signal.data)
    return signal.replace(data=safe_divide(x, x.std(axis=-1, keepdims=True)), unit=None)


@preprocessor
def clip(signal: Signal, limit: Positive = 6.0) -> Array:
    """Limit spikes to a distance from the median of their channel and epoch.

    Args:
        limit: That distance in robust standard deviations, each 1.48 median absolute deviations.
    """
    median = np.median(signal.data, axis=-1, keepdims=True)
    reach = limit * _MAD_TO_STD * np.median(np.abs(signal.data - median), axis=-1, keepdims=True)
    return np.asarray(np.clip(signal.data, median - reach, median + reach))
