"""A recording's own clock, which keeps running through gaps and follows the true rate.

A Signal joins its samples end to end, so a position among them, in seconds, can differ from the
time on that clock. Tables of events and all of eegloom's outputs use the clock. These functions
convert between the two.
"""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from numpy.typing import ArrayLike

    from eegloom._data.signal import Event, Signal
    from eegloom._util.arrays import Array


class RecordingClock(NamedTuple):
    """What a file says about its clock.

    Attributes:
        start: The time of day of the first sample, in seconds after midnight; None if not known.
        date: The date of the first sample; None if it is not known.
        pace: Seconds on the clock for each second of samples. Where timestamps show 250 samples a
            second and `sfreq` is 256, it is 256 / 250.
        origin: The file's own time for the first sample, in seconds, such as a table's first
            timestamp or a FIF's `first_samp`. None if the file has no such time.
    """

    start: float | None = None
    date: datetime.date | None = None
    pace: float = 1.0
    origin: float | None = None


def on_the_clock(recording: Signal, places: ArrayLike) -> Array:
    """Convert sample index / rate, which skips gaps, to elapsed seconds, which include them."""
    seconds = np.asarray(places, dtype=np.float64)
    onsets, lost = _sum_gaps(recording)
    gaps_before = onsets.searchsorted(seconds + 0.5 / recording.sfreq)
    return np.asarray(seconds * recording.clock.pace + lost[gaps_before])


def among_samples(recording: Signal, times: ArrayLike) -> Array:
    """Undo `on_the_clock`. A time within a gap gives the last sample before the gap."""
    seconds, pace = np.asarray(times, dtype=np.float64), recording.clock.pace
    onsets, lost = _sum_gaps(recording)
    gaps_before = (onsets * pace + lost[1:]).searchsorted(seconds + 0.5 / recording.sfreq)
    places, stop = (seconds - lost[gaps_before]) / pace, np.append(onsets, np.inf)[gaps_before]
    return np.asarray(np.minimum(places, stop - 1 / recording.sfreq))


def stretch_between(recording: Signal, start: float, stop: float) -> tuple[float, float]:
    """Return the start and end, among the samples, of a span between two clock times."""
    period = 1 / recording.sfreq
    first, last = among_samples(recording, [start, stop - period]).tolist()
    if on_the_clock(recording, first) < start - period / 2:  # it begins within a gap
        first += period
    return first, last + period


def place_events(recording: Signal, events: Iterable[Event]) -> Iterator[tuple[float, str, float]]:
    """Yield each event's onset, label and duration, converted from the clock to samples."""
    # Gaps cut the recording into stretches. Before stretch n, lost[n] seconds were lost.
    onsets, lost = _sum_gaps(recording)
    pace, sfreq = recording.clock.pace, recording.sfreq
    lost = lost / pace
    resumed = onsets + lost[1:]  # on the clock
    stopped = np.append(onsets, np.inf)  # among the samples
    for time, label, length in events:
        onset, duration = time / pace, length / pace
        first, last = resumed.searchsorted([onset + 0.5 / sfreq, onset + duration])
        start = min(onset - lost[first], stopped[first] - 1 / sfreq)
        if duration and (last > first or start < onset - lost[first]):
            duration = min(onset + duration - lost[last], stopped[last]) - start
        yield float(start), label, float(duration)


def _sum_gaps(recording: Signal) -> tuple[Array, Array]:
    """Return each gap's onset among the samples, and the seconds lost in 0, 1, 2... gaps."""
    if not recording.gaps:
        return np.empty(0), np.zeros(1)
    onsets, lengths = np.reshape(recording.gaps, (-1, 2)).T
    return onsets, np.concatenate([[0.0], lengths.cumsum()])
