"""Decoders, which turn samples into decisions. They do not depend on LSL."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from eegloom.plugin import Array, SpecError, is_flat
from eegloom_stream._buffer import Buffer
from eegloom_stream._judge import Decision, Judge, Reason
from eegloom_stream._preparation import Preparation, Prepared

HISTORY = 10.0  # seconds kept besides an epoch, for late markers and to measure jitter
_CLOCK_RESET = 1.0  # timestamps that go back by more seconds than this have started again
_DRIFT = 0.02  # the largest share by which the sender's clock may run slow
_UNPREPARED = 1.0  # seconds of samples that may wait, so that each call prepares many


class Decoder:
    """Takes samples as they arrive, and gives the decisions that are due.

    Args:
        judge: The model.
        window: The length of a window, in seconds.
        timeout: The seconds after which a silent stream has stalled, and a window is stale.

    Attributes:
        bad_spans: The first sample and the end of each span that is marked as bad.
        drops_bad_spans: Whether a window that overlaps a bad span gives no command.
    """

    stride: float  # samples that can come at once with no decision being skipped

    def __init__(self, judge: Judge, window: float, timeout: float, reach: float = 0.0) -> None:
        self.judge, self.timeout, self.sfreq = judge, timeout, judge.about["sfreq"]
        self.length = round(window * self.sfreq)
        if self.length < 1:
            raise SpecError(f"A window would hold no samples: they are {1 / self.sfreq:g} s apart.")
        capacity = self.length + round((reach + HISTORY) * self.sfreq)
        self._buffer = Buffer(len(judge.about["channels"]), capacity, self.sfreq)
        self._preparation: Preparation | None = None
        self._prepared: Prepared | None = None
        if judge.recipe.prepare:
            self._preparation = Preparation(judge.about, judge.recipe, judge.training.positions)
            self._prepared = Prepared(self._preparation, self._buffer, capacity, self.sfreq)
            self.connect(self._preparation.channels, judge.unit)
        self.bad_spans: list[tuple[int, int]] = []
        self.drops_bad_spans = True
        self._heard: float | None = None  # when samples last came, or silence was last reported
        self._transit = math.inf  # the usual delay from a timestamp to its sample's arrival
        self._late: tuple[float, int] | None = None  # since when, and since which sample
        self._break: Reason = "stale"  # why the samples before the buffer's first are gone

    @property
    def count(self) -> int:
        """How many samples have arrived."""
        return self._buffer.count

    def connect(self, channels: Sequence[str], unit: str | None, bads: Sequence[str] = ()) -> None:
        """Expect these channels, in this unit, from the next sample on."""
        self.judge.unit, self.judge.bads = unit, bads
        self._buffer.clear(self.count, len(channels))
        if self._preparation and self._prepared:
            self.judge.bads = self._preparation.take(channels, unit, bads)
            self._prepared.forget()

    def push(self, samples: Array, stamps: Array, now: float) -> None:
        """Take samples of shape (samples, channels), which arrived at `now` on any steady clock."""
        if not len(stamps):
            return
        before = self._buffer.stamps()[-1:]
        resets = np.flatnonzero(np.diff(np.concatenate([before, stamps])) < -_CLOCK_RESET)
        count = self._buffer.count
        self._append(samples, stamps)
        if resets.size:
            self.restart(count + int(resets[-1]) + 1 - len(before))
        self._time_arrival(now, now - stamps[-1], count)

    def restart(self, at: int | None = None) -> None:
        """Note that the stream has restarted, at sample `at` or else at the next sample."""
        self._buffer.forget(self._buffer.count if at is None else at)
        self._transit, self._late, self._break = math.inf, None, "restarted"
        self.judge.forget()
        if self._prepared:
            self._prepared.forget()

    def decisions(self, now: float) -> Iterator[Decision]:
        """Yield the decisions that are due. A silent stream gives "stalled" every `timeout`."""
        yield from self._due()
        if self._heard is None:
            self._heard = now
        elif now - self._heard > self.timeout:
            self._heard = now
            yield self.judge.refuse("stalled")

    def _due(self) -> Iterator[Decision]:
        raise NotImplementedError

    def _append(self, samples: Array, stamps: Array) -> None:
        if self._prepared is None:
            self._buffer.append(samples, stamps)
            return
        # A filter must be given every sample, so none may leave the buffer unprepared.
        size = math.ceil(_UNPREPARED * self.sfreq)
        for start in range(0, len(stamps), size):
            self._buffer.append(samples[start : start + size], stamps[start : start + size])
            if self._prepared.behind >= size:
                self._prepared.catch_up()

    def _time_arrival(self, now: float, transit: float, count: int) -> None:
        """Note whether samples are late. A lasting delay means that the sender's clock paused."""
        elapsed = 0.0 if self._heard is None else min(now - self._heard, self.timeout)
        self._heard, self._transit = now, min(self._transit + _DRIFT * elapsed, transit)
        if transit - self._transit <= self.timeout:
            self._late = None
        elif self._late is None:
            self._late = now, count
        elif now - self._late[0] > 2 * self.timeout:
            self.restart(self._late[1])

    def _decide(self, start: int, span: tuple[int, int], marker: str | None = None) -> Decision:
        """Judge the window at `start`, if the samples of `span` are fresh and unbroken."""
        buffer, stop = self._buffer, start + self.length
        if span[0] < buffer.first:
            return self.judge.refuse(self._break)
        self._break = "stale"
        if self._late or buffer.count - stop > self.timeout * self.sfreq:
            decision = self.judge.refuse("stale")
        elif buffer.has_gap(*span):
            decision = self.judge.refuse("dropped")
        elif self.drops_bad_spans and any(a < stop and start < b for a, b in self.bad_spans):
            decision = self.judge.refuse("bad")
        elif self._prepared is None:
            decision = self.judge.decide(buffer.samples(start, stop), start, marker)
        elif self.length > 1 and is_flat(buffer.samples(start, stop)).all():  # before filtering
            decision = self.judge.refuse("flat")
        else:
            decision = self.judge.decide(self._prepared.samples(start, stop), start, marker)
        return attrs.evolve(decision, time=float(buffer.stamps()[stop - 1 - buffer.first]))


class Sliding(Decoder):
    """Decides every `step` seconds, on the windows that `predict --window` would cut."""

    def __init__(self, judge: Judge, window: float, step: float, timeout: float) -> None:
        super().__init__(judge, window, timeout)
        self.stride, self._turn = max(step * self.sfreq, 1), 0

    def _due(self) -> Iterator[Decision]:
        """Yield a decision on the newest whole window, and skip any older ones."""
        room = self._buffer.count - self.length
        turn = math.floor((room + 0.5) / self.stride)
        turn -= round(turn * self.stride) > room
        if turn >= self._turn:
            start, skipped = round(turn * self.stride), turn - self._turn
            self._turn = turn + 1
            decision = self._decide(start, (start, start + self.length))
            yield attrs.evolve(decision, onset=start / self.sfreq, skipped=skipped)
