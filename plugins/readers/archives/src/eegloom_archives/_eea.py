"""The .eea files of Moscow State University's archive of adolescents at rest.

A file is one column of microvolts, with no header. It has a minute of each channel in turn.
"""

from pathlib import Path

from eegloom.plugin import DataError, Signal
from eegloom_archives._numbers import parse_samples
from eegloom_channels import choose
from eegloom_recordings.readers import ReadOptions
from eegloom_recordings.text import decode

_CHANNELS = (
    *("F7", "F3", "F4", "F8", "T3", "C3", "Cz", "C4"),
    *("T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2"),
)
_RATE = 128
_SAMPLES = 60 * _RATE


def read_eea(path: Path, options: ReadOptions) -> Signal:
    """Read a recording. Any other length is refused, since the channels could not be separated."""
    Signal.require_room(path.stat().st_size)
    values = parse_samples(decode(path.read_bytes()).replace(",", ".").split(), "It")
    if len(values) != len(_CHANNELS) * _SAMPLES:
        raise DataError(
            f"It has {len(values):,} numbers, but a .eea file has {_SAMPLES:,} for each of "
            f"{len(_CHANNELS)} channels. Copy it again. If it is some other table, name it .txt."
        )
    places = choose(_CHANNELS, options)
    data = values.reshape(len(_CHANNELS), _SAMPLES)[list(places.values())]
    return Signal(data, _RATE, places, unit="uV")
