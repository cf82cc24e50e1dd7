"""Interprets the annotations that mark joins, bad spans and time that was not recorded.

These annotations survive conversion between formats, so they mean the same in every format.
"""

import math
import re
from collections.abc import Iterable

import numpy as np

from eegloom.plugin import Array, DataError, Event, Signal, note, warn
from eegloom_recordings.readers import Opened, ReadOptions

NOT_RECORDED = "BAD_ACQ_SKIP"  # MNE's annotation for samples that are only padding
_JOIN = re.compile(r"New Segment(/.*)?|(BAD|EDGE)[ _]boundary", re.IGNORECASE)
_EEGLAB_JOIN = "boundary"
_BAD_SPAN = re.compile(r"BAD|(?i:bad[ /:-]+(.*))")
_COMMENT = "Comment/"  # BrainVision's type for an annotation of free text


def interpreted(opened: Opened) -> Opened:
    """Apply the annotations that describe the recording itself.

    A join becomes a gap. Time that was not recorded becomes NaN, or is cut off if it pads the end.
    A span that is called bad in other words gains an event whose label begins with `BAD_`.
    """
    sfreq, length = opened.header.sfreq, opened.samples
    events, joins, fillers = [], set(), []
    for event in opened.header.events:
        label = event.label.removeprefix(_COMMENT)
        if _JOIN.fullmatch(label):
            joins.add(_round_to_sample(event.onset, sfreq))
        elif label.upper() == NOT_RECORDED:
            start = max(_round_to_sample(event.onset, sfreq), 0)
            fillers.append((start, _round_to_sample(event.onset + event.duration, sfreq)))
        elif label.upper().startswith("BAD_"):
            events.append(event._replace(label=label))
        else:
            events.append(event)
            if label == _EEGLAB_JOIN:
                joins.add(_round_to_sample(event.onset, sfreq))
            elif event.duration > 0 and (bad := _BAD_SPAN.fullmatch(label)):
                events.append(event._replace(label=f"BAD_{bad[1] or 'span'}"))
    for start, stop in sorted(fillers, reverse=True):
        if start < length <= stop:
            length = start
    if not length:
        raise DataError(f"All of it is marked {NOT_RECORDED}, as not recorded. Leave it out.")
    note("seconds of padding cut off", (opened.samples - length) / sfreq)
    fillers = [(start, stop) for start, stop in fillers if start < min(stop, length)]
    events += [
        Event(start / sfreq, NOT_RECORDED, (stop - start) / sfreq) for start, stop in fillers
    ]
    joins -= {_round_to_sample(gap.onset, sfreq) for gap in opened.header.gaps}
    gaps = [*opened.header.gaps, *((join / sfreq, 0.0) for join in joins if 0 < join < length)]

    def read(start: int, stop: int) -> Array:
        data = opened.read(start, stop)
        for first, last in fillers:
            data[:, max(first - start, 0) : max(last - start, 0)] = np.nan
        return data

    events.sort(key=lambda event: event.onset)
    return Opened(opened.header.replace(events=events, gaps=gaps), length, read)


def about_the_recording(events: Iterable[Event]) -> list[Event]:
    """Return the joins and bad spans. They are kept when a channel supplies the events."""
    kept = []
    for event in events:
        label = event.label.removeprefix(_COMMENT)
        if _JOIN.fullmatch(label):
            kept.append(event)
        elif label.upper().startswith("BAD_"):  # capitals distinguish it from a class in a column
            kept.append(event._replace(label=f"BAD_{label[4:]}"))
        elif label == _EEGLAB_JOIN:
            kept.append(Event(event.onset, "EDGE boundary"))
        elif event.duration > 0 and (bad := _BAD_SPAN.fullmatch(label)):
            kept.append(event._replace(label=f"BAD_{bad[1] or 'span'}"))
    return kept


def with_bad_spans(events: list[Event], sfreq: float) -> list[Event]:
    """Add a `BAD_` event for each join, and for each bad span that is named another way.

    A file of events cannot put a gap in its recording, so a join is a bad span one sample long.
    """
    spans = []
    for event in about_the_recording(events):
        if re.search(r"boundary|segment", event.label, re.IGNORECASE) and not event.duration:
            spans.append(Event(event.onset - 0.5 / sfreq, "BAD_boundary", 1 / sfreq))
        else:
            spans.append(event)
    known = {(onset, label.upper(), duration) for onset, label, duration in events}
    return events + [
        span
        for span in dict.fromkeys(spans)
        if (span.onset, span.label.upper(), span.duration) not in known
    ]


def report_lost_events(fault: str, options: ReadOptions) -> None:
    """Refuse a recording whose own events are lost, unless the user has said not to use them.

    `fault` says what is wrong, as in "a.vmrk is empty".
    """
    has_others = options.events_file or options.event_column or options.label_column
    if not has_others and options.stray_events != "drop":
        raise DataError(
            f"{fault}, so events and bad spans may be missing. Copy the recording again, or "
            "give its events as --events-file. To use it as it is, give --stray-events drop."
        )
    warn(f"{fault}, so some of the recording's own events and bad spans may be missing.")


def as_opened(signal: Signal) -> Opened:
    """Wrap a continuous Signal as an Opened. Its samples are shared, and not copied."""
    header = signal.replace(data=signal.data[..., :1])
    return Opened(header, signal.shape[-1], lambda start, stop: signal.data[0, :, start:stop])


def read_whole(opened: Opened) -> Signal:
    """Read all the samples of a recording into a Signal."""
    Signal.require_room(len(opened.header.channels), opened.samples)
    return opened.header.replace(data=opened.read(0, opened.samples))


def _round_to_sample(seconds: float, sfreq: float) -> int:
    """Return the nearest sample. Halves round up, as several formats put a join halfway."""
    return math.floor(seconds * sfreq + 0.51)
