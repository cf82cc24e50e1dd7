"""Cuts a recording into epochs: around its events, in windows, or whole."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from eegloom._data.signal import Event, Signal
from eegloom._util import parameters
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.errors import DataError, SpecError, warn
from eegloom._util.parameters import Positive


@attrs.frozen
class _Cuts:
    """Stretches of a recording, as parallel arrays. All but the first two count samples."""

    epoch: Indices
    segment: Indices  # the event that it belongs to, or the epoch in a file that has several
    zero: Indices  # where that event begins and ends
    end: Indices
    start: Indices
    stop: Indices

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Any) -> "_Cuts":
        return _Cuts(*(column[rows] for column in attrs.astuple(self, recurse=False)))


def _samples(seconds: ArrayLike, sfreq: float) -> Indices:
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
        for field in attrs.fields(Epoching)[1:]:
            parameters.check(field.name, field.type, getattr(self, field.name))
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
        dropped = Counter() if dropped is None else dropped
        stretches, labels = (self._trials if _is_epoched(recording) else self._events)(recording)
        length = self._length(stretches, recording.sfreq)
        cuts = stretches
        if self.window is not None:
            cuts = self._windows(stretches, length, recording)
            dropped["shorter than a window"] += int(sum(stretches.stop - stretches.start < length))
        first, last = cuts.start, cuts.start + length
        if self.window is None and self.events is not None:  # a gap would misplace it in time
            first, last = np.minimum(first, cuts.zero), np.maximum(last, cuts.zero + 2)
        gaps = _samples([gap.onset for gap in recording.gaps], recording.sfreq)
        faults = {
            "past the edge of the recording": (cuts.start < 0) | (cuts.stop > recording.shape[-1]),
            "over a gap": gaps.searchsorted(first, "right") < gaps.searchsorted(last),
            "over a change of label": confined
            & ((cuts.start < cuts.zero) | (cuts.stop > cuts.end)),
        }
        kept = np.ones(len(cuts), dtype=bool)
        for reason, faulty in faults.items():
            dropped[reason] += int((kept & faulty).sum())
            kept &= ~faulty
        return self._gathered(recording, cuts[kept], labels, length)

    def _events(self, recording: Signal) -> tuple[_Cuts, Labels | None]:
        """The stretch around each event, or else one of the whole recording; and their labels."""
        events = [Event(0.0, "", recording.duration)] if self.events is None else recording.events
        chosen, labels = self._chosen([event.label for event in events])
        onsets, durations = np.reshape([events[place][::2] for place in chosen], (-1, 2)).T
        if self.tmax is None and not durations.all():
            label = events[chosen[durations.argmin()]].label
            raise DataError(f"The event {label} has no duration. Give --tmin and --tmax.")
        tmin, rate = self.tmin or 0.0, recording.sfreq
        tmax = durations if self.tmax is None else np.full(len(chosen), self.tmax)
        if self.events is None and self.window is not None:
            tmax = np.minimum(tmax, recording.duration)
        zero = _samples(onsets, rate)
        start, end = zero + _samples(tmin, rate), zero + _samples(durations, rate)
        cuts = _Cuts(0 * chosen, chosen, zero, end, start, start + _samples(tmax - tmin, rate))
        return cuts, recording.labels if self.events is None else labels

    def _trials(self, recording: Signal) -> tuple[_Cuts, Labels | None]:
        """The stretch within each of a file's own epochs, and their labels."""
        chosen, labels = np.arange(len(recording)), recording.labels
        if self.events:
            chosen, labels = self._chosen([] if labels is None else labels.astype(str).tolist())
        tmin, rate = recording.tmin if self.tmin is None else self.tmin, recording.sfreq
        zero = np.full(len(chosen), -_samples(recording.tmin, rate))
        start, end = zero + _samples(tmin, rate), np.full(len(chosen), recording.shape[-1])
        stop = end if self.tmax is None else start + _samples(self.tmax - tmin, rate)
        return _Cuts(chosen, chosen, zero, end, start, stop), labels

    def _chosen(self, names: list[str]) -> tuple[Indices, Labels]:
        """The places of the events to use, and a label for every place."""
        wanted = self.events or {name: name for name in names}
        places = np.array([place for place, name in enumerate(names) if name in wanted], np.intp)
        used = np.array([wanted[names[place]] for place in places])
        labels = np.zeros(len(names), used.dtype)
        labels[places] = used
        return places, labels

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
        zero = cuts.zero / rate
        if epoched:
            zero = meta.get("onset", cuts.epoch * recording.duration + zero)
        elif self.events is not None:
            zero = np.array([event.onset for event in recording.events])[cuts.segment]
        meta |= {"onset": zero, "duration": length / rate}
        tmin = (cuts.start[0] - cuts.zero[0]) / rate if len(cuts) and not self.window else 0.0
        if self.window is not None:
            meta["onset"] = zero + (cuts.start - cuts.zero) / rate if epoched else cuts.start / rate
            if epoched or self.events is not None:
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
