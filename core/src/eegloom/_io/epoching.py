"""Cuts a recording into epochs: around its events, in windows, or whole."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np
from attrs.converters import optional
from numpy.typing import ArrayLike

from eegloom._data.signal import Event, Signal
from eegloom._io.bad_spans import bad_spans_among
from eegloom._io.choosing import (
    EVERY_EVENT,
    chosen_by_name,
    chosen_events,
    names_of_trials,
    warn_of_overlaps,
)
from eegloom._io.contents import Contents
from eegloom._io.cuts import Cuts
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, SpecError, warn
from eegloom._util.hints import Positive
from eegloom._util.options import CutKeywords, CuttingKeywords
from eegloom._util.parameters import checked_options

_NUMBERS_A_CUT = 32  # that are held to describe it, at most


@attrs.frozen
class _Stretches:
    """Stretches of a recording, as arrays with an item for each.

    Attributes:
        epoch: Which of the file's own epochs it lies in; 0 in a continuous recording.
        segment: The event that it belongs to, or the epoch in a file that has several.
        zero: The sample at which that event begins.
        end: The sample at which that event ends.
        start: The stretch's first sample.
        stop: The sample after its last.
    """

    epoch: Indices
    segment: Indices
    zero: Indices
    end: Indices
    start: Indices
    stop: Indices

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Any) -> "_Stretches":
        return _Stretches(*(column[rows] for column in attrs.astuple(self, recurse=False)))


def _samples(seconds: ArrayLike, sfreq: float) -> Indices:
    """Times as whole samples. An absurd one is clipped, so that it is refused and not wrapped."""
    return np.clip(np.round(np.multiply(seconds, sfreq)), -(2**50), 2**50).astype(np.intp)


def as_renamings(events: object) -> dict[str, str] | None:
    """Names, or a mapping from names to labels, as such a mapping."""
    if events is None:
        return None
    if isinstance(events, Mapping):
        return {str(event): label for event, label in events.items()}
    names = events if isinstance(events, Sequence) and not isinstance(events, str) else [events]
    return {str(name): str(name) for name in names}


@attrs.frozen
class Epoching:
    """How recordings become epochs.

    Attributes:
        events: The events to use, each with its label. Empty means all, under their own names.
        tmin: Where an epoch starts, in seconds from its event or else from the recording's start.
        tmax: Where it ends. By default, at the end of the event or of the recording.
        window: Cut that stretch into windows of this many seconds.
        step: Seconds from one window's start to the next. By default they do not overlap.
        background: The label of the windows that lie outside all the chosen events.
        bad_spans: Whether to "drop" or "keep" the epochs over a span that is marked as bad.
    """

    events: Mapping[str, str] | None = attrs.field(default=None, converter=as_renamings)
    tmin: float | None = None
    tmax: float | None = None
    window: Positive | None = None
    step: Positive | None = None
    background: str | None = attrs.field(default=None, kw_only=True, converter=optional(str))
    bad_spans: Literal["drop", "keep"] = attrs.field(default="drop", kw_only=True)

    def __attrs_post_init__(self) -> None:
        checked_options(attrs.asdict(self, recurse=False), CutKeywords, CuttingKeywords)
        if self.step is not None and self.window is None:
            raise SpecError("--step is the distance between windows: give --window too.")
        if self.tmax is not None and self.tmax <= (self.tmin or 0):
            raise SpecError(f"tmax ({self.tmax:g}) must be later than tmin ({self.tmin or 0:g}).")
        if self.background is not None and not self.events:
            raise SpecError("--background labels what lies outside some events: give --events too.")

    def cut(
        self, recording: Signal, dropped: Counter[str] | None = None, confined: bool = False
    ) -> Signal:
        """The epochs of a recording. One that is in epochs already has each cut as an event is.

        Args:
            recording: What `read` gives.
            dropped: Counts the epochs left out, by reason.
            confined: Whether an epoch must lie within its event, as in a run of one label.
        """
        contents = Contents.of(recording)
        cuts, too_short = self.plan(contents, confined)
        if dropped is not None:
            dropped.update(cuts.fault[cuts.fault != ""].tolist())
            dropped["shorter than a window"] += too_short
        return cuts.kept().gathered(contents)

    def plan(self, contents: Contents, confined: bool = False) -> tuple[Cuts, int]:
        """Where the epochs lie, and how many events are too short to hold a window."""
        if self.background is not None and self.window is None and self.tmax is None:
            raise SpecError("--background needs a length for its epochs: give --window or --tmax.")
        if contents.is_epoched:
            stretches, labels = self._trials(contents)
        else:
            stretches, labels = self._events(contents)
        length = self._length(stretches, contents.header.sfreq)
        cues, too_short = len(stretches), 0
        if self.window is not None:
            too_short = int(np.sum(stretches.stop - stretches.start < length))
        pieces = stretches
        if self.window is not None:
            pieces = self._windows(stretches, length, contents.header.sfreq)
            if self.events and self.tmax is None and labels is not None and not contents.is_epoched:
                warn_of_overlaps(stretches.start, stretches.stop, labels[stretches.segment], length)
        if self.background is not None and labels is not None:
            pieces, labels = self._with_background(contents, stretches, pieces, labels, length)
        cue = stretches.segment.searchsorted(pieces.segment)
        cuts = Cuts(
            pieces.epoch,
            cue,
            pieces.segment,
            pieces.zero,
            pieces.start,
            np.full(len(pieces), "", dtype=object),
            None if labels is None else labels[pieces.segment],
            self._meta(contents, pieces, length),
            cues,
            length,
            self._tmin(pieces, contents.header.sfreq),
        )
        for reason, faulty in self._faults(contents, pieces, length, confined).items():
            cuts = cuts.dropping(reason, faulty)
        return cuts, too_short

    def _faults(
        self, contents: Contents, cuts: _Stretches, length: int, confined: bool
    ) -> dict[str, Labels]:
        """Each reason to drop an epoch, and which of the cuts it applies to."""
        recording = contents.header
        first, last = cuts.start, cuts.start + length
        if self.window is None and self.events is not None:
            # A gap between an epoch and its event would misplace the epoch in time.
            first, last = np.minimum(first, cuts.zero), np.maximum(last, cuts.zero + 2)
        gaps = _samples([gap.onset for gap in recording.gaps], recording.sfreq)
        faults = {
            "past the edge of the recording": (cuts.start < 0) | (cuts.stop > contents.samples),
            "over a gap": gaps.searchsorted(first, "right") < gaps.searchsorted(last),
        }
        if confined:
            faults["over a change of label"] = (cuts.start < cuts.zero) | (cuts.stop > cuts.end)
        if self.bad_spans == "drop" and not contents.is_epoched:
            is_bad = self._over_bad_spans(recording, cuts.start, length)
            if self.events is not None or self.window is not None:
                faults["over a span marked as bad (--bad-spans keep)"] = is_bad
            elif is_bad.any():
                warn("A recording is taken whole, with its bad spans. --window leaves them out.")
        return faults

    def _over_bad_spans(self, recording: Signal, starts: Indices, length: int) -> Labels:
        spans = bad_spans_among(recording.events, self.events)
        begins = _samples([span.onset for span in spans], recording.sfreq)
        ends = _samples([span.onset + span.duration for span in spans], recording.sfreq)
        begun = np.sort(begins).searchsorted(starts + length)
        ended = np.sort(np.maximum(ends, begins + 1)).searchsorted(starts, "right")
        return np.asarray(begun > ended)

    def _events(self, contents: Contents) -> tuple[_Stretches, Labels | None]:
        """The stretch around each event, or else one of the whole recording; and their labels."""
        recording, events = contents.header, contents.header.events
        if self.events is None:
            events = (Event(0.0, "", contents.duration),)
        chosen, labels = chosen_events(events, self.events)
        onsets = np.array([events[index].onset for index in chosen])
        durations = np.array([events[index].duration for index in chosen])
        if self.tmax is None and self.events and (durations * recording.sfreq < 1.5).all():
            durations[:] = 0  # BrainVision gives every marker one sample, and converters keep it
        # Among every event, a marker is simply too short for a window.
        takes_any = self.window and EVERY_EVENT in (self.events or ()) and durations.any()
        if self.tmax is None and not durations.all() and not takes_any:
            label = events[chosen[durations.argmin()]].label
            raise DataError(f"The event {label} has no duration. Give --tmin and --tmax.")
        tmin, rate = self.tmin or 0.0, recording.sfreq
        tmax = durations if self.tmax is None else np.full(len(chosen), self.tmax)
        if self.events is None and self.window is not None:
            tmax = np.minimum(tmax, contents.duration)
        # The onset, the offset from it and the length are each rounded alone. Rounding their sums
        # would give epochs that differ in length by a sample.
        zero = _samples(onsets, rate)
        start = zero + _samples(tmin, rate)
        stop = start + _samples(tmax - tmin, rate)
        end = zero + _samples(durations, rate)
        stretches = _Stretches(np.zeros_like(chosen), chosen, zero, end, start, stop)
        if self.events is None:
            return stretches, recording.labels
        return stretches, labels

    def _trials(self, contents: Contents) -> tuple[_Stretches, Labels | None]:
        """The stretch within each of a file's own epochs, and their labels."""
        recording = contents.header
        if self.background is not None:
            raise DataError("It is cut into epochs already, so it has no --background.")
        chosen, labels = np.arange(len(recording)), recording.labels
        if self.events:
            chosen, labels = chosen_by_name(names_of_trials(recording), self.events)
        rate = recording.sfreq
        tmin = recording.tmin if self.tmin is None else self.tmin
        zero = np.full(len(chosen), -_samples(recording.tmin, rate))
        end = np.full(len(chosen), recording.shape[-1])
        start = zero + _samples(tmin, rate)
        stop = end if self.tmax is None else start + _samples(self.tmax - tmin, rate)
        return _Stretches(chosen, chosen, zero, end, start, stop), labels

    def _length(self, stretches: _Stretches, sfreq: float) -> int:
        lengths = stretches.stop - stretches.start
        if self.window is not None:
            lengths = _samples([self.window], sfreq)
        elif not lengths.size and self.tmax is not None:
            lengths = _samples([self.tmax - (self.tmin or 0)], sfreq)
        if not lengths.size:
            return 1
        if lengths.min() < lengths.max():
            raise DataError(
                f"The events last from {lengths.min() / sfreq:g} to {lengths.max() / sfreq:g} s. "
                "Give --tmax, or cut them with --window."
            )
        if lengths[0] < 1:
            raise DataError(f"An epoch would hold no samples, which are {1 / sfreq:g} s apart.")
        return int(lengths[0])

    def _windows(self, stretches: _Stretches, length: int, sfreq: float) -> _Stretches:
        stride = length if self.step is None else self.step * sfreq
        if stride < 0.99:
            warn(f"--step is under one sample, {1 / sfreq:g} s, which is used instead.")
        # The stride stays a fraction of samples, and each start is rounded alone, so that the
        # windows do not drift from the times that were asked for.
        stride = max(stride, 1)
        room = stretches.stop - stretches.start - length
        counts = np.ceil((room + 0.5) / stride).clip(0).astype(np.intp)
        Signal.require_room(counts.sum(dtype=float), _NUMBERS_A_CUT)
        cuts = stretches[np.repeat(np.arange(len(stretches)), counts)]
        turns = np.arange(len(cuts)) - np.repeat(counts.cumsum() - counts, counts)
        start = cuts.start + _samples(turns, stride)
        return attrs.evolve(cuts, start=start, stop=start + length)

    def _with_background(
        self, contents: Contents, events: _Stretches, cuts: _Stretches, labels: Labels, length: int
    ) -> tuple[_Stretches, Labels]:
        """The cuts and those of the time between the events, all in the order of time."""
        begins, ends = np.minimum(events.zero, events.start), np.maximum(events.end, events.stop)
        order = np.argsort(begins)
        starts = np.concatenate([[0], np.maximum.accumulate(ends[order])]).clip(0).astype(np.intp)
        stops = np.append(begins[order], contents.samples).clip(0, contents.samples)
        segments = len(labels) + np.arange(len(starts))
        between = _Stretches(np.zeros_like(starts), segments, starts, stops, starts, stops)
        others = self._windows(between, length, contents.header.sfreq)
        if self.window is None:  # each is an epoch with a time zero of its own, as an event has
            zero = others.start - _samples(self.tmin or 0, contents.header.sfreq)
            others = attrs.evolve(others, zero=zero)
        columns = zip(*(attrs.astuple(each, recurse=False) for each in (cuts, others)), strict=True)
        joined = _Stretches(*map(np.concatenate, columns))
        labels = np.array([*labels.tolist(), *[self.background] * len(starts)]).astype(str)
        return joined[np.argsort(joined.start, kind="stable")], labels

    def _meta(self, contents: Contents, cuts: _Stretches, length: int) -> dict[str, Any]:
        recording, rate = contents.header, contents.header.sfreq
        meta: dict[str, Any] = {key: values[cuts.epoch] for key, values in recording.meta.items()}
        onsets = cuts.zero / rate
        if contents.is_epoched:
            onsets = meta.get("onset", cuts.epoch * recording.duration + onsets)
            if self.window is not None:  # a window's onset is its own start, not its event's
                onsets = onsets + (cuts.start - cuts.zero) / rate
        elif self.window is not None:
            onsets = cuts.start / rate
        elif self.events is not None:  # as the file gives them, not rounded to a sample
            stated = np.array([event.onset for event in recording.events])
            is_event = cuts.segment < len(stated)
            onsets[is_event] = stated[cuts.segment[is_event]]
        meta |= {"onset": onsets, "duration": np.full(len(cuts), length / rate)}
        if self.window is not None and (contents.is_epoched or self.events is not None):
            meta["segment"] = cuts.segment
        return meta

    def _tmin(self, cuts: _Stretches, sfreq: float) -> float:
        if self.window is not None or len(cuts) == 0:
            return 0.0
        return float((cuts.start[0] - cuts.zero[0]) / sfreq)
