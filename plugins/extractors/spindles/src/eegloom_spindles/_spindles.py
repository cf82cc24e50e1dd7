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
_BROAD_LOW, _BROAD_HIGH = 4.5, 30.0  # Hz: the activity against which a spindle is weighed
_ABOVE = 4.0  # Hz of that activity that must be left above the spindle band


class _Criteria(NamedTuple):
    """Each has a value for every tick of every row."""

    log_power: Array
    relative: Array
    covariance: Array
    correlation: Array


class Spindles(Detector, name="spindles", offset_free=True):
    """Sleep spindles: their number a minute, and their mean amplitude, duration and frequency.

    Four things are measured over 0.3 s, every 0.1 s: the power in the spindle band; its share of
    the power from 4.5 to 30 Hz; and the band's covariance and correlation with the EEG below 30 Hz.
    The share and the covariance are z-scores of logarithms, against the middle 80% of the
    surrounding 30 s. A spindle lasts while power and covariance pass their thresholds, and all four
    must do so at some time within it. The thresholds are those published for adults.

    Amplitude is in µV from peak to peak in the band, and frequency is weighted by power. An
    epoch with no spindle gives four zeros. It knows no sleep stages, so a burst of fast alpha in
    wake may count. `eegloom detect` lists the spindles themselves.

    Needs samples in µV, not filtered within 4.5 to 20 Hz, and 1 s; the baseline is the epoch's own,
    so use 30 s. Cost: n.

    Args:
        low: The lower edge of the spindle band, in hertz.
        high: Its upper edge.
        duration: The shortest and the longest spindle, in seconds.
        power: The least power in the band, in µV².
        relative: The least z-score of the band's share.
        covariance: The least z-score of the covariance.
        correlation: The least correlation.

    Source: Lacourse et al. 2019, with the band's share taken from filters instead of transforms.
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
                f"low and high must rise, and lie between {_BROAD_LOW:g} and {_BROAD_HIGH:g} Hz."
            )

    def band_needed(self) -> tuple[float, float]:
        # A spindle is told by its share of a wider band, of which enough must be left.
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
        frequency = np.array([_cycles_a_sample(wave) * sfreq for wave in waves])
        return Found(row, start / sfreq, (stop - start) / sfreq, amplitude, frequency)


def _criteria(rows: Array, sigma: Array, sfreq: float, edges: Indices) -> _Criteria:
    def mean(values: Array) -> Array:
        by_tick = np.add.reduceat(values[:, : edges[-1]], edges[:-1], axis=1) / np.diff(edges)
        return _over_window(by_tick)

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
    return _Criteria(*map(_over_window, by_window))


def _over_window(values: Array) -> Array:
    """Each tick's mean with its neighbours. A running sum would carry a spike's rounding on."""
    padded = np.pad(values, [(0, 0), (1, 1)], mode="edge")
    return np.asarray((padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]) / 3)


def _z_scores(values: Array) -> Array:
    """Each value against the middle of those in the 30 s about it, or in the nearest 30 s."""
    length = min(_BASELINE, values.shape[1])
    baselines = np.sort(sliding_window_view(values, length, axis=1)[:, ::_BASELINE_HOP])
    cut = int(_TRIMMED * length)
    middle = baselines[..., cut : length - cut]
    nearest = np.round((np.arange(values.shape[1]) - length / 2) / _BASELINE_HOP).astype(np.intp)
    nearest = nearest.clip(0, middle.shape[1] - 1)
    return safe_divide(values - middle.mean(axis=2)[:, nearest], middle.std(axis=2)[:, nearest])


def _cycles_a_sample(wave: Array) -> float:
    """A tone's frequency, from x[i - 1] + x[i + 1] = 2 cos(ω) x[i] by least squares.

    Unlike a count of zero crossings, it gives little weight to a spindle's faint ends.
    """
    inner = wave[1:-1]
    cosine = safe_divide(inner @ (wave[:-2] + wave[2:]), 2 * inner @ inner)
    return math.acos(min(max(float(cosine), -1), 1)) / (2 * math.pi)
