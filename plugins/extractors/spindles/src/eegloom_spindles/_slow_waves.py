"""Slow waves of sleep, by their half-waves between zero crossings."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, NonNegative, Positive, SpecError
from eegloom_iir import passed
from eegloom_spindles._detector import Detector, Found

_SETTLING = 1.0  # cycles of the lowest frequency, mirrored at each end to let the filter settle


class SlowWaves(Detector, name="slow_waves", offset_free=True):
    """Slow waves of sleep: their number per minute, and mean amplitude, duration and frequency.

    The EEG is band-pass filtered and split at its zero crossings. A slow wave is a trough followed
    by a crest, with durations and amplitudes inside the limits below. The default limits are
    YASA's. They assume a frontal or central channel, referenced to the mastoids and not inverted.
    Waves that are cut off by the ends of the epoch are not counted.

    Amplitude is in µV from trough to crest, and frequency is 1 / duration. An epoch with no slow
    wave gives four zeros. It does not use sleep stages, so eye movements in wake may count.
    `eegloom detect` lists the waves themselves.

    Needs samples in µV, and epochs of at least 1 s. 30 s is usual. Cost: linear.

    Args:
        low: The filter's lower cutoff in hertz, at which it halves the amplitude.
        high: The filter's upper cutoff.
        trough: The minimum and maximum depth of the trough, in µV.
        crest: The minimum and maximum height of the crest, in µV.
        amplitude: The minimum and maximum amplitude from trough to crest, in µV.
        trough_duration: The minimum and maximum time below zero, in seconds.
        crest_duration: The minimum and maximum time above zero, in seconds.

    Source: Massimini et al. 2004; Carrier et al. 2011; Vallat and Walker 2021.
    """

    event: ClassVar[str] = "slow_wave"

    low: Positive = 0.2
    high: Positive = 1.6
    trough: tuple[NonNegative, Positive] = (40.0, 200.0)
    crest: tuple[NonNegative, Positive] = (10.0, 150.0)
    amplitude: tuple[NonNegative, Positive] = (75.0, 350.0)
    trough_duration: tuple[NonNegative, Positive] = (0.3, 1.5)
    crest_duration: tuple[NonNegative, Positive] = (0.1, 1.0)

    def check(self) -> None:
        super().check()
        self.require_rising("trough", "crest", "amplitude", "trough_duration", "crest_duration")
        if self.low >= self.high:
            raise SpecError("low must be below high.")

    def band_needed(self) -> tuple[float, float]:
        # Sleep is often recorded through a high-pass of 0.3 or 0.5 Hz, which the waves survive.
        return max(self.low, 0.5), self.high

    def find(self, rows: Array, sfreq: float) -> Found:
        length = rows.shape[1]
        margin = min(round(_SETTLING / self.low * sfreq), length - 1)
        mirrored = np.pad(rows, [(0, 0), (margin, margin)], mode="reflect")
        slow = passed(mirrored, sfreq, self.low, self.high)
        x = slow[:, margin : margin + length].ravel()  # the rows end to end

        # Half-wave n runs from crossing n to crossing n + 1.
        negative = x < 0
        before = np.flatnonzero(negative[1:] != negative[:-1])
        before = before[(before + 1) % length > 0]  # ignore sign changes between two rows
        times = (before % length + x[before] / (x[before] - x[before + 1])) / sfreq
        row, seconds = before // length, np.diff(times)
        sizes = np.maximum.reduceat(np.abs(x), before + 1)

        first = np.flatnonzero(negative[before[:-2] + 1] & (row[:-2] == row[2:]))
        kept = _within(sizes[first], self.trough) & _within(sizes[first + 1], self.crest)
        kept &= _within(sizes[first] + sizes[first + 1], self.amplitude)
        kept &= _within(seconds[first], self.trough_duration)
        kept &= _within(seconds[first + 1], self.crest_duration)
        first = first[kept]
        duration, amplitude = seconds[first] + seconds[first + 1], sizes[first] + sizes[first + 1]
        return Found(row[first], times[first], duration, amplitude, 1 / duration)


def _within(values: Array, limits: tuple[float, float]) -> NDArray[np.bool_]:
    return (values >= limits[0]) & (values <= limits[1])
