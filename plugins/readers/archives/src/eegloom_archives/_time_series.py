"""The .ts files of the UEA and UCR archives of time series, as aeon and sktime write them.

Lines that begin with `@` describe the file. After `@data`, each line is an epoch. Colons separate
its channels and its label, and commas separate a channel's samples.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from eegloom.plugin import Array, DataError, Event, Labels, Signal
from eegloom_archives._numbers import parse_samples
from eegloom_channels import choose, numbered
from eegloom_recordings.readers import ReadOptions
from eegloom_recordings.text import open_text
from eegloom_timing import as_epochs, label_text, required_rate


def read_time_series(path: Path, options: ReadOptions) -> Signal:
    """Read the epochs. If their lengths differ, join them end to end, with an event for each."""
    Signal.require_room(path.stat().st_size / 2)  # a sample takes a digit and a comma at least
    with open_text(path) as file:
        stripped = enumerate((text.removeprefix("\ufeff").strip() for text in file), start=1)
        lines = ((line, text) for line, text in stripped if text and text[0] not in "#%")
        header = _read_header(lines)
        sfreq = required_rate(None, options)
        epochs, labels = _read_epochs(lines, header)
    places = choose(numbered(len(epochs[0])), ReadOptions(channels=options.channels))
    epochs = [epoch[list(places.values())] for epoch in epochs]
    lengths = [epoch.shape[1] for epoch in epochs]
    if len(set(lengths)) == 1:
        return as_epochs(Signal(np.stack(epochs), sfreq, places, labels))
    edges = (np.cumsum([0, *lengths]) / sfreq).tolist()
    names = ["trial"] * len(epochs) if labels is None else map(label_text, labels)
    events = map(Event, edges, names, np.diff(edges).tolist())
    return Signal(np.hstack(epochs), sfreq, places, events=events, gaps=edges[1:-1])


def _read_header(lines: Iterator[tuple[int, str]]) -> dict[str, list[str]]:
    """Return the words after each `@name`, with the names in lower case."""
    header: dict[str, list[str]] = {}
    for _, text in lines:
        name, *words = text.split()
        if name.lower() == "@data":
            if _is_true(header, "timestamps"):
                raise DataError("Its samples have timestamps, which are not read. Save it without.")
            return header
        if not name.startswith("@"):
            break
        header[name[1:].lower()] = words
    raise DataError("It does not begin as a .ts file of time series does. Check what wrote it.")


def _is_true(header: dict[str, list[str]], name: str) -> bool:
    return "".join(header.get(name, [])[:1]).lower() == "true"


def _read_epochs(
    lines: Iterator[tuple[int, str]], header: dict[str, list[str]]
) -> tuple[list[Array], Labels | None]:
    has_classes, has_targets = _is_true(header, "classlabel"), _is_true(header, "targetlabel")
    classes = {label_text(name).lower() for name in header.get("classlabel", [])[1:]}
    epochs, labels = list[Array](), []
    for line, text in lines:
        parts = text.split(":")
        if has_classes or has_targets:
            labels.append(label_text(parts.pop()))
        rows = [
            parse_samples(part.replace("?", "nan").split(","), f"Line {line}") for part in parts
        ]
        is_unlike = bool(epochs) and len(rows) != len(epochs[0])
        if epochs and not is_unlike and _is_true(header, "equallength"):
            is_unlike = len(rows[0]) != epochs[0].shape[1]
        if is_unlike or len(set(map(len, rows))) != 1:
            raise DataError(f"Line {line} lacks some channels or samples. Correct or remove it.")
        if classes and labels and labels[-1].lower() not in classes:
            raise DataError(
                f"Line {line} has the class {labels[-1][:40]!r}, which @classLabel does not list. "
                "Correct or remove it."
            )
        epochs.append(np.array(rows))
    if not epochs:
        raise DataError("It has a header, but no epochs. Copy it again.")
    if has_targets and not has_classes:
        return epochs, parse_samples(labels, "Its last column")
    return epochs, np.array(labels) if labels else None
