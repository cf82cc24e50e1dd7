"""Finds the sampling rate and the gaps from timestamps, which may be rounded, bursty or jittery."""

import datetime
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, DataError, RecordingClock, warn
from eegloom_recordings.readers import ReadOptions

_USUAL_RATES = (
    *(1, 2, 10, 50, 100, 125, 160, 200, 220, 250, 300, 400, 500, 600),
    *(1000, 1200, 1600, 2000, 2400, 2500, 4000, 4800, 5000, 10_000),
    *(2**power for power in range(6, 15)),
)
_DRIFT = 0.02  # how far a device's clock may be from its nominal rate
_LARGEST_RATIO = 1.25  # between the stated and the measured rate, for both to be believed
_STALL = 0.25  # seconds for which a wireless link may hold samples back without losing any
_SHORTEST_STEP = 5e-5  # seconds: a shorter step is between the samples of one burst
_SHORTEST_LOSS = 0.01  # seconds: a shorter loss is not looked for among uneven timestamps
_PAUSE = 1.5  # seconds: longer than any burst, and than a clock that ticks once a second


class Clock:
    """The timestamps of a recording's samples, in seconds. A sample that has none is NaN.

    If the timestamps are evenly spaced, a single lost sample is a gap. If they jitter or come in
    bursts, a gap is a step forward or back that exceeds both 0.25 s and three typical bursts. A
    smaller step is a gap too if the samples after it stay late.

    Attributes:
        rate: The samples per second, without the gaps. It is NaN if time does not advance.
        breaks: The index of the first sample after each gap.
    """

    def __init__(self, stamps: Array) -> None:
        is_known = np.isfinite(stamps)
        if is_known.any() and not is_known.all():
            known = np.flatnonzero(is_known)
            stamps = np.interp(np.arange(len(stamps)), known, stamps[known])
        self._stamps, steps = stamps, np.diff(stamps)
        broken = _find_gaps(steps)
        self.rate = _measure_rate(stamps, steps, broken)
        self.breaks = np.flatnonzero(broken) + 1

    def gaps(self, sfreq: float) -> list[tuple[float, float]]:
        """Return the onset and duration of each gap, in seconds, for a Signal at this rate."""
        lost = self._stamps[self.breaks] - self._stamps[self.breaks - 1] - 1 / sfreq
        return list(zip(self.breaks / sfreq, lost.clip(0), strict=True))

    def places(self, times: Array) -> Array:
        """Convert times to fractional samples. A time in a gap gives the last sample before it.

        Jitter is removed by fitting a straight line to each stretch of timestamps between gaps.
        """
        places = np.full(len(times), np.nan)
        for start, stop in pairwise([0, *self.breaks, len(self._stamps)]):
            stamps = self._stamps[start:stop] - self._stamps[start]
            period, origin = 1 / self.rate, 0.0
            if stamps[-1] > 0:
                period, origin = np.polyfit(np.arange(stop - start), stamps, 1)
            found = start + (times - self._stamps[start] - origin) / period
            reached = (found >= start - 0.5) | (start == 0)
            last = np.inf if stop == len(self._stamps) else stop - 1
            places[reached] = found[reached].clip(max=last)
        return places

    def at_rate(self, sfreq: float) -> RecordingClock:
        """Return the clock of a Signal at this rate: its first timestamp, and how fast it runs."""
        pace = sfreq / self.rate
        if not 1 / _LARGEST_RATIO < pace < _LARGEST_RATIO:
            return RecordingClock()
        first = self._stamps[: next(iter(self.breaks), None)]
        lateness = first - np.arange(len(first)) / self.rate
        drift = abs(pace - 1) * len(self._stamps) / sfreq
        if drift < max(2 / sfreq, 3 * lateness.std()):  # jitter alone could explain this much drift
            pace = 1.0
        return RecordingClock(pace=float(pace), origin=_find_median(lateness))

    def sfreq(self, stated: float | None, options: ReadOptions) -> float:
        """Return the rate that the file or the user states, or else infer it from timestamps.

        An inferred rate is rounded to a common one, such as 256 Hz, if that is within 2%.
        """
        if sfreq := stated or options.sfreq:
            if not (abs(self.rate / sfreq - 1) > _DRIFT and len(self._stamps) > 2 * sfreq):
                return sfreq
            # A wireless link that loses a few samples leaves the others at the stated rate.
            if options.sfreq is None and not 1 - _DRIFT < sfreq / self.rate < _LARGEST_RATIO:
                raise DataError(
                    f"It states a rate of {sfreq:g} Hz, but its timestamps give {self.rate:.5g} "
                    "Hz. Give the right one with --sfreq."
                )
            sfreq = options.sfreq or sfreq
            if abs(self.rate / sfreq - 1) > _DRIFT:
                warn(f"Timestamps give {self.rate:.0f} Hz, but the stated {sfreq:g} Hz is used.")
            return sfreq
        if np.isnan(self.rate):
            return required_rate(None, options, "Its timestamps do not advance.")
        sfreq = min(_USUAL_RATES, key=lambda rate: abs(rate / self.rate - 1))
        if abs(self.rate - round(self.rate)) < 1e-4 * self.rate:
            sfreq = round(self.rate)
        elif abs(self.rate / sfreq - 1) > _DRIFT:
            sfreq = float(f"{self.rate:.5g}")
        measured = f", which give {self.rate:.0f} Hz" if round(self.rate) != round(sfreq) else ""
        warn(f"A rate of {sfreq:g} Hz is inferred from timestamps{measured}. --sfreq overrides it.")
        return sfreq


