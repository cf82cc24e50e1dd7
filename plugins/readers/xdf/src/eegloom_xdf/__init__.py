"""XDF, as LabRecorder writes it: an EEG stream, with the markers of the other streams."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegloom.plugin import DataError, Event, Signal, hookimpl, listing
from eegloom_channels import choose, in_volts, lsl_unit, numbered, to_microvolts
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import Clock, event_columns, events_from, label_text, merged
from eegloom_xdf._chunks import load_streams

_MARKER_TYPES = ("marker", "event", "trig", "stim")
_LATE = 0.01  # seconds by which a label may follow the cue that it was sent with


class _Channels(NamedTuple):
    """The description of a stream's channels. Samples times `factors` are in `units`."""

    names: list[str]
    units: list[str]
    factors: list[float]
    types: list[str]


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """Read the EEG stream at its nominal rate. Markers are placed by their timestamps."""
    if path.suffix.lower() != ".xdf":
        return None
    streams = load_streams(path, options)
    eeg = _find_eeg_stream(streams, options.part)
    series, clock = eeg["time_series"], Clock(eeg["time_stamps"])
    sfreq = clock.sfreq(float(_look_up(eeg["info"], "nominal_srate") or 0), options)
    names, units, factors, types = _describe_channels(eeg["info"], series.shape[1])
    markers = _find_marker_streams(streams, eeg)
    asked = options.label_column or options.event_column
    if asked and asked not in names and asked not in markers:  # whatever its type says
        for stream in streams:
            if stream is not eeg and _look_up(stream["info"], "name") == asked:
                markers[asked] = stream
    from_stream = asked in markers and asked not in names
    own = ReadOptions(channels=options.channels) if from_stream else options
    typed = [kind in ("eeg", "") or "eeg" not in types for kind in types]
    places = choose(names, own, list(map(min, typed, in_volts(units))))
    rows = list(places.values())
    Signal.require_room(len(rows), len(series))
    data = series.T[rows].astype(np.float64, order="C")
    data *= np.array(factors)[rows, np.newaxis]
    unit = to_microvolts(data, places, [units[row] for row in rows], options)
    if asked and from_stream:
        events = _read_markers(markers[asked], clock, sfreq)
        if options.at_cues:
            events = [event._replace(onset=event.onset - _LATE) for event in events]
        if options.label_column:
            events = _extend_to_next(events, len(series) / sfreq)
    else:
        columns = {name: series[:, place] for name, place in event_columns(names, options).items()}
        events = events_from(columns, sfreq, options)
    if not asked:
        sources = {_look_up(eeg["info"], "name") or "EEG": events}
        for name, stream in markers.items():
            sources[f"{name}#2" if name in sources else name] = _read_markers(stream, clock, sfreq)
        events = merged(sources)
    signal = Signal(data, sfreq, places, unit=unit, events=events)
    return signal.replace(gaps=clock.gaps(sfreq), clock=clock.at_rate(sfreq))


def _extend_to_next(markers: list[Event], end: float) -> list[Event]:
    """Turn markers into labels, each of which lasts until the next."""
    stops = [*(marker.onset for marker in markers[1:]), end]
    return [
        marker._replace(duration=stop - marker.onset)
        for marker, stop in zip(markers, stops, strict=False)
        if stop > marker.onset
    ]


def _look_up(node: Any, *keys: str) -> Any:
    """Follow a path of tags down the header's XML. Return "" if one is absent."""
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _find_eeg_stream(streams: list[Any], part: str | None) -> Any:
    found = [
        stream
        for place, stream in enumerate(streams, start=1)
        if isinstance(stream["time_series"], np.ndarray)
        and len(stream["time_stamps"])
        and (
            part in (_look_up(stream["info"], "name"), str(place))
            or (part is None and _look_up(stream["info"], "type").lower() in ("eeg", "exg"))
        )
    ]
    if len(found) == 1:
        return found[0]
    described = (
        f"{place}. {_look_up(stream['info'], 'name')} "
        f"({_look_up(stream['info'], 'type')}, {len(stream['time_stamps'])} samples)"
        for place, stream in enumerate(streams, start=1)
    )
    sought = f"numbers named {part}" if part else "type EEG"
    raise DataError(
        f"It has {len(found) or 'no'} streams of {sought}. "
        f"Give --part the name or number of one: {listing(described, 20) or 'there are none'}."
    )


def _describe_channels(info: Any, count: int) -> _Channels:
    listed = (_look_up(info, "desc", "channels") or {}).get("channel", [])
    listed = listed if len(listed) == count else [None] * count
    found = _Channels([], [], [], [])
    for each, default in zip(listed, numbered(count), strict=True):
        unit, factor = lsl_unit(_look_up(each, "unit"), _look_up(each, "scaling_factor"))
        found.names.append(_look_up(each, "label") or _look_up(each, "name") or default)
        found.units.append(unit)
        found.factors.append(factor)
        found.types.append(_look_up(each, "type").lower())
    return found


def _holds_markers(info: Any) -> bool:
    kind = _look_up(info, "type").lower()
    is_text = _look_up(info, "channel_format") == "string"
    return is_text or any(word in kind for word in _MARKER_TYPES)


def _find_marker_streams(streams: list[Any], eeg: Any) -> dict[str, Any]:
    """Return the marker streams by name. A repeated name gets the stream's number."""
    found = {}
    for place, stream in enumerate(streams, start=1):
        if stream is not eeg and _holds_markers(stream["info"]):
            name = _look_up(stream["info"], "name") or str(place)
            found[f"{name}#{place}" if name in found else name] = stream
    return found


def _read_markers(stream: Any, clock: Clock, sfreq: float) -> list[Event]:
    """Return an event for each sample, or for each change if the stream is sampled regularly."""
    stamps, series = stream["time_stamps"], stream["time_series"]
    if not len(stamps):
        return []
    rate = float(_look_up(stream["info"], "nominal_srate") or 0)
    # Many programs state a rate, and yet send a sample only when something happens.
    if rate and len(stamps) > 1 and np.quantile(np.diff(stamps), 0.75) < 5 / rate:
        series = np.asarray(series)
        names = _describe_channels(stream["info"], series.shape[1]).names
        columns = dict(zip(names, series.T, strict=True))
        changes = events_from(columns, rate, ReadOptions(event_column=names[0]))
        rows = [(round(change.onset * rate), change.label) for change in changes]
    else:
        labels = ("/".join(filter(None, map(label_text, sample))) for sample in series)
        rows = list(enumerate(labels))
    onsets = clock.places(stamps[[row for row, _ in rows]]) / sfreq
    return [Event(float(at), label) for at, (_, label) in zip(onsets, rows, strict=True) if label]
