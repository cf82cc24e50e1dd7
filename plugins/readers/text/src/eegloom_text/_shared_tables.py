"""Which rows are a recording's own, in a table that has the events of several."""

import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from eegloom.plugin import DataError, group_named, is_missing, listing
from eegloom.tools import Kind, record
from eegloom_text._sheets import Sheet

_FILES = re.compile(r"(eeg_?|edf_?)?(recording|record|path|file)(_?(name|path|id))?|edf")
_FIELDS = ("subject", "session", "visit", "day", "night", "run")
_OCCASION = re.compile(r"(visit|day|night)(_?(id|no|nr|num|number|name|code))?")


class _Index:
    """The rows that have each cell of a column, so that no recording need look at all the rows.

    Attributes:
        rows: The places of each cell's rows.
        listed: The cells that have an event.
        shapes: What those cells are like, but for their numbers.
    """

    def __init__(self, cells: list[str], has_event: list[bool]) -> None:
        self.rows: dict[str, list[int]] = {}
        for place, cell in enumerate(_fill_down(cells)):
            self.rows.setdefault(cell, []).append(place)
        named = [cell for cell in self.rows if cell]
        self.count = len(named)
        self.listed = tuple(c for c in named if any(has_event[place] for place in self.rows[c]))
        self.shapes = {_mask_numbers(_as_path(cell).name) for cell in named}
        self._suffixes = {_as_path(cell).suffix for cell in named}
        self._by_name: dict[str, list[str]] = {}
        self._by_number: dict[str, list[str]] = {}
        for cell in named:
            self._by_name.setdefault(_as_path(cell).name, []).append(cell)
            self._by_number.setdefault(_strip_prefix(cell), []).append(cell)

    def find_value(self, value: str) -> list[str]:
        """The cells that mean a field's value: `P01` is `p1` and `1`, but not `c01`."""
        alike = self._by_number.get(_strip_prefix(value), [])
        return [cell for cell in alike if _is_same(cell, value)]

    def find_file(self, recording: Path) -> list[str] | None:
        """The cells that name a recording; None if the column names other things, as stimuli."""
        paths = (recording, recording.resolve())
        names = {name.casefold() for path in paths for name in (path.name, path.stem)}
        cells = [cell for name in sorted(names) for cell in self._by_name.get(name, ())]
        likeness = {cell: _count_matching_parts(_as_path(cell), recording) for cell in cells}
        if best := max(likeness.values(), default=0):
            return [cell for cell in cells if likeness[cell] == best]
        suffix = recording.suffix.casefold()
        if _mask_numbers(recording.stem) in self.shapes or (suffix and suffix in self._suffixes):
            return []
        beside = recording.parent.glob(f"*{recording.suffix}")
        return [] if any(other.stem.casefold() in self._by_name for other in beside) else None


