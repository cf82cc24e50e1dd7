"""Correction of each epoch's amplitudes towards those seen in training."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import (
    Array,
    DataError,
    Preprocessor,
    Range,
    Signal,
    centred,
    require_samples,
    safe_divide,
    safe_log,
    spans,
)
from eegloom_robust._usual import usual_values

_DEVIATIONS = 4.0  # robust standard deviations of a log amplitude that are still usual
_LEVEL_FACTOR = 1.5  # the allowed range of an epoch's amplitude is at least this wide
_FEWEST_TO_COMPARE = 3  # channels: of two that disagree, either may be at fault
_RIDGE = 1e-3


class Repair(Preprocessor, name="repair", scale_free=True, repairs=True):
    """Equalise the channels' gains, rebuild failing channels, and rescale outlying epochs.

    It protects steps that mix channels, such as `csp`, `xdawn` and `tangent`, from a single bad
    channel or epoch. Put a band-pass filter first. It needs no electrode positions. It processes
    each epoch separately, so it can run live.

    First, each channel is divided by its median amplitude in training.

    Next, it finds the failed channels of each epoch. A channel has failed if it is flat, or if its
    amplitude relative to the others is unusual for every class. It is predicted from the other
    channels by a regression fitted in training. The variance that the regression cannot explain is
    filled with time-reversed data from the others, so the covariance keeps its rank. If more than
    half of the channels have failed, none is rebuilt.

    Last, an epoch whose overall amplitude is unusual for every class is scaled to the nearest usual
    amplitude.

    Needs 2 samples. Cost: linear, and channels³ for an epoch with a failed channel.

    Args:
        factor: A channel that is not flat fails only if it is at least this many times too large or
            too small.
    """

    factor: Annotated[float, Range(1, above=True)] = 3.0

    def learn(self, signal: Signal) -> None:
        require_samples(signal.data, 2)
        amplitudes = _amplitudes(signal.data)
        self.live_ = amplitudes.any(axis=0)
        if not self.live_.any():
            raise DataError("Every channel is flat, so there is nothing to learn from.")
        amplitudes = amplitudes[:, self.live_]
        self.scales_ = np.array([np.median(each[each > 0]) for each in amplitudes.T])
        amplitudes /= self.scales_
        departures = _relative_log_amplitudes(amplitudes)
        self.limits_ = usual_values(departures, signal).limits(_DEVIATIONS, np.log(self.factor))
        failed = self._find_failed(amplitudes)
        levels = _levels(amplitudes, failed)
        usual = usual_values(safe_log(levels)[:, None], signal)
        self.levels_ = np.exp(usual.limits(_DEVIATIONS, np.log(_LEVEL_FACTOR))[:, 0])
        # Learn the covariance from the epochs with the fewest failures, giving each equal weight.
        failures = failed.sum(axis=1)
        sound = np.flatnonzero(failures <= np.median(failures))
        total = np.zeros((len(self.scales_), len(self.scales_)))
        for chunk in spans(len(sound), signal.data.nbytes):
            rows = sound[chunk]
            x = centred(signal.data[rows][:, self.live_]) / self.scales_[:, None]
            x *= safe_divide(1, np.sqrt(np.mean(amplitudes[rows] ** 2, axis=1)))[:, None, None]
            total += np.sum(x @ x.mT, axis=0)
        self.covariance_ = total / (len(sound) * signal.shape[-1]) + _RIDGE * np.eye(len(total))

    def apply(self, signal: Signal) -> Signal:
        require_samples(signal.data, 2)
        x = signal.data[:, self.live_] / self.scales_[:, None]
        amplitudes = _amplitudes(x)
        failed = self._find_failed(amplitudes)
        for epoch in np.flatnonzero(failed.any(axis=1)):
            x[epoch, failed[epoch]] = self._rebuild(x[epoch], failed[epoch])
        levels = _levels(amplitudes, failed)
        x *= safe_divide(np.clip(levels, *self.levels_), levels)[:, None, None]
        data = np.zeros(signal.shape)  # a channel that was dead in training stays so
        data[:, self.live_] = x
        return signal.replace(data=data, unit=None)

    def _find_failed(self, amplitudes: Array) -> NDArray[np.bool_]:
        """Return a mask of the channels to rebuild, of shape (epochs, channels)."""
        failed = amplitudes == 0
        if amplitudes.shape[1] >= _FEWEST_TO_COMPARE:
            departures = _relative_log_amplitudes(amplitudes)
            failed |= (departures < self.limits_[0]) | (departures > self.limits_[1])
        failed[failed.mean(axis=1) > 0.5] = False
        return np.asarray(failed)

    def _rebuild(self, epoch: Array, failed: NDArray[np.bool_]) -> Array:
        """Estimate the failed channels of one epoch from the others."""
        good = centred(epoch[~failed])
        among_good = self.covariance_[np.ix_(~failed, ~failed)]
        between = self.covariance_[np.ix_(~failed, failed)]
        weights = np.linalg.solve(among_good, between).T
        unexplained = self.covariance_[np.ix_(failed, failed)] - weights @ between
        # Time reversal keeps a component's spectrum, but decorrelates it from the channels.
        variances, axes = np.linalg.eigh(among_good)
        largest = (axes / np.sqrt(variances))[:, -len(weights) :]
        filler = largest.T @ good[:, ::-1]
        return np.asarray(weights @ good + np.linalg.cholesky(unexplained) @ filler)


def _amplitudes(epochs: Array) -> Array:
    """Return the standard deviation of each channel of each epoch, exactly 0 if it is flat."""
    squares = np.empty(epochs.shape[:2])
    for chunk in spans(len(epochs), epochs.nbytes):
        x = centred(epochs[chunk])
        squares[chunk] = np.vecdot(x, x)
    return np.asarray(np.sqrt(squares / epochs.shape[-1]))


def _relative_log_amplitudes(amplitudes: Array) -> Array:
    """Return the log ratio of each channel's amplitude to its epoch's median channel."""
    logs = safe_log(amplitudes)
    return np.asarray(logs - np.median(logs, axis=1, keepdims=True))


def _levels(amplitudes: Array, failed: NDArray[np.bool_]) -> Array:
    """Return each epoch's RMS over the channels that have not failed."""
    return np.asarray(np.sqrt(np.mean(amplitudes**2, axis=1, where=~failed)))