def clock_from(start: datetime.datetime | None) -> RecordingClock:
    """Return the clock of a recording from the start time in its header, if it has one."""
    if start is None:
        return RecordingClock()
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    return RecordingClock((start - midnight).total_seconds(), start.date())


def required_rate(stated: float | None, options: ReadOptions, hint: str = "") -> float:
    """Return the rate that the file states, or else `--sfreq`. Refuse if there is neither."""
    if sfreq := stated or options.sfreq:
        return sfreq
    raise DataError(f"It does not say its sampling rate. Give it with --sfreq. {hint}".strip())


def _measure_rate(stamps: Array, steps: Array, broken: NDArray[np.bool_]) -> float:
    """Return the samples per second, without the gaps.

    With bursts or a coarse clock, a timestamp is accurate only where it jumps. The rate is then
    measured from one jump to another.
    """
    steps = np.where(broken, 0, steps)
    count, span = len(steps) - np.count_nonzero(broken), steps.sum()
    if not span > 0:
        return float("nan")
    ticks = np.flatnonzero(steps > 2 * span / count)
    unbroken = np.diff(np.flatnonzero(broken).searchsorted(ticks)) == 0
    if unbroken.any() and steps[ticks].sum() > 0.9 * span:
        count, span = np.diff(ticks)[unbroken].sum(), np.diff(stamps[ticks + 1])[unbroken].sum()
    return float(count / span)


def _find_gaps(steps: Array) -> NDArray[np.bool_]:
    """Return which steps from one timestamp to the next are gaps."""
    if not (steps > 0).any():
        return np.zeros(len(steps), dtype=bool)
    usual = _find_median(steps)
    too_short = (steps > -_STALL) & (steps < 0.4 * usual)
    long = steps > 1.75 * usual
    milliseconds = steps * 1000
    rounded = np.abs(milliseconds - np.rint(milliseconds)).max() <= 0.01
    uneven = np.abs(steps - usual) > 0.02 * usual + 0.0011 * rounded
    steady = max(np.count_nonzero(uneven), np.count_nonzero(long)) < 0.05 * len(steps)
    if usual > _SHORTEST_STEP and steady and not too_short.any():
        return np.asarray(long | (steps < 0))
    # The typical burst is the median step, weighted by its length and without the pauses.
    forward = np.sort(steps[steps > 0])
    forward = forward[forward <= max(_PAUSE, 3 * np.median(forward))]
    burst = forward[forward.cumsum().searchsorted(forward.sum() / 2)]
    broken = np.asarray(np.abs(steps) > max(_STALL, 3 * burst))
    for start, stop in pairwise([-1, *np.flatnonzero(broken), len(steps)]):
        for loss in _find_short_losses(steps[start + 1 : stop], max(1.0, 3 * burst)):
            broken[start + 1 + loss] = True
    return broken


def _find_short_losses(steps: Array, seconds: float) -> list[int]:
    """Return the steps at which samples were lost, among uneven timestamps with no pause.

    Jitter and bursts make samples late, but the smallest delay in each block of `seconds` stays the
    same. A loss raises that delay permanently.
    """
    if steps.sum() < 6 * seconds:
        return []
    period = steps.mean()
    size = max(round(seconds / period), 4)
    count = (len(steps) + 1) // size
    if count < 6:
        return []
    stamps = np.concatenate([[0], steps.cumsum()])
    for _ in range(3):  # the losses themselves have lengthened the mean step
        lateness = stamps - period * np.arange(len(stamps))
        least = lateness[: count * size].reshape(count, size).min(axis=1)
        period += np.median(np.diff(least)) / size
    rises = np.diff(least)
    limit = max(3.5 * period, _SHORTEST_LOSS, 12 * np.median(np.abs(rises)))
    losses = []
    for block in np.flatnonzero(rises > limit):
        rise = least[block + 1 : block + 6].min() - least[max(block - 1, 0) : block + 1].max()
        if rise > limit:
            on_time = lateness[block * size : (block + 1) * size] < least[block] + rise / 2
            last = block * size + np.flatnonzero(on_time)[-1]
            if steps[last] > rise / 2:
                losses.append(int(last))
    return losses


def _find_median(values: Array) -> float:
    """Return the median. One partition is several times faster than the three of `np.median`."""
    middle = len(values) // 2
    parted = np.partition(values, middle)
    lower = parted[middle] if len(values) % 2 else parted[:middle].max()
    return float(lower + parted[middle]) / 2
