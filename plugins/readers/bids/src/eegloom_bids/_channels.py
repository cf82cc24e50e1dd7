"""Reads channels.tsv: which channels are EEG or bad, and their units and filters."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import attrs
import numpy as np

from eegloom.plugin import (
    AbsentError,
    Array,
    DataError,
    Signal,
    blame,
    channel_key,
    record_input,
    warn,
)
from eegloom.tools import Kind, record
from eegloom_bids._sidecars import sidecar
from eegloom_channels import (
    head_positions,
    is_voltage,
    shared_passband,
    standard_name,
    to_microvolts,
)
from eegloom_recordings.readers import ReadOptions
from eegloom_recordings.text import decode
from eegloom_text import read_rows

Result = TypeVar("Result")

_PLAUSIBLE = (0.1, 10_000)  # microvolts, for the usual channel's standard deviation
_LOOKED_AT = 10_000  # samples


class ChannelsTable:
    """A recording's channels.tsv. It has no rows if the file does not exist."""

    def __init__(self, recording: Path) -> None:
        self._recording, self.path = recording, sidecar(recording, "channels")
        self.is_of_eeglab = recording.suffix.lower() == ".set"
        self.rows: list[dict[str, str]] = []
        if self.path is not None:
            record_input(self.path)
            with blame(str(self.path)):
                self.rows = [row for _, row in read_rows(self.path, ["name"])]

    def read_eeg(self, read: Callable[[ReadOptions], Result], options: ReadOptions) -> Result:
        """Call `read` for the channels that the user names, or else for the table's EEG."""
        eeg = [row["name"] for row in self.rows if row.get("type", "").upper() == "EEG"]
        if options.channels is not None or not eeg:
            return read(options)
        record(Kind.LEFT_OUT, channels=[row["name"] for row in self.rows if row["name"] not in eeg])
        try:
            return read(attrs.evolve(options, channels=eeg))
        except AbsentError as error:
            if error.name not in eeg:
                raise
            raise DataError(
                f"It lacks a channel that {self.path} lists as EEG. Correct that table, or choose "
                f"with --channels. {error.args[0]}"
            ) from error

    def describe(self, signal: Signal) -> Signal:
        """Add the bad channels, the passband and the positions that the tables give."""
        statuses = zip(signal.channels, self._column(signal, "status"), strict=True)
        marked = [name for name, status in statuses if status.lower() == "bad"]
        lows, highs = (map(_number, self._column(signal, f"{e}_cutoff")) for e in ("low", "high"))
        edges = dict(zip(signal.channels, zip(lows, highs, strict=True), strict=True))
        low, high = shared_passband(edges)
        return signal.replace(
            bads=dict.fromkeys([*signal.bads, *marked]),
            passband=signal.passband.narrowed(low, high if high < signal.sfreq / 2 else None),
            positions=_read_positions(self._recording, signal.channels) or signal.positions,
        )

    def factors(
        self, signal: Signal, options: ReadOptions, first: Callable[[int], Array]
    ) -> Array | None:
        """Return each channel's factor to microvolts, or None if the table's units are not used.

        `first(n)` reads the first n samples. They show whether a unit is plausible, since some
        converters write V whatever the file holds.
        """
        units = self._column(signal, "units")
        # An EEGLAB file states no unit: it is only taken to be in microvolts.
        is_known = options.unit is not None or (signal.unit is not None and not self.is_of_eeglab)
        if is_known or not all(map(is_voltage, units)):
            return None
        factors = np.ones((len(units), 1))
        to_microvolts(factors, signal.channels, units, ReadOptions())
        if (factors == 1).all():
            return factors
        with np.errstate(invalid="ignore"):
            sizes = (first(_LOOKED_AT) * factors).std(axis=-1)
        sizes = sizes[sizes > 0]
        if len(sizes) and not _PLAUSIBLE[0] < np.median(sizes) < _PLAUSIBLE[1]:
            fault = (
                f"The unit in channels.tsv, {units[0]}, is not used: it would make the EEG "
                f"{np.median(sizes):.2g} µV in size."
            )
            as_stored = np.median(sizes) / np.median(factors)
            if signal.unit is not None and not _PLAUSIBLE[0] < as_stored < _PLAUSIBLE[1]:
                raise DataError(f"{fault} Nor can its samples be in µV. Give their --unit.")
            warn(f"{fault} --unit gives the right one.")
            return None
        return factors

    def _column(self, signal: Signal, name: str) -> list[str]:
        cells = {_key(row["name"]): row.get(name, "") for row in self.rows}
        return [cells.get(_key(channel), "") for channel in signal.channels]


def _read_positions(
    recording: Path, channels: Sequence[str]
) -> dict[str, tuple[float, float, float]]:
    """Read electrodes.tsv, if the coordsystem.json beside it names a known system."""
    if (table := sidecar(recording, "electrodes")) is None:
        return {}
    about = table.with_name(table.name.replace("electrodes.tsv", "coordsystem.json"))
    if not about.is_file():
        return {}
    record_input(table, about)
    with blame(str(table)):
        rows = {_key(row["name"]): row for _, row in read_rows(table, ["name"])}
    try:
        system = str(json.loads(decode(about.read_bytes())).get("EEGCoordinateSystem"))
    except ValueError as error:
        raise DataError(f"{about} is not valid JSON ({error}). Correct it.") from None
    own = {name: rows[_key(name)] for name in channels if _key(name) in rows}
    points = {name: [_number(row.get(axis, "")) for axis in "xyz"] for name, row in own.items()}
    return head_positions(points, system)


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return float("nan")


def _key(name: str) -> str:
    return channel_key(standard_name(name))
