"""The rate at which a model of a few lags can describe EEG."""

from fractions import Fraction

from eegloom.plugin import Signal, resampled

MODEL_RATE = 128.0  # Hz
_SAMPLES_A_CYCLE = 2.5  # keeps the highest frequency below the anti-aliasing filter's roll-off


def at_model_rate(signal: Signal, highest: float) -> Signal:
    """Downsample a signal to 128 Hz, or to the rate that `highest` hertz needs if that is more.

    In an oversampled signal, the last few samples predict the next almost perfectly. A model of
    those samples then learns nothing about the rhythms or the other channels.
    """
    wanted = max(MODEL_RATE, _SAMPLES_A_CYCLE * highest)
    if signal.sfreq <= wanted:
        return signal
    # A ratio of small numbers suits any rate, such as 173.61 Hz, and keeps the filter short.
    ratio = Fraction(wanted / signal.sfreq).limit_denominator(int(signal.sfreq))
    rate = signal.sfreq * ratio.numerator / ratio.denominator
    return signal.replace(data=resampled(signal.data, signal.sfreq, rate), sfreq=rate)
