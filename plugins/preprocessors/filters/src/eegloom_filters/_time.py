"""Steps that change which times are sampled."""

from eegloom.plugin import Positive, Signal, SpecError, preprocessor, resampled


@preprocessor(min_samples=2, blockwise=True)
def resample(signal: Signal, sfreq: Positive = 128.0) -> Signal:
    """Change the sampling rate, by a polyphase filter that prevents aliasing.

    Args:
        sfreq: The new rate in hertz.
    """
    return signal.replace(data=resampled(signal.data, signal.sfreq, sfreq), sfreq=sfreq)


@preprocessor(example="crop(0.5, 1.5)")
def crop(signal: Signal, tmin: float | None = None, tmax: float | None = None) -> Signal:
    """Keep part of each epoch, such as what lies inside a filter's margins.

    Args:
        tmin: The first time kept, in seconds from the event. By default, the epoch's start.
        tmax: The end, which is not included. By default, the epoch's.
    """
    part = samples_between(signal, tmin, tmax)
    return signal.replace(data=signal.data[..., part], tmin=signal.times[part.start])


def samples_between(signal: Signal, tmin: float | None, tmax: float | None) -> slice:
    """The samples from one time up to another, both of which must be inside the epoch."""
    end = signal.tmin + signal.duration
    tmin, tmax = signal.tmin if tmin is None else tmin, end if tmax is None else tmax
    start, length = round((tmin - signal.tmin) * signal.sfreq), round((tmax - tmin) * signal.sfreq)
    start -= start > 0 and start + length == signal.shape[-1] + 1  # both were rounded up
    if not 0 <= start < start + length <= signal.shape[-1]:
        raise SpecError(
            f"{tmin:g} to {tmax:g} s is not a part of epochs that run from {signal.tmin:g} to "
            f"{end:g} s. Choose times inside them, or cut longer epochs (--tmin, --tmax)."
        )
    return slice(start, start + length)
