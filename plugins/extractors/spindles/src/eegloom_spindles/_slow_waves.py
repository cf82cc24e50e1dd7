"""Slow waves of sleep, by their half-waves between zero crossings."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, NonNegative, Positive, SpecError
from eegloom_iir import passed
from eegloom_spindles._detector import Detector, Found

_SETTLING = (
    1.0  # cycles of the band's lower edge, reflected at each end for the filter to settle in
)


class SlowWaves(Detector, name="slow_waves", offset_free=True):
    """Slow waves of sleep: their number a minute, and their mean amplitude, duration and frequency.

    The EEG is filtered and cut at its zero crossings. A slow wave is a trough and the crest after
    it, of which the lengths and sizes are all within limits; the defaults are YASA's. They are for
    a frontal or central channel against the mastoids, the right way up. Waves that the epoch's
    ends cut short are not counted.

    Amplitude is in µV from trough to crest, and frequency is 1 / duration. An epoch with no slow
    wave gives four zeros. It knows no sleep stages, so eye movements in wake may count.
    `eegloom detect` lists the waves themselves.

    Needs samples in µV, and 1 s; 30 s is usual. Cost: n.

    Args:
        low: Where the filter halves the amplitude, in hertz, below the waves.
        high: The same, above them.
        trough: The least and greatest depth of the trough, in µV.
        crest: The least and greatest height of the crest.
        amplitude: The least and greatest sum of the two.
        trough_duration: The least and greatest seconds below zero.
        crest_duration: The least and greatest seconds above zero.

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
        before = before[(before + 1) % length > 0]  # the step from one row to the next is none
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
