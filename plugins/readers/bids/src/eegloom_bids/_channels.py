"""What channels.tsv says: which channels are EEG, which are bad, and their units."""

from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from eegloom.plugin import DataError, ReadOptions, Signal, blame, channel_key, note, warn
from eegloom_channels import is_voltage, standard_name, to_microvolts
from eegloom_text import read_rows

_PLAUSIBLE = (0.1, 10_000)  # microvolts, for the usual channel's standard deviation
_LOOKED_AT = 10_000  # samples


def read_as_listed(
    read: Callable[[ReadOptions], Signal], options: ReadOptions, table: Path, is_eeglab: bool
) -> Signal:
    """The recording that `read` gives, with the channels, marks and units of the table."""
    with blame(str(table)):
        rows = [row for _, row in read_rows(table, ["name"])]
    eeg = [row["name"] for row in rows if row.get("type", "").upper() == "EEG"]
    if options.channels is None and eeg:
        try:
            signal = read(attrs.evolve(options, channels=eeg))
        except DataError as error:
            if "No channel" not in str(error):
                raise
            raise DataError(
                f"It lacks a channel that {table} lists as EEG. Mend that table, or choose with "
                f"--channels. {error.args[0]}"
            ) from error
        note("channels left out", [row["name"] for row in rows if row["name"] not in eeg])
    else:
        signal = read(options)
    by_key = {_key(row["name"]): row for row in rows}
    listed = [by_key.get(_key(name), {}) for name in signal.channels]
    marked = [
        name
        for name, row in zip(signal.channels, listed, strict=True)
        if row.get("status", "").lower() == "bad"
    ]
    signal = signal.replace(bads=dict.fromkeys([*signal.bads, *marked]))
    units = [row.get("units", "") for row in listed]
    # An EEGLAB file states no unit: it is only taken to be in microvolts.
    if options.unit is None and (signal.unit is None or is_eeglab) and all(map(is_voltage, units)):
        return _in_units(signal, units, table)
    return signal


def _key(name: str) -> str:
    return channel_key(standard_name(name))


def _in_units(signal: Signal, units: list[str], table: Path) -> Signal:
    """Scaled by the table's units, unless EEG is then of no plausible size.

    Some converters write V whatever the file holds.
    """
    factors = np.ones((len(units), 1))
    to_microvolts(factors, signal.channels, units, ReadOptions())
    if (factors == 1).all():
        return signal.replace(unit="µV")
    with np.errstate(invalid="ignore"):
        sizes = (signal.data[0, :, :_LOOKED_AT] * factors).std(axis=-1)
    sizes = sizes[sizes > 0]
    if len(sizes) and not _PLAUSIBLE[0] < np.median(sizes) < _PLAUSIBLE[1]:
        warn(
            f"The unit in {table.name}, {units[0]}, is not used: it would make the EEG "
            f"{np.median(sizes):.2g} µV in size. --unit gives the right one."
        )
        return signal
    return signal.replace(data=signal.data * factors, unit="µV")
