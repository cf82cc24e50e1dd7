"""Steps that change which times are sampled."""

from eegloom.plugin import Positive, Signal, preprocessor, resampled


@preprocessor(min_samples=2, blockwise=True)
def resample(signal: Signal, sfreq: Positive = 128.0) -> Signal:
    """Change the sampling rate, by a polyphase filter that prevents aliasing.

    Args:
        sfreq: The new rate in hertz.
    """
    passband = signal.passband.narrowed(high=min(signal.sfreq, sfreq) / 2)
    data = resampled(signal.data, signal.sfreq, sfreq)
    return signal.replace(data=data, sfreq=sfreq, passband=passband)


@preprocessor(example="crop(0.5, 1.5)")
def crop(signal: Signal, tmin: float | None = None, tmax: float | None = None) -> Signal:
    """Keep part of each epoch, such as what lies inside a filter's margins.

    Args:
        tmin: The first time kept, in seconds from the event. By default, the epoch's start.
        tmax: The end, which is not included. By default, the epoch's.
    """
    return signal.crop(tmin, tmax)
