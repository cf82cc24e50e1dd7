"""LazyRecording: a recording whose samples may still be on disk."""

import math
from collections.abc import Callable, Mapping, Sequence

import attrs

from eegloom._data.clock import on_the_clock
from eegloom._data.signal import Event, Signal
from eegloom._util.arrays import Array
from eegloom._util.errors import DataError


@attrs.frozen
class LazyRecording:
    """A recording's header, with a function that reads its samples on demand.

    Attributes:
        header: The recording, but with as little as one sample if there is a `read`.
        samples: The length of the recording, or of each of its own epochs.
        read: Gives the samples from `start` up to `stop`, of shape (channels, stop - start).
        fields: The runs of each field that has a value for every sample.
        span: The start and end, on its clock, of the only part that is to be cut into epochs.
    """

    header: Signal
    samples: int
    read: Callable[[int, int], Array] | None = None
    fields: Mapping[str, Sequence[Event]] = attrs.field(factory=dict, kw_only=True)
    span: tuple[float, float] | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def of(cls, signal: Signal) -> "LazyRecording":
        """Wrap a recording that is in memory."""
        return cls(signal, signal.shape[-1])

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.samples / self.header.sfreq

    @property
    def duration_on_the_clock(self) -> float:
        """The seconds from its start to its end, gaps included."""
        return float(on_the_clock(self.header, self.duration))

    def within(self, span: tuple[float, float] | None) -> "LazyRecording":
        """Return a copy that uses only one span. An end of infinity means the recording's end."""
        if span is None:
            return self
        (start, end), duration = span, self.duration_on_the_clock
        if self.is_epoched:
            raise DataError("It holds epochs, so a manifest's start and end cannot choose a part.")
        if start >= duration or duration + 1 < end < math.inf:
            raise DataError(
                f"It lasts {duration:g} s, and the manifest lists the part from {start:g} to "
                f"{end:g}. Give its start and end in seconds from the start of the recording."
            )
        return attrs.evolve(self, span=(start, min(end, duration)))

    @property
    def is_epoched(self) -> bool:
        """Whether the file is cut into epochs already."""
        return len(self.header) > 1 or "onset" in self.header.meta

    def replace(self, **changes: object) -> "LazyRecording":
        """Return a copy with the same samples, and some of the header's attributes changed."""
        header = self.header.replace(**changes)
        return LazyRecording(header, self.samples, self.read, fields=self.fields, span=self.span)

    def transform(self, function: Callable[[Signal], Signal]) -> "LazyRecording":
        """Apply a function that picks or scales channels, and treats all times alike."""
        header, read = self.header, self.read
        changed = function(header)
        if changed is header:
            return self
        if read is None:
            return LazyRecording.of(changed)
        bare = header.replace(events=(), gaps=())

        def read_mapped(start: int, stop: int) -> Array:
            samples: Array = function(bare.replace(data=read(start, stop))).data[0]
            return samples

        return LazyRecording(changed, self.samples, read_mapped)

    def whole(self) -> Signal:
        """Read all the samples into a Signal."""
        if self.read is None:
            return self.header
        Signal.require_room(len(self.header.channels), self.samples)
        return self.header.replace(data=self.read(0, self.samples))

    def part(self, start: int, stop: int) -> Signal:
        """Read some samples as a Signal, with the events and gaps that fall among them."""
        header = self.header
        data = header.data[..., start:stop] if self.read is None else self.read(start, stop)
        begins, ends = start / header.sfreq, stop / header.sfreq
        events = [
            Event(event.onset - begins, event.label, event.duration)
            for event in header.events
            if event.onset < ends and event.onset + event.duration >= begins
        ]
        gaps = [(g.onset - begins, g.duration) for g in header.gaps if begins < g.onset < ends]
        return header.replace(data=data, events=events, gaps=gaps)
