"""The loop that joins the inlets, the decoder and the outlet."""

import gc
import time
from collections.abc import Iterator

import attrs

from eegloom.plugin import Array, DataError, blame
from eegloom_cli.output import print_json, print_text
from eegloom_recordings.readers import ReadOptions
from eegloom_stream._decoders import Decoder
from eegloom_stream._judge import Decision
from eegloom_stream._locked import Locked
from eegloom_stream._lsl import Inlet, Outlet
from eegloom_stream._markers import Triggers
from eegloom_stream._montage import Montage, match
from eegloom_stream._replay import Replay
from eegloom_stream._stopping import Stopping
from eegloom_timing import event_columns

_POLL = 0.02  # the most seconds spent waiting for a sample


@attrs.define
class Session:
    """One run of `eegloom stream`.

    Attributes:
        unit: The unit to assume if the stream states none.
        event_columns: Names the EEG stream's trigger channels, or is None if they are not wanted.
    """

    decoder: Decoder
    eeg: Inlet
    markers: Inlet | None
    replay: Replay | None
    unit: str | None
    event_columns: ReadOptions | None = None
    _triggers: tuple[Triggers, list[int]] | None = attrs.field(default=None, init=False)
    _arrived: float = attrs.field(default=0.0, init=False)

    def run(self, outlet: Outlet) -> None:
        """Publish decisions until the replay ends or the user stops it, and then "no command"."""
        montage = self._montage()
        print_text(f"Decoding {self.eeg.info.name}. Ctrl-C stops.", stderr=True)
        gc.freeze()  # a full collection over the libraries' objects would take many windows' time
        try:
            with Stopping() as stopping:
                for decision in self._decisions(montage):
                    with stopping.deferred():  # a command that was sent must be printed too
                        self._publish(decision, outlet)
        finally:
            try:
                self._publish(Decision(reason="ended"), outlet)
            finally:
                outlet.flush()
        if isinstance(self.decoder, Locked):
            self.decoder.wanted.report()

    def _decisions(self, montage: Montage) -> Iterator[Decision]:
        decoder, eeg, markers = self.decoder, self.eeg, self.markers
        while self.replay is None or self.replay.serve(eeg, markers):
            samples, stamps = eeg.samples(_POLL)
            self._arrived = time.monotonic()
            decoder.push(montage(samples), stamps, self._arrived)
            if isinstance(decoder, Locked):
                self._mark(decoder, samples, stamps)
            stalled = False
            for decision in () if eeg.lost else decoder.decisions(self._arrived):
                stalled = decision.reason == "stalled"
                yield decision
            if eeg.lost or (markers and markers.lost):
                yield decoder.judge.refuse("lost")
            if markers and markers.lost:
                markers.reconnect()
            if (eeg.lost or stalled) and self.replay is None and eeg.reconnect():
                montage = self._montage()
                decoder.restart()

    def _mark(self, decoder: Locked, samples: Array, stamps: Array) -> None:
        found = self.markers.markers(self.eeg) if self.markers else []
        if self._triggers:
            triggers, places = self._triggers
            found += triggers.push(samples[:, places], stamps)
        for marker in found:
            decoder.mark(*marker)

    def _montage(self) -> Montage:
        """Match the EEG stream's current description to the model, and connect the decoder."""
        judge, info = self.decoder.judge, self.eeg.info
        with blame(f"The stream {info.name}"):
            if isinstance(info.dtype, str):
                raise DataError("It carries text, not samples. Choose the EEG with --name.")
            names, units, factors = self.eeg.channels()
            montage = match(judge.about, judge.recipe, info.sfreq, names, units, self.unit, factors)
            bads = montage.renamed(self.replay.bads, names) if self.replay else ()
            self.decoder.connect(montage.channels, montage.unit, bads)
            self._triggers = None
            if self.event_columns and (columns := event_columns(names, self.event_columns)):
                triggers = Triggers(list(columns), info.sfreq, self.decoder.count)
                self._triggers = triggers, list(columns.values())
        return montage

    def _publish(self, decision: Decision, outlet: Outlet) -> None:
        latency = None if decision.time is None else round(time.monotonic() - self._arrived, 6)
        if self.replay is not None and decision.onset is not None:
            decision = attrs.evolve(decision, onset=self.replay.time_of(decision.onset))
        line = attrs.asdict(decision) | {"latency": latency}
        outlet.send(line)
        print_json(line, indent=None)
