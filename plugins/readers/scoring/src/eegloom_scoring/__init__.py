"""Sleep stages and scored events in NSRR's and Compumedics' XML, and in JSON."""

from pathlib import Path

import numpy as np

from eegloom.plugin import DataError, Signal, hookimpl
from eegloom_recordings.readers import LabelRows, ReadOptions
from eegloom_scoring._json import read_json_events, read_json_labels
from eegloom_scoring._xml import read_xml_events, read_xml_stages
from eegloom_timing import with_bad_spans

_LARGEST = 2**26  # bytes: a night's scoring takes a hundredth of that


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """Read the events of an --events-file."""
    if (kind := _find_format(path)) is None:
        return None
    if options.events_of is None:
        raise DataError(
            f"It is {kind}, not a recording. If it holds stages or events, give it as the "
            "--labels-file or --events-file of a recording."
        )
    events = (
        read_xml_events(path) if kind == "XML" else read_json_events(path, options.event_column)
    )
    return Signal(np.empty((0, 1, 1)), 1, events=with_bad_spans(events, options.sfreq or 1))


@hookimpl
def eegloom_claims(path: Path) -> bool:
    """Return False, since these files are not recordings. Folders and wildcards skip them."""
    return False


@hookimpl
def eegloom_labels(path: Path, column: str | None) -> LabelRows | None:
    """Read the stages of a --labels-file."""
    if (kind := _find_format(path)) is None:
        return None
    return read_xml_stages(path) if kind == "XML" else read_json_labels(path, column)


def _find_format(path: Path) -> str | None:
    kind = {".xml": "XML", ".json": "JSON"}.get(path.suffix.lower())
    if kind and path.stat().st_size > _LARGEST:
        raise DataError(f"It is {kind} of over {_LARGEST >> 20} MiB, which is not read.")
    return kind
