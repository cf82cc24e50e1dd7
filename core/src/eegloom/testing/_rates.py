"""Checks that a step gives the same result for the same EEG at two sampling rates."""

import re

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._steps.describe import describe
from eegloom._util.arrays import Array
from eegloom._util.errors import DataError, SpecError
from eegloom._util.numeric import resampled
from eegloom.testing._trial import Trial

LOW, HIGH = 128.0, 1000.0  # Hz

_ADMISSION = re.compile(r"(?<!not )\bdepends? on the (sampling )?rate\b")
_PASSBAND = (45.0, 55.0)  # Hz: the EEG fades out between these, well below half of either rate
_FEATURE_SHIFT = 0.5  # of a measure's standard deviation over epochs and channels
_SIGNAL_SHIFT = 0.15  # of the output's root mean square
_PREDICTION_SHIFT = 0.1  # of a probability, or of the predicted values' range


def admits_dependence(trial: Trial) -> bool:
    """Return whether the step's description says that its result depends on the rate."""
    described = describe(type(trial.step))
    helps = [parameter.help for parameter in described.parameters]
    words = " ".join([described.summary, described.details, *helps]).split()
    return _ADMISSION.search(" ".join(words)) is not None


def compare_rates(trial: Trial, signal: Signal) -> str | None:
    """Describe how the step's result differs between the two rates; None if it does not."""
    slow = _limit_band(signal)
    fast = slow.replace(data=resampled(slow.data, LOW, HIGH), sfreq=HIGH)
    expected = _fit_and_run(trial, slow)
    try:
        actual = _fit_and_run(trial, fast)
    except (DataError, SpecError) as error:
        return f"It refuses the higher rate: {error}"
    if isinstance(expected, Signal) and isinstance(actual, Signal):
        return _compare_signals(expected, actual)
    if isinstance(expected, FeatureSet) and isinstance(actual, FeatureSet):
        return _compare_features(expected, actual)
    shift = np.abs(np.asarray(actual) - np.asarray(expected)).mean()
    if trial.step.gives == "values":
        shift /= np.ptp(np.asarray(expected)) or 1.0
    if shift > _PREDICTION_SHIFT:
        return f"Its predictions move by {shift:.2f} on average."
    return None


def _limit_band(signal: Signal) -> Signal:
    """Resample to the low rate, and remove what lies so high that resampling would lose it."""
    x = resampled(signal.data, signal.sfreq, LOW)
    length = x.shape[-1]
    mirrored = np.concatenate([x, x[..., ::-1]], axis=-1)  # so that the ends do not wrap around
    gains = np.interp(np.fft.rfftfreq(2 * length, 1 / LOW), _PASSBAND, (1, 0))
    limited = np.fft.irfft(np.fft.rfft(mirrored) * gains)[..., :length]
    return signal.replace(data=limited, sfreq=LOW)


def _fit_and_run(trial: Trial, signal: Signal) -> Signal | FeatureSet | Array:
    fitted = trial.fit(signal)
    if trial.predicts:
        return trial.run(fitted, signal)
    result: Signal | FeatureSet = fitted.chain_.transform(signal.replace(labels=None))
    return result


def _compare_signals(slow: Signal, fast: Signal) -> str | None:
    if slow.channels != fast.channels:
        return "It gives other channels."
    samples = resampled(fast.data, fast.sfreq, slow.sfreq)
    length = min(samples.shape[-1], slow.shape[-1])
    error = np.linalg.norm(samples[..., :length] - slow.data[..., :length])
    size = np.linalg.norm(slow.data[..., :length])
    if error > _SIGNAL_SHIFT * size:
        return f"Its samples move by {error / size:.0%}."
    return None


def _compare_features(slow: FeatureSet, fast: FeatureSet) -> str | None:
    """Compare the columns of the lower rate. A higher rate may add columns of its own."""
    places = {name: place for place, name in enumerate(fast.names)}
    if missing := [name for name in slow.names if name not in places]:
        return f"Its column {missing[0]} is missing at the higher rate."
    shifts = np.abs(fast.values[:, [places[name] for name in slow.names]] - slow.values)
    by_measure: dict[str, list[int]] = {}
    for place, column in enumerate(slow.columns):
        by_measure.setdefault(column.stem, []).append(place)
    moved = {}
    for measure, columns in by_measure.items():
        values = slow.values[:, columns]
        spread = max(values.std(), 1e-6 * np.abs(values).max(), 1e-12)
        if (shift := shifts[:, columns].mean() / spread) > _FEATURE_SHIFT:
            moved[measure] = shift
    if not moved:
        return None
    worst = max(moved, key=moved.__getitem__)
    return (
        f"{len(moved)} of its {len(by_measure)} measures move, {worst} by {moved[worst]:.2g} "
        "standard deviations."
    )
