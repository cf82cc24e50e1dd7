"""Serves a recording as an LSL stream, and its events as another."""

import time
import uuid
from collections import deque

import numpy as np

from eegloom.plugin import Array, DataError, Signal, on_the_clock
from eegloom_stream._lsl import BACKLOG, Inlet, library

_PACKET = 0.02  # seconds of samples that leave together, as from an amplifier
_UNKNOWN_GAP = 1.0
_PATIENCE = 60.0


class Replay:
    """A recording that leaves packet by packet, as `serve` is called.

    Args:
        recording: A continuous one. Its gaps become jumps in the timestamps.
        speed: Times real time. Timestamps keep the recording's own pace.
        stride: At any speed but 1, the most samples to send before the decoder has had its turn.
    """

    def __init__(self, recording: Signal, speed: float, stride: float) -> None:
        if len(recording) > 1:
            raise DataError("It is cut into epochs already. Replay a continuous recording.")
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
        """Seconds of samples sent, as a time on the recording's own clock."""
        return float(on_the_clock(self._recording, onset))

    def serve(self, eeg: Inlet, markers: Inlet | None) -> bool:
        """Send the next packet if the inlets have had the last. False once they have had all."""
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
