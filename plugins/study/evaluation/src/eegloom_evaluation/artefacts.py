"""The built-in confounds: the mains hum, muscle activity and eye activity in each epoch."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from eegloom._data.features import Column, FeatureSet
from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import DataError

_MAINS = (50, 60)  # Hz
_MUSCLE = (30, 100)
_EYES = (0.5, 4)
_NEAR_THE_EYES = re.compile(r"(?i)(?<![a-z])(fp[12z]|af[3478z]|f[78])(?!\d)|eog")
_FLOOR = 1e-12  # of a channel's mean power, which keeps the logarithm of silence finite


def measure_artefacts(signal: Signal, names: Sequence[str]) -> FeatureSet:
    """Measure the named ARTEFACTS on each channel. A column's `step` is the artefact's name."""
    samples = signal.data.shape[-1]
    freqs, taper = np.fft.rfftfreq(samples, 1 / signal.sfreq), np.hanning(samples + 2)[1:-1]
    frontal = [channel for channel in signal.channels if _NEAR_THE_EYES.search(channel)]
    columns, values = list[Column](), list[Array]()
    for place, channel in enumerate(signal.channels):
        data = signal.data[:, place]
        power = np.abs(np.fft.rfft((data - data.mean(axis=1, keepdims=True)) * taper)) ** 2
        power /= signal.sfreq * (taper @ taper)
        power += _FLOOR * power.mean(axis=1, keepdims=True) + np.finfo(float).tiny
        for name in names:
            if name == "eyes" and frontal and channel not in frontal:
                continue
            if not (found := ARTEFACTS[name](power, freqs.astype(float))):
                raise DataError(
                    f"The confound {name} cannot be measured in epochs of {signal.duration:g} s "
                    f"at {signal.sfreq:g} Hz, which do not resolve its frequencies. Use a higher "
                    "rate or longer epochs, or leave it out of --confounds."
                )
            columns += [Column(name, measure=measure, channels=(channel,)) for measure in found]
            values += found.values()
    return FeatureSet(np.column_stack(values), columns)


def _hum(power: Array, freqs: Array) -> dict[str, Array]:
    """Return the log ratio of the power at each mains frequency to the power beside it."""
    reach, found = max(1, freqs[:2].max()), {}
    for line in _MAINS:
        distance = np.abs(freqs - line)
        on, beside = distance <= reach, (distance > 2 * reach) & (distance <= 4 * reach + 1)
        if line <= freqs[-1] + reach / 2 and beside.any():
            found[f"{line}Hz"] = _log_power(power, on) - _log_power(power, beside)
    return found


def _muscle(power: Array, freqs: Array) -> dict[str, Array]:
    """Return the log power from 30 to 100 Hz, without the mains frequencies."""
    band = (freqs >= _MUSCLE[0]) & (freqs <= _MUSCLE[1])
    for line in _MAINS:
        band &= np.abs(freqs - line) > max(3, 2 * freqs[:2].max())
    return {"power": _log_power(power, band)} if band.any() else {}


def _eyes(power: Array, freqs: Array) -> dict[str, Array]:
    """Return the log power in the low band of blinks and eye movements."""
    band = (freqs >= _EYES[0]) & (freqs <= _EYES[1])
    return {"power": _log_power(power, band)} if band.any() else {}


def _log_power(power: Array, band: Labels) -> Array:
    return np.asarray(np.log(power[:, band].mean(axis=1)))


ARTEFACTS: dict[str, Callable[[Array, Array], dict[str, Array]]] = {
    "hum": _hum,
    "muscle": _muscle,
    "eyes": _eyes,
}
