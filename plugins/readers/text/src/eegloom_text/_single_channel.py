"""Reads a file whose numbers, row after row, are the samples of one channel."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from eegloom.plugin import Array, DataError, Signal
from eegloom_text._head import Head
from eegloom_text._lines import WHITESPACE, is_comment, parse_number, split_line

ONE_CHANNEL = (
    "If the file is one channel, written row by row, put {channel} in the path for the part of "
    "its name that names the channel."
)
_ENOUGH_ROWS = 200


def runs_along_rows(columns: Array) -> bool:
    """Return whether each row continues the previous one, as in a single wrapped channel."""
    if len(columns) < 3 or columns.shape[1] < _ENOUGH_ROWS:
        return False
    first, last = columns[0, :10_000], columns[-1, :10_000]
    with np.errstate(invalid="ignore"):
        return bool(np.abs(first[1:] - last[:-1]).mean() < 0.7 * np.abs(np.diff(first)).mean())


def read_single_channel(blocks: Iterable[bytes], head: Head) -> Array:
    """Read all the numbers below the header. Rows may differ in length."""
    parts, line, count = [], 0, 0
    for block in blocks:
        lines = block.splitlines()
        skipped = max(head.skip - line, 0)
        parts.append(_parse_numbers(lines[skipped:], head, line + skipped))
        line, count = line + len(lines), count + len(parts[-1])
        Signal.require_room(count)
    return np.concatenate(parts)


def _parse_numbers(lines: list[bytes], head: Head, above: int) -> Array:
    content = b" ".join(lines)
    if (head.delimiter == WHITESPACE or head.width == 1) and b"_" not in content:
        with suppress(ValueError):  # a tidy block is read at once
            return np.array(content.split(), np.float64)
    values, grouped = [], head.grouped
    for line, text in enumerate(map(bytes.decode, lines), start=above + 1):
        row = [] if is_comment(text) else split_line(text, head.delimiter)
        while row and not row[-1]:
            row.pop()
        for cell in row:
            try:
                values.append(parse_number(cell, head.point, grouped))
            except ValueError:
                raise DataError(
                    f"Line {line} has {cell[:40]!r} among its numbers. Mend or remove the line."
                ) from None
    return np.array(values, np.float64)
