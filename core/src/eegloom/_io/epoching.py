"""Cuts a recording into epochs: around its events, in windows, or whole."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from eegloom._data.signal import Event, Signal
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.errors import DataError, SpecError, warn
from eegloom._util.hints import Positive
from eegloom._util.options import CutKeywords
from eegloom._util.parameters import checked_options


@attrs.frozen
class _Cuts:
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

    def __getitem__(self, rows: Any) -> "_Cuts":
        return _Cuts(*(column[rows] for column in attrs.astuple(self, recurse=False)))


def _samples(seconds: ArrayLike, sfreq: float) -> Indices:
    """Times as whole samples. An absurd one is clipped, so that it is refused and not wrapped."""
    return np.clip(np.round(np.multiply(seconds, sfreq)), -(2**50), 2**50).astype(np.intp)


def _is_epoched(recording: Signal) -> bool:
    return len(recording) > 1 or "onset" in recording.meta


def _as_mapping(events: object) -> dict[str, str] | None:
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
    """

    events: Mapping[str, str] | None = attrs.field(default=None, converter=_as_mapping)
    tmin: float | None = None
    tmax: float | None = None
    window: Positive | None = None
    step: Positive | None = None

    def __attrs_post_init__(self) -> None:
        checked_options(attrs.asdict(self, recurse=False), CutKeywords)
        if self.step is not None and self.window is None:
            raise SpecError("--step is the distance between windows: give --window too.")
        if self.tmax is not None and self.tmax <= (self.tmin or 0):
            raise SpecError(f"tmax ({self.tmax:g}) must be later than tmin ({self.tmin or 0:g}).")

    def cut(
        self, recording: Signal, dropped: Counter[str] | None = None, confined: bool = False
    ) -> Signal:
        """The epochs of a recording. One that is in epochs already has each cut as an event is.

        Args:
            recording: What `read` gives.
            dropped: Counts the epochs left out, by reason.
            confined: Whether an epoch must lie within its event, as in a run of one label.
        """
        if dropped is None:
            dropped = Counter()
        if _is_epoched(recording):
            stretches, labels = self._trials(recording)
        else:
            stretches, labels = self._events(recording)
        length = self._length(stretches, recording.sfreq)
        cuts = stretches
        if self.window is not None:
            cuts = self._windows(stretches, length, recording)
            too_short = stretches.stop - stretches.start < length
            dropped["shorter than a window"] += int(too_short.sum())
        kept = np.ones(len(cuts), dtype=bool)
        for reason, faulty in self._faults(recording, cuts, length, confined).items():
            dropped[reason] += int((kept & faulty).sum())  # each is counted for one reason
            kept &= ~faulty
        return self._gathered(recording, cuts[kept], labels, length)

    def _faults(
        self, recording: Signal, cuts: _Cuts, length: int, confined: bool
    ) -> dict[str, Labels]:
        """Each reason to drop an epoch, and which of the cuts it applies to."""
        first, last = cuts.start, cuts.start + length
        if self.window is None and self.events is not None:
            # A gap between an epoch and its event would misplace the epoch in time.
            first, last = np.minimum(first, cuts.zero), np.maximum(last, cuts.zero + 2)
        gaps = _samples([gap.onset for gap in recording.gaps], recording.sfreq)
        faults = {
            "past the edge of the recording": (cuts.start < 0) | (cuts.stop > recording.shape[-1]),
            "over a gap": gaps.searchsorted(first, "right") < gaps.searchsorted(last),
        }
        if confined:
            faults["over a change of label"] = (cuts.start < cuts.zero) | (cuts.stop > cuts.end)
        return faults

    def _events(self, recording: Signal) -> tuple[_Cuts, Labels | None]:
        """The stretch around each event, or else one of the whole recording; and their labels."""
        events = recording.events
        if self.events is None:
            events = (Event(0.0, "", recording.duration),)
        chosen, labels = self._chosen([event.label for event in events])
        onsets = np.array([events[index].onset for index in chosen])
        durations = np.array([events[index].duration for index in chosen])
        if self.tmax is None and not durations.all():
            label = events[chosen[durations.argmin()]].label
            raise DataError(f"The event {label} has no duration. Give --tmin and --tmax.")
        tmin, rate = self.tmin or 0.0, recording.sfreq
        tmax = durations if self.tmax is None else np.full(len(chosen), self.tmax)
        if self.events is None and self.window is not None:
            tmax = np.minimum(tmax, recording.duration)
        # The onset, the offset from it and the length are each rounded alone. Rounding their sums
        # would give epochs that differ in length by a sample.
        zero = _samples(onsets, rate)
        start = zero + _samples(tmin, rate)
        stop = start + _samples(tmax - tmin, rate)
        end = zero + _samples(durations, rate)
        cuts = _Cuts(np.zeros_like(chosen), chosen, zero, end, start, stop)
        if self.events is None:
            return cuts, recording.labels
        return cuts, labels

    def _trials(self, recording: Signal) -> tuple[_Cuts, Labels | None]:
        """The stretch within each of a file's own epochs, and their labels."""
        chosen, labels = np.arange(len(recording)), recording.labels
        if self.events:
            chosen, labels = self._chosen([] if labels is None else labels.astype(str).tolist())
        rate = recording.sfreq
        tmin = recording.tmin if self.tmin is None else self.tmin
        zero = np.full(len(chosen), -_samples(recording.tmin, rate))
        end = np.full(len(chosen), recording.shape[-1])
        start = zero + _samples(tmin, rate)
        stop = end if self.tmax is None else start + _samples(self.tmax - tmin, rate)
        return _Cuts(chosen, chosen, zero, end, start, stop), labels

    def _chosen(self, names: list[str]) -> tuple[Indices, Labels]:
        """The indices of the events to use, and an array with the label at each of those."""
        wanted = self.events or {name: name for name in names}
        chosen = np.array([index for index, name in enumerate(names) if name in wanted], np.intp)
        used = np.array([wanted[names[index]] for index in chosen])
        labels = np.zeros(len(names), used.dtype)
        labels[chosen] = used
        return chosen, labels

    def _length(self, stretches: _Cuts, sfreq: float) -> int:
        lengths = stretches.stop - stretches.start
        if self.window is not None:
            lengths = _samples([self.window], sfreq)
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

    def _windows(self, stretches: _Cuts, length: int, recording: Signal) -> _Cuts:
        stride = length if self.step is None else self.step * recording.sfreq
        if stride < 0.99:
            warn(f"--step is under one sample, {1 / recording.sfreq:g} s, which is used instead.")
        # The stride stays a fraction of samples, and each start is rounded alone, so that the
        # windows do not drift from the times that were asked for.
        stride = max(stride, 1)
        room = stretches.stop - stretches.start - length
        counts = np.ceil((room + 0.5) / stride).clip(0).astype(np.intp)
        Signal.require_room(counts.sum(dtype=float), len(recording.channels) * length + 8)
        cuts = stretches[np.repeat(np.arange(len(stretches)), counts)]
        turns = np.arange(len(cuts)) - np.repeat(counts.cumsum() - counts, counts)
        start = cuts.start + _samples(turns, stride)
        return attrs.evolve(cuts, start=start, stop=start + length)

    def _gathered(
        self, recording: Signal, cuts: _Cuts, labels: Labels | None, length: int
    ) -> Signal:
        rate, epoched = recording.sfreq, _is_epoched(recording)
        meta: dict[str, Any] = {key: values[cuts.epoch] for key, values in recording.meta.items()}
        onsets = cuts.zero / rate
        if epoched:
            onsets = meta.get("onset", cuts.epoch * recording.duration + onsets)
        elif self.events is not None:
            onsets = np.array([event.onset for event in recording.events])[cuts.segment]
        tmin = 0.0
        if self.window is None:
            if len(cuts):
                tmin = (cuts.start[0] - cuts.zero[0]) / rate
        elif epoched:  # a window's onset is its own start, not its event's
            onsets = onsets + (cuts.start - cuts.zero) / rate
        else:
            onsets = cuts.start / rate
        meta |= {"onset": onsets, "duration": length / rate}
        if self.window is not None and (epoched or self.events is not None):
            meta["segment"] = cuts.segment
        return recording.replace(
            data=_copied(recording, cuts, length),
            labels=None if labels is None else labels[cuts.segment],
            meta=meta,
            tmin=tmin,
            events=(),
            gaps=(),
        )


def _copied(recording: Signal, cuts: _Cuts, length: int) -> Array:
    shape = (len(cuts), len(recording.channels), length)
    if shape == recording.shape and np.array_equal(cuts.epoch, np.arange(len(cuts))):
        return recording.data
    if not len(cuts):
        return np.empty((0, shape[1], 1))
    Signal.require_room(*shape)
    return sliding_window_view(recording.data, length, axis=-1)[cuts.epoch, :, cuts.start]
