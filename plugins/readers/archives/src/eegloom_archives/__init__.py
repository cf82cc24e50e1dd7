"""The text formats of two public archives: Moscow's .eea files, and the UEA/UCR .ts files."""

from pathlib import Path

from eegloom.plugin import Signal, hookimpl
from eegloom_archives._eea import read_eea
from eegloom_archives._time_series import read_time_series
from eegloom_recordings.readers import ReadOptions

_READERS = {".eea": read_eea, ".ts": read_time_series}


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """Read a Moscow recording, or the labelled epochs of a .ts file."""
    reader = _READERS.get(path.suffix.lower())
    return None if reader is None else reader(path, options)
