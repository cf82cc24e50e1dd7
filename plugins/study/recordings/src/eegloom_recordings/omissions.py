"""Refuses work that would leave out an event, a row or a person that was meant to count."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath

from eegloom._data.recipe import EVERY_EVENT, Recipe
from eegloom._data.signal import Signal
from eegloom._util.errors import DataError, EegloomError, listing
from eegloom._util.findings import Finding, Kind, Log, listening, log_recording, warn
from eegloom._util.lists import quoted
from eegloom_recordings.events import choose_events, is_bad_span
from eegloom_recordings.paths import Recording, find_companion, stem_of
from eegloom_recordings.readers import ReadOptions, read_events
from eegloom_recordings.spellings import is_kind_of, is_misspelling
from eegloom_recordings.task import RecordingTask
from eegloom_recordings.text import text_encoding

_NEAR = 1.0  # seconds by which a note on an event may lie outside it


def check_background(recipe: Recipe, recording: Signal) -> None:
    """Refuse to label time as background if it has an event that resembles a chosen one."""
    if recipe.background is None or EVERY_EVENT in recipe.events:
        return
    events = recording.events
    chosen = [events[index] for index in choose_events(events, recipe.events)[0]]
    sought = {name: new for name, new in recipe.events.items() if str(new) != recipe.background}
    kinds = {
        label: new
        for label in {event.label for event in events} - {event.label for event in chosen}
        for name, new in sought.items()
        if is_kind_of(label, name) and label != recipe.background
    }
    missed = {
        event.label: kinds[event.label]
        for event in events
        if event.label in kinds
        and not is_bad_span(event)
        and not any(
            onset - _NEAR <= event.onset
            and event.onset + event.duration <= onset + duration + _NEAR
            for onset, _, duration in chosen
        )
    }
    if missed:
        pairs = ",".join(f"{quoted(label)}={new}" for label, new in missed.items())
        raise DataError(
            f"Its events {listing(missed)} look like {listing(sought)}, but would be labelled "
            f"{recipe.background}. Add them to --events, as '{pairs}', or with "
            f"'={recipe.background}' if that is what they are."
        )


def check_shared_tables(tasks: Sequence[RecordingTask]) -> None:
    """Refuse rows in a shared table of events that name a recording which does not exist."""
    log = Log()
    for task in tasks:
        recipe, recording = task.recipe, task.recording
        if recipe.events_file is None or recipe.stray_events == "drop":
            continue
        # Anything else that is wrong with the table is raised when the recording is read.
        with (
            listening(lambda _: None),
            log_recording(str(recording.path), log),
            suppress(EegloomError),
            text_encoding(recipe.encoding),
        ):
            if "{stem}" not in str(recipe.events_file):
                table = find_companion(str(recipe.events_file), recording)
                options = ReadOptions(event_column=recipe.event_column, encoding=recipe.encoding)
                read_events(table, recording, options)
    by_column: dict[tuple[str, str], list[Finding]] = {}
    for finding in log.of(Kind.ROWS):
        key = finding.figures["table"], finding.figures["column"]
        by_column.setdefault(key, []).append(finding)
    for (file, column), findings in by_column.items():
        _check_rows(Path(file), column, findings, tasks[0].recipe.background is not None)


def _check_rows(table: Path, column: str, findings: list[Finding], has_background: bool) -> None:
    """Refuse stray rows that look misspelt. A table may well list more recordings than are used."""
    figures = [finding.figures for finding in findings]
    matched = {name for each in figures for name in each["matched"]}
    strays = [name for name in figures[0]["listed"] if name and name not in matched]
    rowless = [each["value"] for each in figures if not each["matched"]]
    are_files = figures[0]["are_files"]
    spelt = _stem if are_files else str
    elsewhere: set[str] = set()
    if strays and are_files:
        folders = {Path(finding.recording).absolute().parent for finding in findings}
        beside = _stems_in(folders, "*")
        strays = [name for name in strays if _stem(name) not in beside]
        if strays and rowless and has_background:
            near = {folder.parent for folder in folders if table.absolute().parent != folder}
            elsewhere = _stems_in(near | {table.absolute().parent}, "*", "*/*")
    values = {each["value"]: spelt(each["value"]) for each in figures}
    for name in strays:
        own = spelt(name)
        meant = [value for value, other in values.items() if is_misspelling(own, other)]
        # With a background, a recording that lost its rows would seem to be free of events.
        if not meant and are_files and has_background and own not in elsewhere:
            meant = rowless
        if meant:
            raise DataError(
                f"{table} has rows for the {column} {name}, and there is no such recording. They "
                f"may be meant for {listing(meant, 3)}. Correct the name. If the table lists "
                "recordings that you do not have, give --stray-events drop."
            )


def _stem(name: str) -> str:
    return stem_of(PurePosixPath(name.replace("\\", "/").casefold()))


def _stems_in(folders: set[Path], *patterns: str) -> set[str]:
    return {_stem(file.name) for each in folders for wild in patterns for file in each.glob(wild)}


def check_people(recordings: Sequence[Recording], log: Log, may_be_lost: bool) -> None:
    """Refuse a result that lacks a whole person, unless the user's own options ruled them out."""
    subjects = {str(path): fields.get("subject") for path, fields in recordings}
    kept = {subjects.get(name) for name in log.recordings(Kind.KEPT)}
    troubled = log.recordings(Kind.NO_EVENTS) + log.recordings(Kind.DROPPED)
    files = [name for name in troubled if subjects.get(name) and subjects[name] not in kept]
    if not files:
        return
    reasons = list(Log(each for each in log if each.recording == files[0]).dropped())
    message = (
        f"No epoch is left of the subject {listing(dict.fromkeys(map(subjects.get, files)), 5)} "
        f"({files[0]}: {listing(reasons) or 'it has none of the events'})."
    )
    if not may_be_lost:
        raise DataError(
            f"{message} Check the options, or choose the others with --where, or leave out such "
            "people with --missing drop."
        )
    warn(message)
