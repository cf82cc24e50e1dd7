"""Decisions on epochs at markers."""

import math
from collections import deque
from collections.abc import Collection, Iterator

import attrs

from eegloom.plugin import DataError, listing, warn
from eegloom_stream._decoders import HISTORY, Decoder
from eegloom_stream._judge import Decision, Judge
from eegloom_stream._markers import Marker, Wanted, is_bad_span

_MOST_MARKERS = 1000
_SAME_TIME = 0.05  # seconds by which a marker sent two ways may differ
_BURST = 0.5  # seconds by which a timestamp may be later than its sample


class Locked(Decoder):
    """Decides on an epoch at each of `events`, or at every marker, cut as in training."""

    def __init__(self, judge: Judge, events: Collection[str] | None, timeout: float) -> None:
        recipe = judge.recipe
        super().__init__(judge, recipe.duration or 0.0, timeout, abs(recipe.start))
        self.stride = max(self.sfreq / 2, 1)
        self.wanted, self._offset = Wanted(events), round(recipe.start * self.sfreq)
        self._markers: deque[Marker] = deque(maxlen=_MOST_MARKERS)
        self._faults: deque[Marker] = deque(maxlen=_MOST_MARKERS)  # those that begin with BAD_
        self._heard_markers: deque[Marker] = deque(maxlen=100)

    def require_any(self, markers: set[str]) -> None:
        """Refuse a recording with these markers if it would give no decision."""
        if not any(map(self.wanted.matches, markers)):
            raise DataError(
                f"It has no event {listing(self.wanted.names or ['at all'])}. Its events are: "
                f"{listing(sorted(markers)) or 'none'}. Choose some with --events, or leave out "
                "--locked to decode sliding windows."
            )

    def mark(self, label: str, stamp: float, source: str = "", sample: int | None = None) -> None:
        """Take a marker, timed by the samples' clock. It may come before or after its samples."""
        marker = Marker(label, stamp, source, sample)
        if is_bad_span(label) and not self.wanted.matches(label, source):
            self._faults.append(marker)
        elif self.wanted.takes(marker) and not self._is_repeat(marker):
            self._markers.append(marker)

    def restart(self, at: int | None = None) -> None:
        super().restart(at)
        # The waiting markers' times mean nothing on the new clock.
        timeless = (marker._replace(stamp=-math.inf) for marker in self._markers)
        self._markers = deque(timeless, _MOST_MARKERS)
        self._faults.clear()

    def _due(self) -> Iterator[Decision]:
        buffer = self._buffer
        if buffer.first == buffer.count:
            return
        latest, reach = buffer.stamps()[-1], (self._offset + self.length) / self.sfreq
        for marker in list(self._markers):
            decision = None
            if marker.stamp > latest + HISTORY + self.timeout:
                warn(
                    "Some markers are far ahead of the EEG, and give no command. Check that the "
                    "EEG is running, and that both streams use the LSL clock."
                )
                decision = self.judge.refuse("stale")
            elif marker.stamp + reach <= latest + _BURST:
                decision = self._decide_at(marker)
            if decision is not None:
                self._markers.remove(marker)
                yield attrs.evolve(decision, marker=marker.label)

    def _is_repeat(self, marker: Marker) -> bool:
        """Return whether another source, such as a trigger cable, has sent this marker already."""
        for earlier in self._heard_markers:
            is_alike = earlier.label == marker.label and earlier.source != marker.source
            if is_alike and abs(earlier.stamp - marker.stamp) <= _SAME_TIME:
                return True
        self._heard_markers.append(marker)
        return False

    def _decide_at(self, marker: Marker) -> Decision | None:
        """Return the decision on a marker's epoch, or None if some of its samples are still due."""
        zero = self._place(marker)
        start, stop = zero + self._offset, zero + self._offset + self.length
        span = min(start, zero), max(stop, zero + 2)
        if zero < self._buffer.first:
            return self.judge.refuse(self._break)
        if span[1] > self._buffer.count:
            return None
        oldest, latest = self._buffer.stamps()[[0, -1]]
        faults = [self._place(each) for each in self._faults if oldest <= each.stamp <= latest]
        if self.drops_bad_spans and any(start <= fault < stop for fault in faults):
            decision = self.judge.refuse("bad")
        else:
            decision = self._decide(start, span, marker.label)
        return attrs.evolve(decision, onset=zero / self.sfreq)

    def _place(self, marker: Marker) -> int:
        if marker.sample is not None:
            return marker.sample
        return self._buffer.place(marker.stamp)
