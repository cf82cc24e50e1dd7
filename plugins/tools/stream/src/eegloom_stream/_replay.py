"""Serves a recording as an LSL stream, and its events as another."""

import time
import uuid
from collections import deque

import numpy as np

from eegloom.plugin import Array, DataError, Signal, build, on_the_clock
from eegloom_recordings.bad_spans import bridge
from eegloom_recordings.events import bad_spans_among
from eegloom_stream._decoders import Decoder
from eegloom_stream._locked import Locked
from eegloom_stream._lsl import BACKLOG, Inlet, library
from eegloom_stream._montage import match

_PACKET = 0.02  # seconds of samples in one packet, as from an amplifier
_UNKNOWN_GAP = 1.0
_PATIENCE = 60.0


class Replay:
    """Sends a recording one packet at a time, at each call of `serve`.

    Args:
        recording: A continuous recording. Its gaps become jumps in the timestamps.
        speed: A multiple of real time. The timestamps do not depend on it.
        stride: At any speed but 1, the most samples to send before the decoder runs again.
    """

    def __init__(self, recording: Signal, speed: float, stride: float) -> None:
        if len(recording) > 1:
            raise DataError("--replay needs a continuous recording, but this file holds epochs.")
        self._data, self._sfreq, self._speed = recording.data[0].T, recording.sfreq, speed
        self._most = max(1, int(min(BACKLOG / 2 * self._sfreq, np.inf if speed == 1 else stride)))
        self._gaps = np.array([round(gap.onset * self._sfreq) for gap in recording.gaps])
        self._lost = np.cumsum([0, *(gap.duration or _UNKNOWN_GAP for gap in recording.gaps)])
        events = ((round(event.onset * self._sfreq), event.label) for event in recording.events)
        self._events = deque(sorted(events, key=lambda event: event[0]))
        self.bads = recording.bads  # LSL has no way to say which channels are bad
        self._recording = recording
        self._sent = self._marked = 0
        self._began: float | None = None
        self._served = 0.0
        lsl, channels = library(), list(recording.channels)
        self.eeg_id, self.markers_id = uuid.uuid4().hex, uuid.uuid4().hex
        info = lsl.StreamInfo(
            "eegloom-replay", "EEG", len(channels), self._sfreq, "float64", self.eeg_id
        )
        info.set_channel_names(channels)
        if recording.unit:
            info.set_channel_units("microvolts")
        self._eeg = lsl.StreamOutlet(info, max_buffered=BACKLOG)
        self._markers = lsl.StreamOutlet(
            lsl.StreamInfo("eegloom-replay-markers", "Markers", 1, 0.0, "string", self.markers_id)
        )

    def time_of(self, onset: float) -> float:
        """Convert seconds of samples sent to a time on the recording's own clock."""
        return float(on_the_clock(self._recording, onset))

    def serve(self, eeg: Inlet, markers: Inlet | None) -> bool:
        """Send the next packet once the last has arrived. Return False when all have arrived."""
        clock = library().local_clock
        if self._began is None:
            self._began = clock()
        if eeg.received < self._sent or (markers and markers.received < self._marked):
            if eeg.lost or clock() - self._served > _PATIENCE:
                raise DataError("The replay's samples do not arrive. Check LSL's configuration.")
            return True
        if self._sent == len(self._data):
            return False
        rate = self._sfreq * self._speed
        packet = max(1, int(min(_PACKET * rate, self._most)))
        time.sleep(max(0, self._began + (self._sent + packet - 1) / rate - clock()))
        due = min((clock() - self._began + 1e-9) * rate + 1, self._sent + self._most)
        self._send(min(max(int(due), self._sent + packet), len(self._data)))
        self._served = clock()
        return True

    def _send(self, stop: int) -> None:
        while self._events and self._events[0][0] < stop:
            place, label = self._events.popleft()
            self._markers.push_sample([label], float(self._stamps(place, place + 1)[0]))
            self._marked += 1
        samples, stamps = self._data[self._sent : stop].copy(), self._stamps(self._sent, stop)
        if len(stamps) == 1:
            self._eeg.push_sample(samples[0], float(stamps[0]))
        else:
            self._eeg.push_chunk(samples, stamps)
        self._sent = stop

    def _stamps(self, start: int, stop: int) -> Array:
        places = np.arange(start, stop)
        lost = self._lost[self._gaps.searchsorted(places, "right")]
        return np.asarray(lost + places / self._sfreq + self._began)


def check_recording(recording: Signal, decoder: Decoder, unit: str | None) -> Signal:
    """Tell the decoder of a recording's bad channels and spans, and return what is to be served."""
    judge, asked = decoder.judge, None
    if isinstance(decoder, Locked):
        labels = {event.label for event in recording.events}
        decoder.require_any(labels)
        asked = {label: label for label in labels if decoder.wanted.matches(label)} or None
    blank = [""] * len(recording.channels)
    montage = match(judge.about, judge.recipe, recording.sfreq, recording.channels, blank, unit)
    bads = montage.renamed(recording.bads, recording.channels)
    if bads and judge.recipe.bad == "interpolate":
        used = recording.pick([recording.channels[place] for place in montage.places])
        recording, bads = build("interpolate").transform(used), []
    decoder.connect(montage.channels, montage.unit, bads)
    judge.refuse_bad_channels()
    # An LSL marker has no duration, so the decoder is told of bad spans directly.
    for onset, _, duration in bad_spans_among(recording.events, asked):
        start, stop = (round(time * recording.sfreq) for time in (onset, onset + duration))
        decoder.bad_spans.append((start, max(stop, start + 1)))
    if judge.recipe.prepare and decoder.drops_bad_spans and decoder.bad_spans:
        return _bridge_spans(recording, decoder.bad_spans)
    return recording


def _bridge_spans(recording: Signal, spans: list[tuple[int, int]]) -> Signal:
    """Replace spans by straight lines, as `predict` does, so that no filter rings after them."""
    is_bad = np.zeros(recording.shape[-1], bool)
    for start, stop in spans:
        is_bad[max(start, 0) : max(stop, 0)] = True
    return bridge(recording, is_bad)
