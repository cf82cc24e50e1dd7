"""Selects one recording's rows from a table that lists the events of several recordings."""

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
    """An index from each value in a column to its rows, so that a lookup does not scan the table.

    Attributes:
        rows: The row indices of each value.
        count: The number of different values.
        listed: The values that have at least one event.
        shapes: The values with their numbers masked. For example, `p01` and `p17` are both `p0`.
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
        """Return the cells that match a field's value. `P01` matches `p1` and `1`, not `c01`."""
        alike = self._by_number.get(_strip_prefix(value), [])
        return [cell for cell in alike if _is_same(cell, value)]

    def find_file(self, recording: Path) -> list[str] | None:
        """Return the cells that name a recording, or None if the column lists other files.

        For example, a column called `file` may list the stimuli.
        """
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
    """A table of events in memory. `onsets` is the name of its column of onsets."""

    def __init__(self, sheet: Sheet, onsets: str) -> None:
        self._sheet, self._rows = sheet, list(sheet.rows)
        self._has_event = [not is_missing(cell) for _, cell in sheet.column(onsets)]
        self._indices: dict[str, _Index] = {}

    def select_rows(self, path: Path, recording: Path, fields: Mapping[str, str]) -> Sheet:
        """Return the rows that name the recording's file, or else match its fields."""
        places = self._match_file(path, recording)
        # If the table is named after this recording, all its rows belong to it.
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
            # A column with a single value may be this recording's own, spelt differently from its
            # path. So it filters rows only if it is a subject that is spelt alike.
            if own and (
                index.count > 1 or (field == "subject" and _mask_numbers(own) in index.shapes)
            ):
                places = self._take(path, name, index.find_value(own), own, places)
        return places

    def _take(
        self, path: Path, name: str, cells: list[str], value: str, among: set[int] | None
    ) -> set[int]:
        """Return the rows that hold the cells. Log the match, so that unused rows are reported."""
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
    """Return whether a column says which recording a row belongs to."""
    return bool(_FILES.fullmatch(column) or _find_field(column))


def _find_field(column: str) -> str | None:
    occasion = _OCCASION.fullmatch(column)
    return occasion[1] if occasion else group_named(column)


def _fill_down(cells: list[str]) -> list[str]:
    """Fill each empty cell from the one above it, as for the merged cells of a workbook."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _count_matching_parts(file: PurePosixPath, recording: Path) -> int:
    """Return the number of parts in a listed path if the recording's path ends in it, else 0."""
    parts = tuple(part for part in file.parts if part not in ("..", "/"))
    for whole in (recording.absolute(), recording.resolve()):
        for spelling in (whole, whole.with_suffix("")):
            if parts == tuple(part.casefold() for part in spelling.parts[-len(parts) :]):
                return len(parts)
    return 0


def _mask_numbers(name: str) -> str:
    """Replace each number by 0, so that `p01` and `p17` become equal."""
    return re.sub(r"\d+", "0", name.casefold())


def _as_path(cell: str) -> PurePosixPath:
    return PurePosixPath(cell.replace("\\", "/").casefold())


def _infer_subject(index: _Index, name: str, recording: Path) -> str:
    """Return the file's stem as the subject, if it looks like the table's subjects."""
    if _mask_numbers(recording.stem) in index.shapes:
        return recording.stem
    if index.count > 1:
        people = listing(sorted(filter(None, index.rows)), 4)
        raise DataError(
            f"Its column {name} has several people ({people}), but this recording has no "
            "subject. Put {subject} in the pattern of DATA, or give the table a column `file`."
        )
    return ""


def _strip_zeros(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", name.casefold())


def _strip_prefix(name: str) -> str:
    return re.sub(r"^\D+(?=\d)", "", _strip_zeros(name))


def _is_same(cell: str, value: str) -> bool:
    """Return whether two names match: `P01` and `p1` do, but `c01` and `p01` do not."""
    simplified = _strip_prefix if cell.isdecimal() or value.isdecimal() else _strip_zeros
    return simplified(cell) == simplified(value)
