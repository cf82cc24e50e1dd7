"""From recordings to a page of a given size, with one recording in memory at a time."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eegloom.plugin import (
    DataError,
    OutputKind,
    SpecError,
    atomic_write,
    capture_warnings,
    progress,
    warn,
)
from eegloom.tools import Kind, Log, counted, log_recording, overwriting, short_names
from eegloom_recordings.drop_log import report_dropped
from eegloom_recordings.source import Source
from eegloom_view._averages import GrandAverage
from eegloom_view._cohort import HINT, make_table
from eegloom_view._history import COLUMNS as HISTORY_COLUMNS
from eegloom_view._packing import Json, as_json
from eegloom_view._page import page
from eegloom_view._recording import Look, describe_preparation, format_duration, measure_recording
from eegloom_view._stage import STAGES

MEGABYTES = 20.0
_LEAST_MEGABYTES = 8  # Plotly alone takes 5
_MOST_SPECTRA = 400
_LETTERS_A_ROW = 2000
_VIEW = OutputKind.marked("view", "<title>eegloom view</title>")
_LEFT_OUT = (
    "The page had no room for this recording's figures. View it alone, or raise --megabytes."
)


def write_view(
    path: str | os.PathLike[str],
    data: Any,
    *,
    between: tuple[float, float] | None = None,
    megabytes: float = MEGABYTES,
    overwrite: bool = False,
    **options: Any,
) -> None:
    """Write a page in which to look at recordings. It holds all that it needs, and works offline.

    Args:
        path: The HTML file to write.
        data: What `eegloom.load` takes: files, folders, patterns, a Signal or an MNE Raw.
        between: Include only the traces between these times, in seconds, with more detail.
        megabytes: The size limit of the page. Traces that would not fit are shown as the
            lowest and highest value of each short stretch.
        overwrite: Replace a file at `path` even if it is not a view.
        options: Those of `eegloom.load`, such as `prepare`, `events` and `channels`.
    """
    if not os.fspath(path).lower().endswith((".html", ".htm")):
        raise SpecError(f"The view is a web page, so the name {path} must end in .html.")
    if not _LEAST_MEGABYTES <= megabytes < math.inf:
        raise SpecError(f"--megabytes must be at least {_LEAST_MEGABYTES}, not {megabytes:g}.")
    if between is not None and not (len(between) == 2 and 0 <= between[0] < between[1]):
        raise SpecError("--between takes two times in seconds from the start, the earlier first.")
    source = data if isinstance(data, Source) else Source.of(data, **options)
    if source.table is not None:
        raise DataError("DATA is a table of features. Give the recordings that it was made from.")
    with overwriting(overwrite), atomic_write(path, _VIEW) as draft:
        # As bytes, since the browser checks the scripts against hashes of them.
        draft.write_bytes(_make_page(source, between, megabytes).encode())


def _make_page(source: Source, between: tuple[float, float] | None, megabytes: float) -> str:
    room = megabytes * 1e6 - len(page({}, {}).encode())
    with capture_warnings() as heard, log_recording("", log := Log()):
        looks, averages = _look_at_all(source, room, between)
    if looks and looks[0].refusal and all(look.refusal for look in looks):
        raise looks[0].refusal  # the options are wrong, and not one recording
    if looks and not any(look.drawings for look in looks):
        raise DataError(looks[0].warnings[-1])
    for message in heard:
        warn(message)
    with capture_warnings(show=True) as warnings:
        try:
            source.report(log)
        except DataError as error:
            if not looks:
                raise
            warn(str(error))  # the page can show why no epoch is left
    with capture_warnings(show=True) as of_dropping:
        report_dropped(log)
    if len(looks) > 1:  # a lone recording has them among its own notes
        warnings += of_dropping
    columns, rows = make_table(looks)
    _thin_spectra(rows)
    study = {
        "title": _title(looks),
        "facts": _facts(source, looks, log),
        "warnings": warnings,
        "stages": STAGES[: len(averages)],
        "unit": _unit(looks),
        "labels": sorted({look.fields["label"] for look in looks if "label" in look.fields}),
        "historyColumns": HISTORY_COLUMNS,
        "hint": HINT,
        "columns": columns,
        "rows": rows,
        "averages": [each.as_json() if len(looks) > 1 else None for each in averages],
    }
    return page(study, _fit_drawings(looks, rows, room - len(as_json(study))))


def _look_at_all(
    source: Source, room: float, between: tuple[float, float] | None
) -> tuple[list[Look], list[GrandAverage]]:
    looks = []
    averages = [GrandAverage() for _ in range(2 if describe_preparation(source.recipe) else 1)]
    count = len(source.recordings)
    room = (room - _LETTERS_A_ROW * count) * (0.9 if count > 1 else 0.99)  # for table and averages
    for done, task in enumerate(source.tasks()):
        # What a short recording does not need goes to those after it.
        look = measure_recording(task, max(room, 0) / (count - done), between)
        progress("Reading", done + 1, count)
        if look is None:
            continue
        room -= len(look.drawings)
        for total, own in zip(averages, look.averages, strict=False):
            if own is not None:
                total.add(own)
        look.averages.clear()
        looks.append(look)
    return looks, averages


def _thin_spectra(rows: Sequence[Json]) -> None:
    """Of a large cohort, keep the spectra of the first rows and of an even sample of the rest."""
    every = math.ceil(len(rows) / _MOST_SPECTRA)
    for place, row in enumerate(rows):
        if place >= _MOST_SPECTRA // 8 and place % every:
            row["spectra"] = []


def _fit_drawings(looks: Sequence[Look], rows: Sequence[Json], room: float) -> dict[int, str]:
    """Return the recordings' drawings, in the order of the rows, until the page is full."""
    room -= len(rows) * (len(_LEFT_OUT) + 4)  # any row may have to say so
    kept, left_out = {}, 0
    for row in rows:
        drawings = looks[row["number"]].drawings
        size = len(drawings) + 70  # with its tags
        if drawings and size <= room:
            kept[row["number"]] = drawings
            room -= size
        elif drawings:
            row["warnings"].append(_LEFT_OUT)
            left_out += 1
    if left_out:
        warn(
            f"The page lists every recording, but has room for the traces of only {len(kept):,} of "
            f"{len(rows):,}. Those that stand out came first. Raise --megabytes for more."
        )
    return kept


def _title(looks: Sequence[Look]) -> str:
    """Return the file's name, or that of the folder that holds them all."""
    paths = [look.path for look in looks]
    names = short_names(paths)
    if len(looks) == 1:
        return names[0]
    if not Path(paths[0]).exists():  # they were given in memory
        return "Recordings"
    depth = len(Path(names[0]).parts)
    return Path(*Path(paths[0]).parts[:-depth]).resolve().name or "Recordings"


def _facts(source: Source, looks: Sequence[Look], log: Log) -> str:
    facts = []
    if len(looks) > 1:
        seconds = sum(look.figures.get("seconds") or 0 for look in looks)
        facts.append(f"{counted(len(looks), 'recording')}, {format_duration(seconds)} in all.")
    if (epochs := log.count_of(Kind.KEPT)) > len(looks):
        facts.append(f"{counted(epochs, 'epoch')}.")
    if done := describe_preparation(source.recipe):
        facts.append(f"Prepared: {'; '.join(done)}.")
    return " ".join(facts)


def _unit(looks: Sequence[Look]) -> object:
    """Return the unit of all the recordings, or None if they differ."""
    units = Counter(look.layout["another unit"] for look in looks if look.layout)
    return next(iter(units)) if len(units) == 1 else None
