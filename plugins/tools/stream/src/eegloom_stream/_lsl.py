"""Lab Streaming Layer: its configuration, the streams that come in and the one that goes out."""

import json
import math
import os
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegloom.plugin import Array, DataError, SpecError, listing
from eegloom_channels import numbered
from eegloom_stream._markers import Marker, Triggers
from eegloom_timing import label_text

LOOPBACK = Path(__file__).with_name("lsl_api.cfg")
BACKLOG = 10  # seconds of samples that an inlet holds; it drops older ones
_CONFIGURATIONS = "lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"
_LOOK, _CONNECT, _FLUSH = 1.0, 10.0, 0.3  # seconds


def configure(loopback: bool) -> None:
    """Keep discovery on this machine if asked, unless the user has configured LSL."""
    if own := os.environ.get("LSLAPICFG"):
        if not (os.path.isfile(own) and os.access(own, os.R_OK)):  # LSL would use its defaults
            raise SpecError(f"LSLAPICFG is {own}, which cannot be read. Correct it, or unset it.")
    elif loopback and not any(os.path.isfile(os.path.expanduser(p)) for p in _CONFIGURATIONS):
        os.environ["LSLAPICFG"] = str(LOOPBACK)


def library() -> Any:
    """Import the LSL binding. That is slow, and must follow `configure`."""
    from mne_lsl import lsl

    return lsl


class Channels(NamedTuple):
    """A stream's description of its channels. A missing unit or scaling factor is empty."""

    names: list[str]
    units: list[str]
    factors: list[str]


class AbsentError(DataError):
    """No stream has the name or type that was asked for."""


class Inlet:
    """A stream that is found again when it restarts.

    Args:
        kind: Its type, by which it is found if there is no `name`.
        name: Its name or source ID.
        wait: The seconds for which to look for it.
        option: The option that names it, for messages.
    """

    def __init__(self, kind: str, name: str | None, wait: float, option: str) -> None:
        self.received, self.lost = 0, False
        self._kind, self._name = kind, name
        self._triggers: Triggers | None = None
        deadline = time.monotonic() + wait
        while True:
            seen = library().resolve_streams(_LOOK)
            if (found := list(filter(self._fits, seen))) or time.monotonic() > deadline:
                break
        if len(found) != 1:
            sought = f"named {name}" if name else f"of type {kind}"
            visible = listing(sorted(f"{s.name} ({s.stype}, ID {s.source_id})" for s in seen))
            cure = "Choose one" if found else "Start it, or choose another"
            error = DataError if found else AbsentError
            raise error(
                f"Found {len(found) or 'no'} LSL streams {sought}. {cure} by its name or ID with "
                f"{option}. Streams on the network: {visible or 'none'}."
            )
        self._name = name or found[0].name
        if not self._open(found[0]):
            raise DataError(f"The stream {found[0].name} does not answer. Check the firewall.")

    def reconnect(self) -> bool:
        """Look for the stream once, and connect again if it was lost or has restarted."""
        found = [
            each
            for each in library().resolve_streams(_LOOK)
            if self._fits(each)
            and (each.hostname == self.info.hostname or each.source_id == self.info.source_id != "")
        ]
        if len(found) != 1 or (found[0].uid == self.info.uid and not self.lost):
            return False
        return self._open(found[0])

    def channels(self) -> Channels:
        """Return the stream's channels. Those with no name are numbered, as in a file."""
        count, nodes = self.info.n_channels, []
        node = self.info.desc.child("channels").child("channel")
        while not node.empty():
            nodes.append(node)
            node = node.next_sibling("channel")
        if len(nodes) != count:
            return Channels(numbered(count), [""] * count, [""] * count)
        found = Channels([], [], [])
        for node, default in zip(nodes, numbered(count), strict=True):
            name = node.child_value("label") or node.child_value("name")
            found.names.append(name.strip() or default)
            found.units.append(node.child_value("unit").strip())
            found.factors.append(node.child_value("scaling_factor"))
        return found

    def samples(self, wait: float) -> tuple[Array, Array]:
        """Wait for a sample, then return all new ones, as (samples, channels), and timestamps."""
        head, first = map(np.array, self._pull(wait, 1))
        if not len(first):
            return np.empty((0, self.info.n_channels)), first
        rest, stamps = self._pull(0, math.ceil(BACKLOG * self.info.sfreq))
        if not len(stamps):
            return head, first
        return np.vstack([head, rest]), np.concatenate([first, stamps])

    def markers(self, eeg: "Inlet") -> list[Marker]:
        """Return the new markers, timed by the clock of `eeg`.

        As in an XDF file, each sample is a marker. A stream of numbers at a regular rate is read as
        trigger channels instead.
        """
        markers = []
        if self.info.sfreq and not isinstance(self.info.dtype, str):
            self._triggers = self._triggers or Triggers(self.channels().names, self.info.sfreq)
            markers = [each._replace(sample=None) for each in self._triggers.push(*self.samples(0))]
        else:
            while len((pulled := self._pull(0, 1))[1]):
                if label := "/".join(filter(None, map(label_text, pulled[0][0]))):
                    markers.append(Marker(label, float(pulled[1][0]), self.info.name))
        if not markers or self.info.hostname == eeg.info.hostname:
            return markers
        try:
            shift = self._inlet.time_correction(_CONNECT) - eeg._inlet.time_correction(_CONNECT)
        except (RuntimeError, TimeoutError):
            self.lost = True
            return []
        return [marker._replace(stamp=marker.stamp + shift) for marker in markers]

    def _fits(self, info: Any) -> bool:
        if self._name is not None:
            return self._name in (info.name, info.source_id)
        return bool(info.stype.casefold() == self._kind.casefold())

    def _open(self, info: Any) -> bool:
        inlet = library().StreamInlet(info, max_buffered=BACKLOG, recover=False)
        try:
            inlet.open_stream(_CONNECT)
            self.info = inlet.get_sinfo(_CONNECT)
        except (RuntimeError, TimeoutError):
            return False
        self._inlet, self.lost, self._triggers = inlet, False, None
        return True

    def _pull(self, wait: float, most: int) -> tuple[Any, Any]:
        try:
            samples, stamps = self._inlet.pull_chunk(wait, most)
        except UnicodeDecodeError:  # a marker that is not text names no event
            return [], []
        except RuntimeError:
            self.lost = True
            return [], []
        self.received += len(stamps)
        return samples, stamps


class Outlet:
    """The stream of decisions. Its two channels of text are the command and the JSON line."""

    def __init__(self, name: str) -> None:
        info = library().StreamInfo(name, "Decisions", 2, 0.0, "string", f"eegloom:{name}")
        info.set_channel_names(["command", "json"])
        self._outlet = library().StreamOutlet(info, max_buffered=1)

    def send(self, line: dict[str, Any]) -> None:
        """Publish one decision."""
        command = "no command" if line["command"] is None else str(line["command"])
        self._outlet.push_sample([command, json.dumps(line)])

    def flush(self) -> None:
        """Wait for the last decision to be sent. Closing an outlet would discard it."""
        if self._outlet.has_consumers:
            time.sleep(_FLUSH)
