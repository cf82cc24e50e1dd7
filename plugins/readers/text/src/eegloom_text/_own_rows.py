"""Which rows are a recording's own, in a table that has the events of several."""

import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from eegloom.plugin import DataError, group_named, listing
from eegloom.tools import Kind, record
from eegloom_text._sheets import Sheet

_FILES = re.compile(r"(eeg_?|edf_?)?(recording|record|path|file)(_?(name|path|id))?|edf")
_FIELDS = ("subject", "session", "visit", "day", "night", "run")
_OCCASION = re.compile(r"(visit|day|night)(_?(id|no|nr|num|number|name|code))?")


def own_rows(sheet: Sheet, path: Path, recording: Path, fields: Mapping[str, str]) -> Sheet:
    """The rows that name the recording's file, or else its subject, session and run."""
    for name in filter(_FILES.fullmatch, sheet.names):
        chosen = _by_file(sheet, name, recording)
        if chosen is not None:
            return _only(sheet, chosen, path, name, recording.name)
    stem = re.escape(recording.stem.removesuffix("_eeg"))
    if re.search(rf"(?<![^\W_]){stem}(?![^\W_])", path.stem):
        return sheet  # it is named for this recording, so all of it is its own
    whole = sheet
    for field in _FIELDS:
        name = next((name for name in sheet.names if _field_named(name) == field), "")
        if not name or not sheet.rows:
            continue
        listed = set(whole.texts(name)) - {""}
        own = fields.get(field, "")
        if field == "subject" and not own:
            own = _subject_in_path(listed, name, recording)
        # A lone value may be how a recording's own table spells what its path spells otherwise.
        is_shared = len(listed) > 1 or (field == "subject" and _shape(own) in map(_shape, listed))
        if own and is_shared:
            chosen = [_is_same(cell, own) for cell in _filled_down(sheet.texts(name))]
            sheet = _only(sheet, chosen, path, name, own)
    return sheet


def names_a_recording(column: str) -> bool:
    """Whether a column says which recording a row is about, and so holds no labels."""
    return bool(_FILES.fullmatch(column) or _field_named(column))


def _field_named(column: str) -> str | None:
    occasion = _OCCASION.fullmatch(column)
    return occasion[1] if occasion else group_named(column)


def _only(sheet: Sheet, chosen: list[bool], path: Path, column: str, value: str) -> Sheet:
    if not any(chosen):
        record(Kind.NO_ROW, table=str(path), column=column, value=value)
    return sheet._replace(rows=[row for row, kept in zip(sheet.rows, chosen, strict=True) if kept])


def _filled_down(cells: list[str]) -> list[str]:
    """An empty cell repeats the one above, as a workbook's merged cells do."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _by_file(sheet: Sheet, name: str, recording: Path) -> list[bool] | None:
    """Which rows name the recording; None if the column names other things, such as stimuli."""
    cells = _filled_down([cell for _, cell in sheet.column(name)])
    files = [PurePosixPath(cell.replace("\\", "/").casefold()) for cell in cells]
    likeness = {file: _likeness(file, recording) for file in set(files)}
    if best := max(likeness.values(), default=0):
        return [likeness[file] == best for file in files]
    suffix = recording.suffix.casefold()
    beside = {other.stem.casefold() for other in recording.parent.glob(f"*{recording.suffix}")}
    for file in likeness:
        is_like_it = file.name in beside or _shape(file.name) == _shape(recording.stem)
        if is_like_it or (suffix and file.suffix == suffix):
            return [False] * len(files)
    return None


def _likeness(file: PurePosixPath, recording: Path) -> int:
    """How many parts of a listed path are the last parts of the recording's; 0 unless all are."""
    parts = tuple(part for part in file.parts if part not in ("..", "/"))
    for whole in (recording.absolute(), recording.resolve()):
        for spelling in (whole, whole.with_suffix("")):
            if parts == tuple(part.casefold() for part in spelling.parts[-len(parts) :]):
                return len(parts)
    return 0


def _subject_in_path(listed: set[str], name: str, recording: Path) -> str:
    """The subject of a recording that has no such field, if its file is named as they are."""
    if _shape(recording.stem) in map(_shape, listed):
        return recording.stem
    if len(listed) > 1:
        raise DataError(
            f"Its column {name} has several people ({listing(sorted(listed), 4)}), and nothing "
            "says whose this recording is. Put {subject} in the pattern of DATA, or give the "
            "table a column `file`."
        )
    return ""


def _shape(name: str) -> str:
    """What names that differ only in their numbers share."""
    return re.sub(r"\d+", "0", name.casefold())


def _is_same(cell: str, value: str) -> bool:
    """Whether two names are one: `P01` is `p1`, and `sub-01` is `01`, but `c01` is not `p01`."""
    names = [re.sub(r"(?<!\d)0+(?=\d)", "", text.casefold()) for text in (cell, value)]
    if any(name.isdecimal() for name in names):
        names = [re.sub(r"^\D+", "", name) for name in names]
    return names[0] == names[1]
