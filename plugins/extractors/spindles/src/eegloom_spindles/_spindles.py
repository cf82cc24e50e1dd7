"""Sleep spindles, by the four criteria of the detector A7."""

import math
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegloom.plugin import (
    Array,
    Fraction,
    Indices,
    NonNegative,
    Positive,
    SpecError,
    safe_divide,
    safe_log,
)
from eegloom_iir import passed
from eegloom_spindles._detector import Detector, Found

_TICK = 0.1  # seconds between the windows in which the criteria are measured
_BASELINE = 300  # ticks
_BASELINE_HOP = 30  # ticks: a baseline changes too slowly to need measuring at each
_TRIMMED = 0.1  # of a baseline's values, at each end
_BROAD_LOW, _BROAD_HIGH = 4.5, 30.0  # Hz: the broad band to which a spindle is compared
_ABOVE = 4.0  # Hz of the broad band that must remain above the spindle band


class _Criteria(NamedTuple):
    """The four criteria, each of shape (rows, ticks)."""

    log_power: Array
    relative: Array
    covariance: Array
    correlation: Array


class Spindles(Detector, name="spindles", offset_free=True):
    """Sleep spindles: their number per minute, and mean amplitude, duration and frequency.

    Four criteria are measured in windows of 0.3 s, every 0.1 s. They are the power in the spindle
    band, that power relative to 4.5 to 30 Hz, and the band's covariance and correlation with the
    EEG below 30 Hz. The logs of the relative power and the covariance are z-scored against the
    middle 80% of their values in the surrounding 30 s.

    A spindle lasts as long as power and covariance exceed their thresholds. All four criteria must
    be met at some time within it. The default thresholds are the published ones for adults.

    Amplitude is peak to peak in the spindle band, in µV. Frequency is weighted by power. An epoch
    with no spindle gives four zeros. It does not use sleep stages, so a burst of fast alpha in wake
    may count. `eegloom detect` lists the spindles themselves.

    Needs samples in µV, with 4.5 to 20 Hz unfiltered, and epochs of at least 1 s. Use 30 s, because
    the baseline comes from the epoch itself. Cost: linear.

    Args:
        low: The lower edge of the spindle band, in hertz.
        high: Its upper edge.
        duration: The shortest and the longest spindle, in seconds.
        power: The minimum power in the band, in µV².
        relative: The minimum z-score of the relative power.
        covariance: The minimum z-score of the covariance.
        correlation: The minimum correlation.

    Source: Lacourse et al. 2019, with relative power computed by filters instead of Fourier
    transforms.
    """

    event: ClassVar[str] = "spindle"

    low: Positive = 11.0
    high: Positive = 16.0
    duration: tuple[Positive, Positive] = (0.3, 2.5)
    power: Positive = 17.8
    relative: NonNegative = 1.6
    covariance: NonNegative = 1.3
    correlation: Fraction = 0.69

    def check(self) -> None:
        super().check()
        self.require_rising("duration")
        if not _BROAD_LOW < self.low < self.high < _BROAD_HIGH:
            raise SpecError(
                f"low must be below high, and both must lie between {_BROAD_LOW:g} and "
                f"{_BROAD_HIGH:g} Hz."
            )

    def band_needed(self) -> tuple[float, float]:
        # Relative power needs enough of the broad band around the spindle band.
        return _BROAD_LOW, min(self.high + _ABOVE, _BROAD_HIGH)

    def find(self, rows: Array, sfreq: float) -> Found:
        sigma = passed(rows, sfreq, self.low, self.high)
        n_ticks = int(rows.shape[1] / sfreq / _TICK + 1e-6)
        edges = np.round(np.arange(n_ticks + 1) * _TICK * sfreq).astype(np.intp)
        criteria = _criteria(rows, sigma, sfreq, edges)
        strong = (criteria.log_power > np.log(self.power)) & (criteria.covariance > self.covariance)
        pure = (criteria.relative > self.relative) & (criteria.correlation > self.correlation)

        row, changes = np.nonzero(np.diff(strong, prepend=False, append=False))
        row, first, last = row[::2], changes[::2], changes[1::2]
        pure_so_far = np.pad(pure.cumsum(axis=1), [(0, 0), (1, 0)])
        seconds = np.round((last - first) * _TICK, 6)
        kept = pure_so_far[row, last] > pure_so_far[row, first]
        kept &= (seconds >= self.duration[0]) & (seconds <= self.duration[1])

        row, start, stop = row[kept], edges[first[kept]], edges[last[kept]]
        waves = [sigma[r, a:b] for r, a, b in zip(row, start, stop, strict=True)]
        amplitude = np.array([wave.max() - wave.min() for wave in waves])
        frequency = np.array([_estimate_frequency(wave) * sfreq for wave in waves])
        return Found(row, start / sfreq, (stop - start) / sfreq, amplitude, frequency)


def _criteria(rows: Array, sigma: Array, sfreq: float, edges: Indices) -> _Criteria:
    def mean(values: Array) -> Array:
        by_tick = np.add.reduceat(values[:, : edges[-1]], edges[:-1], axis=1) / np.diff(edges)
        return _average_neighbours(by_tick)

    broad = rows - rows[:, :1]
    if sfreq > 2 * _BROAD_HIGH:
        broad = passed(broad, sfreq, None, _BROAD_HIGH)
    without_delta = passed(broad, sfreq, _BROAD_LOW, None)

    power, sigma_mean, broad_mean = mean(sigma * sigma), mean(sigma), mean(broad)
    covariance = np.maximum(mean(sigma * broad) - sigma_mean * broad_mean, 0)
    variances = (power - sigma_mean**2) * (mean(broad * broad) - broad_mean**2)
    by_window = (
        safe_log(power),
        _z_scores(safe_log(safe_divide(power, mean(without_delta * without_delta)))),
        _z_scores(np.log1p(covariance)),
        safe_divide(covariance, np.sqrt(np.maximum(variances, 0))),
    )
    # Each tick takes the mean of the windows that cover it.
    return _Criteria(*map(_average_neighbours, by_window))


def _average_neighbours(values: Array) -> Array:
    """Average each tick with its neighbours. A running sum would spread rounding errors."""
    padded = np.pad(values, [(0, 0), (1, 1)], mode="edge")
    return np.asarray((padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]) / 3)


def _z_scores(values: Array) -> Array:
    """Z-score each value against the trimmed values of the nearest 30 s."""
    length = min(_BASELINE, values.shape[1])
    baselines = np.sort(sliding_window_view(values, length, axis=1)[:, ::_BASELINE_HOP])
    cut = int(_TRIMMED * length)
    middle = baselines[..., cut : length - cut]
    nearest = np.round((np.arange(values.shape[1]) - length / 2) / _BASELINE_HOP).astype(np.intp)
    nearest = nearest.clip(0, middle.shape[1] - 1)
    return safe_divide(values - middle.mean(axis=2)[:, nearest], middle.std(axis=2)[:, nearest])


def _estimate_frequency(wave: Array) -> float:
    """Return cycles per sample, by a least-squares fit of x[i - 1] + x[i + 1] = 2 cos(ω) x[i].

    Unlike a count of zero crossings, it gives little weight to a spindle's faint ends.
    """
    inner = wave[1:-1]
    cosine = safe_divide(inner @ (wave[:-2] + wave[2:]), 2 * inner @ inner)
    return math.acos(min(max(float(cosine), -1), 1)) / (2 * math.pi)
