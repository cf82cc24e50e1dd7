"""Parses the rows of a table with Arrow, or line by line where Arrow cannot parse a block."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from eegloom.plugin import Array, DataError, Labels, Signal, is_missing, warn
from eegloom_text._cells import is_error, normalize_number, normalize_unicode, require_value
from eegloom_text._head import Head
from eegloom_text._lines import WHITESPACE, is_comment, parse_number, split_line
from eegloom_text._single_channel import ONE_CHANNEL

_TOTALS = (b"total", b"sum", b"mean", b"average")
_SUMMARY = re.compile(rb'(?:^|[\r\n])"?(%s)"?[,;\t ]' % b"|".join(_TOTALS), re.IGNORECASE)
_EMPTY = ("", " ")
# The usual spellings of a missing number. Any other is read a line at a time.
_UNKNOWN = ("NA", "N/A", "n/a", "#N/A", "null", "NULL", "None")
_THREADED = 2**21  # bytes; threads slow down the parsing of a smaller block


class Body(NamedTuple):
    """The columns that were read from a table. Each is one row of an array.

    Attributes:
        eeg: The samples.
        numbers: The other numeric columns, such as the time and a counter.
        texts: The columns that were read as text, such as markers.
        blank: Whether all the EEG cells are empty, for each row of the table.
    """

    eeg: Array
    numbers: Array
    texts: Labels
    blank: NDArray[np.bool_]

    def drop_repeats(self) -> "Body":
        """Drop the rows that were written twice, with the same time or counter and cells.

        A coarse clock gives the same time to different samples, and a few of those are equal by
        chance. So rows are dropped only if nearly all the rows that repeat a time also repeat the
        samples.
        """
        if not len(self.numbers):
            return self
        stalled = np.flatnonzero((np.diff(self.numbers) == 0).all(axis=0)) + 1
        if not len(stalled):
            return self
        is_same = np.ones(len(stalled), bool)
        for column in (*self.eeg, *self.texts):
            is_same &= column[stalled] == column[stalled - 1]
        if is_same.mean() < 0.9:
            return self
        warn(f"{is_same.sum()} rows are dropped, since they repeat the previous row and its time.")
        return self.rows(~np.isin(np.arange(len(self.blank)), stalled[is_same]))

    def rows(self, kept: NDArray[np.bool_]) -> "Body":
        """Return only the rows of the table for which `kept` is true."""
        return self if kept.all() else Body(*(part.compress(kept, axis=-1) for part in self))


class Parser:
    """Reads some columns of a table. `eeg`, `numbers` and `texts` are their indices."""

    def __init__(
        self,
        path: Path,
        head: Head,
        eeg: Sequence[int],
        numbers: Sequence[int],
        texts: Sequence[int],
    ) -> None:
        self.path, self.head = path, head
        self.eeg, self.numbers, self.texts = eeg, [*eeg, *numbers], texts
        self.width = len(head.names) if head.late_marker else head.width

    def read(self, blocks: Iterable[bytes]) -> Body:
        """Read all the rows below the header."""
        parts, line, length, block = [], 0, 0, b""
        for following in blocks:
            line += block.count(b"\n") or block.count(b"\r")
            block = following
            if line < self.head.skip:
                above = re.match(rb"(?:[^\r\n]*(?:\r\n?|\n)){0,%d}" % self.head.skip, block)
                block, line = block[above.end() if above else 0 :], self.head.skip
            parts.append(self._parse_with_arrow(block) or self._parse_by_line(block, line))
            length += len(parts[-1].blank)
            Signal.require_room(len(self.numbers) + len(self.texts), length)
        if len(parts) == 1:
            return parts[0]
        return Body(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def _parse_with_arrow(self, block: bytes) -> Body | None:
        """Parse a block quickly. Return None if it must be parsed line by line."""
        block = _strip_comments(block)
        if self.head.delimiter == WHITESPACE:
            block = b"\n".join(b" ".join(line.split()) for line in block.splitlines())
        types = {str(place): pa.float64() for place in self.numbers}
        types |= {str(place): pa.dictionary(pa.int32(), pa.binary()) for place in self.texts}
        twice = len(types) < len(self.numbers) + len(self.texts)
        if twice or (b'"' in block and block.count(b'"') % 2):
            return None
        # Arrow itself fails on a word such as Total only in a column that it reads as numbers.
        if 0 not in self.numbers and _ends_in_summary(block):
            return None
        try:
            table = self._call_arrow(block, types, [*_EMPTY, *_UNKNOWN])
        except pa.ArrowException:
            return None
        values = np.empty((len(self.numbers), len(table)))
        for row, column in zip(values, table.columns, strict=False):
            np.concatenate([_to_floats(chunk) for chunk in column.chunks] or [row], out=row)
        texts = np.empty((len(self.texts), len(table)), object)
        for row, column in zip(texts, table.columns[len(values) :], strict=True):
            coded = column.combine_chunks()
            written = [word.decode().strip() for word in coded.dictionary.to_pylist()]
            if any(map(is_error, written)):
                return None  # so that the message can name its line
            words = list(map(self._normalize_text, written))
            row[:] = np.array(words, object).take(np.from_dlpack(coded.indices).astype(np.intp))
        count = len(self.eeg)
        return Body(values[:count], values[count:], texts, self._find_blank_rows(block, table))

    def _call_arrow(
        self, block: bytes, types: dict[str, pa.DataType], nulls: list[str]
    ) -> pa.Table:
        names = list(map(str, range(self.width)))
        return csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(column_names=names, use_threads=len(block) > _THREADED),
            csv.ParseOptions(delimiter=self.head.delimiter),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=nulls,
                decimal_point=self.head.point,
            ),
        )

    def _find_blank_rows(self, block: bytes, table: pa.Table) -> NDArray[np.bool_]:
        """Return which rows have only empty EEG cells. A row of NA is not blank."""
        eeg = table.columns[: len(self.eeg)]
        if not all(column.null_count for column in eeg):
            return np.zeros(len(table), bool)
        blank = np.ones(len(table), bool)
        for column in eeg:
            blank &= column.is_null().to_numpy()
        if blank.any() and any(word.encode() in block for word in _UNKNOWN):
            written = self._call_arrow(block, {str(place): pa.binary() for place in self.eeg}, [])
            for column in written.columns:
                blank[blank] = [not cell.strip() for cell in column.filter(blank).to_pylist()]
        return blank

    def _parse_by_line(self, block: bytes, above: int) -> Body:
        """Parse a block that follows `above` lines. Errors name the line at fault."""
        values, texts, blank = [], [], []
        lines, fewest, most = block.splitlines(), self._count_required_cells(), len(self.head.names)
        for line, content in enumerate(lines, start=above + 1):
            row = split_line(text := content.decode(), self.head.delimiter)
            if not any(row) or is_comment(text):
                continue
            if (summary := _SUMMARY.match(content)) and self._is_summary(summary[0], block):
                raise DataError(f"Line {line} is a summary, {row[0]!r}, not a sample. Remove it.")
            if len(row) < fewest and line == above + len(lines) and block[-1] not in b"\r\n":
                warn(f"{self.path} is cut off inside line {line}. The lines before it are read.")
            elif len(row) < fewest or any(row[most:]):
                advice = "Mend or remove it."
                if line == above + len(lines) and "ch1" in self.head.names[:1]:
                    advice += f" {ONE_CHANNEL}"
                raise DataError(
                    f"Line {line} has {len(row)} cells where the table has {most}: "
                    f"{text[:60]!r}. {advice}"
                )
            else:
                row += [""] * (most - len(row))
                values.append([self._parse_cell(row, place, line) for place in self.numbers])
                for place in self.texts:
                    require_value(row[place], line, self.head.names[place])
                texts.append([self._normalize_text(row[place]) for place in self.texts])
                blank.append(not any(row[place] for place in self.eeg))
        numbers = np.array(values).reshape(len(blank), len(self.numbers)).T.copy()
        words = np.array(texts, object).reshape(len(blank), len(self.texts)).T
        return Body(
            numbers[: len(self.eeg)], numbers[len(self.eeg) :], words, np.array(blank, bool)
        )

    def _count_required_cells(self) -> int:
        """Return the fewest cells that a row may have. It may omit columns that are often empty."""
        sample = self.head.sample
        full = (at for at in range(sample.width) if len(sample.column(at)) > 0.9 * len(sample.rows))
        count = max(full, default=0) + 1
        return min(count, self.width - 1) if self.head.late_marker else count

    def _is_summary(self, beginning: bytes, block: bytes) -> bool:
        """Return whether a word such as Sum begins a row of totals. A class would recur."""
        return self.head.sample.is_numeric(0) or block.count(beginning) == 1

    def _normalize_text(self, cell: str) -> str:
        cell = cell.strip()
        if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
            cell = cell[1:-1]
        return (
            "" if is_missing(cell) else normalize_number(normalize_unicode(cell), self.head.point)
        )

    def _parse_cell(self, row: list[str], place: int, line: int) -> float:
        try:
            return parse_number(row[place], self.head.point, self.head.grouped)
        except ValueError:
            raise DataError(
                f"Line {line} has {row[place][:40]!r} in the column {self.head.names[place]}, "
                f"which holds numbers written as 1{self.head.point}5. Mend or remove the line."
            ) from None


def _strip_comments(block: bytes) -> bytes:
    if b"#" not in block and b"%" not in block:
        return block
    # An expression that begins with a fixed character is searched for much faster.
    if not any(re.search(end + rb"[ \t]*[#%]", b"\n" + block) for end in (b"\n", b"\r")):
        return block
    return b"\n".join(line for line in block.splitlines() if not is_comment(line.decode()))


def _ends_in_summary(block: bytes) -> bool:
    ending = block[-(2**14) :].lower()
    return any(word in ending for word in _TOTALS) and bool(_SUMMARY.search(ending))


def _to_floats(chunk: pa.Array) -> Array:
    """Convert a column, if possible without `to_numpy`, which imports pandas."""
    values = chunk.to_numpy(zero_copy_only=False) if chunk.null_count else np.from_dlpack(chunk)
    return np.asarray(values, np.float64)