class SharedTable:
    """A table of events that has been read whole. `onsets` is its column of those."""

    def __init__(self, sheet: Sheet, onsets: str) -> None:
        self._sheet, self._rows = sheet, list(sheet.rows)
        self._has_event = [not is_missing(cell) for _, cell in sheet.column(onsets)]
        self._indices: dict[str, _Index] = {}

    def select_rows(self, path: Path, recording: Path, fields: Mapping[str, str]) -> Sheet:
        """The rows that name the recording's file, or else its subject, session and run."""
        places = self._match_file(path, recording)
        # A table that is named for this recording is all its own.
        stem = re.escape(recording.stem.removesuffix("_eeg"))
        if places is None and not re.search(rf"(?<![^\W_]){stem}(?![^\W_])", path.stem):
            places = self._match_fields(path, recording, fields)
        if places is None:
            return self._sheet
        return self._sheet._replace(rows=[self._rows[place] for place in sorted(places)])

    def _index(self, name: str) -> _Index:
        if name not in self._indices:
            if _FILES.fullmatch(name):
                cells = [cell for _, cell in self._sheet.column(name)]
            else:
                cells = self._sheet.texts(name)
            self._indices[name] = _Index(cells, self._has_event)
        return self._indices[name]

    def _match_file(self, path: Path, recording: Path) -> set[int] | None:
        for name in filter(_FILES.fullmatch, self._sheet.names):
            if (cells := self._index(name).find_file(recording)) is not None:
                return self._take(path, name, cells, recording.name, None)
        return None

    def _match_fields(
        self, path: Path, recording: Path, fields: Mapping[str, str]
    ) -> set[int] | None:
        places = None
        for field in _FIELDS:
            name = next((name for name in self._sheet.names if _find_field(name) == field), "")
            if not name or places == set():
                continue
            index, own = self._index(name), fields.get(field, "")
            if field == "subject" and not own:
                own = _infer_subject(index, name, recording)
            # A lone value may be how a recording's own table spells what its path spells otherwise.
            if own and (
                index.count > 1 or (field == "subject" and _mask_numbers(own) in index.shapes)
            ):
                places = self._take(path, name, index.find_value(own), own, places)
        return places

    def _take(
        self, path: Path, name: str, cells: list[str], value: str, among: set[int] | None
    ) -> set[int]:
        """The rows that have some cells. The log hears of it, so that no row is lost unseen."""
        index, are_files = self._index(name), bool(_FILES.fullmatch(name))
        about = {"table": str(path), "column": name, "value": value}
        if among is None:
            record(Kind.ROWS, listed=index.listed, matched=cells, are_files=are_files, **about)
        places = {place for cell in cells for place in index.rows[cell]}
        if among is not None:
            places &= among
        if not places:
            record(Kind.NO_ROW, **about)
        return places


def names_a_recording(column: str) -> bool:
    """Whether a column says which recording a row is about, and so holds no labels."""
    return bool(_FILES.fullmatch(column) or _find_field(column))


def _find_field(column: str) -> str | None:
    occasion = _OCCASION.fullmatch(column)
    return occasion[1] if occasion else group_named(column)


def _fill_down(cells: list[str]) -> list[str]:
    """An empty cell repeats the one above, as a workbook's merged cells do."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _count_matching_parts(file: PurePosixPath, recording: Path) -> int:
    """How many parts of a listed path are the last parts of the recording's; 0 unless all are."""
    parts = tuple(part for part in file.parts if part not in ("..", "/"))
    for whole in (recording.absolute(), recording.resolve()):
        for spelling in (whole, whole.with_suffix("")):
            if parts == tuple(part.casefold() for part in spelling.parts[-len(parts) :]):
                return len(parts)
    return 0


def _mask_numbers(name: str) -> str:
    """What names that differ only in their numbers share."""
    return re.sub(r"\d+", "0", name.casefold())


def _as_path(cell: str) -> PurePosixPath:
    return PurePosixPath(cell.replace("\\", "/").casefold())


def _infer_subject(index: _Index, name: str, recording: Path) -> str:
    """The subject of a recording that has no such field, if its file is named as they are."""
    if _mask_numbers(recording.stem) in index.shapes:
        return recording.stem
    if index.count > 1:
        people = listing(sorted(filter(None, index.rows)), 4)
        raise DataError(
            f"Its column {name} has several people ({people}), and nothing says whose this "
            "recording is. Put {subject} in the pattern of DATA, or give the table a column `file`."
        )
    return ""


def _strip_zeros(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", name.casefold())


def _strip_prefix(name: str) -> str:
    return re.sub(r"^\D+(?=\d)", "", _strip_zeros(name))


def _is_same(cell: str, value: str) -> bool:
    """Whether two names are one: `P01` is `p1`, and `sub-01` is `01`, but `c01` is not `p01`."""
    simplified = _strip_prefix if cell.isdecimal() or value.isdecimal() else _strip_zeros
    return simplified(cell) == simplified(value)
