"""Labels and events in JSON: a list of labels, a list of objects, or an object of lists."""

import json
import re
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from eegloom.plugin import Array, DataError, Event, as_measurement, listing
from eegloom_recordings.readers import LabelRows
from eegloom_recordings.text import decode
from eegloom_timing import label_text

Columns: TypeAlias = dict[str, list[Any]]

_LABELS = r"labels?|(sleep_?)?stages?|hypno(gram)?|class(es)?|trial_type|description"
_ONSETS, _DURATIONS, _ENDS = r"onsets?|starts?", r"durations?", r"ends?|stops?"
_PAGES = r"epochs?|pages?"
_STEP = r"(epoch|page)_?(length|duration|seconds)"


def read_json_labels(path: Path, column: str | None) -> LabelRows:
    """Return the labels, with any times or pages. `null` is a missing label."""
    content = _parse(path)
    columns = _collect_columns(content)
    labels = np.array(_read_labels(columns, column, "--label-column"))
    columns = {name: values for name, values in columns.items() if len(values) == len(labels)}
    unknown = _match_names(columns, r"(onset|start|time).*")
    if unknown and not _match_names(columns, _ONSETS):
        raise DataError(f"Its {unknown[0]} is not understood. Give each `onset` in seconds.")
    pages, step = _read_numbers(columns, _PAGES), None
    if isinstance(content, dict):
        step = _read_numbers({name: [value] for name, value in content.items()}, _STEP)
    measured = as_measurement(labels)
    return LabelRows(
        labels if measured is None else measured,
        *_read_times(columns),
        None if pages is None else pages.astype(np.intp),
        None if step is None else float(step[0]),
    )


def read_json_events(path: Path, column: str | None) -> list[Event]:
    """Return the events. Each must have an onset in seconds."""
    columns = _collect_columns(_parse(path))
    onsets, durations = _read_times(columns)
    if onsets is None:
        raise DataError(
            "It gives no `onset`. If it has a stage for each page, give it as --labels-file."
        )
    labels = _read_labels(columns, column, "--event-column")
    if len(labels) != len(onsets) or not (column or all(labels)):
        raise DataError("Some of its events have no label. Give each one, or remove it.")
    lengths = np.zeros(len(onsets)) if durations is None else durations
    return [event for event in map(Event, onsets.tolist(), labels, lengths.tolist()) if event.label]


def _parse(path: Path) -> Any:
    try:
        return json.loads(decode(path.read_bytes()))
    except (json.JSONDecodeError, RecursionError) as error:
        raise DataError(f"It is not valid JSON ({error}). Mend it, or copy it again.") from None


def _collect_columns(content: Any) -> Columns:
    """Return the lists of plain values in the content, by name."""
    if isinstance(content, dict):
        lists = {name: value for name, value in content.items() if isinstance(value, list)}
        tables = [rows for rows in lists.values() if rows and isinstance(rows[0], dict)]
        if len(tables) != 1:
            return {name: values for name, values in lists.items() if _are_plain(values)}
        [content] = tables
    if not isinstance(content, list):
        return {}
    if content and all(isinstance(row, dict) for row in content):
        names = dict.fromkeys(name for row in content for name in row)
        return _collect_columns({name: [row.get(name) for row in content] for name in names})
    return {"label": content} if _are_plain(content) else {}


def _are_plain(values: list[Any]) -> bool:
    return bool(values) and not any(isinstance(value, list | dict) for value in values)


def _match_names(columns: Columns, pattern: str) -> list[str]:
    return [name for name in columns if re.fullmatch(pattern, name, re.IGNORECASE)]


def _read_labels(columns: Columns, asked: str | None, option: str) -> list[str]:
    if not columns:
        raise DataError('It holds no list of labels, such as ["W", "N1"]. Check the file.')
    places = _match_names(columns, "|".join((_ONSETS, _DURATIONS, _ENDS, _PAGES)))
    names = _match_names(columns, _LABELS) or [name for name in columns if name not in places]
    if asked is not None:
        names = _match_names(columns, re.escape(asked))
    if len(names) != 1:
        raise DataError(f"Name its list of labels with {option}: {listing(columns)}.")
    return list(map(label_text, columns[names[0]]))


def _read_numbers(columns: Columns, pattern: str) -> Array | None:
    for name in _match_names(columns, pattern):
        if not all(isinstance(value, int | float) for value in columns[name]):
            raise DataError(f"Each {name} must be a number. Give times in seconds from the start.")
        return np.array(columns[name], np.float64)
    return None


def _read_times(columns: Columns) -> tuple[Array | None, Array | None]:
    """Return the onsets and the durations."""
    onsets, durations, ends = (
        _read_numbers(columns, each) for each in (_ONSETS, _DURATIONS, _ENDS)
    )
    if onsets is None:
        return None, None
    if durations is None and ends is not None:
        durations = ends - onsets
    if durations is not None and (len(durations) != len(onsets) or (durations < 0).any()):
        raise DataError("An event has no end, or ends before it begins. Mend it.")
    return onsets, durations
