"""Infers the columns of a table of events that has no header."""

import re
from pathlib import Path

from eegloom.plugin import DataError, warn
from eegloom_text._grids import read_grid
from eegloom_text._lines import is_number
from eegloom_text._sheets import Sheet

MNE_EVENTS = re.compile(r".*([-_]eve\.(txt|lst)|\.eve)", re.IGNORECASE)


def infer_header(path: Path, duration: float | None) -> Sheet | None:
    """Return the table with a name for each column, or None if they cannot be inferred.

    `duration` is that of the recording, in seconds.
    """
    rows, delimiter = read_grid(path)
    rows = [(line, row) for line, row in rows if row]
    if rows and (len(rows[0][1]) == 1 or "=" in rows[0][1]) and not is_number(rows[0][1][0]):
        rows.pop(0)  # a title, or a line such as `version = 1`
    if {len(row) for _, row in rows} == {1}:  # a title and one row leave the delimiter in doubt
        rows = [(line, row[0].split()) for line, row in rows]
    widths = {len(row) for _, row in rows}
    if len(widths) != 1 or not all(is_number(row[0]) for _, row in rows):
        return None
    width = widths.pop()
    numeric = [all(is_number(row[place]) for _, row in rows) for place in range(width)]
    if MNE_EVENTS.fullmatch(path.name) and width in (3, 4) and all(numeric):
        # The sample, in older files its time, the code before it, and the code.
        events = [(line, [row[0], row[-1]]) for line, row in rows if row[-1] != "0"]
        return Sheet(["sample", "label"], events, delimiter)
    if numeric == [True, True, False, True]:  # a confidence follows the label
        rows, numeric, width = [(line, row[:3]) for line, row in rows], numeric[:3], 3
    if numeric not in ([True, True], [True, True, False]):
        return None
    sheet = Sheet(["onset", "duration", "label"][:width], rows, delimiter)
    first, second = sheet.numbers("onset"), sheet.numbers("duration")
    if width == 3 and _are_codes(second, sheet.texts("label")):
        raise DataError(
            "It has no header, and its second column may be each event's code or its duration. "
            "Add a first line that names the columns, such as onset, code and label."
        )
    if all(end >= start for start, end in zip(first, second, strict=True)):
        # With one row, or with a number that recurs, the second column could equally be durations.
        is_evident = (len(rows) > 1 and sorted(set(second)) == sorted(second)) or not any(first)
        fits_too = (
            duration is not None and max(map(sum, zip(first, second, strict=True))) <= duration
        )
        if fits_too and not is_evident and not path.suffix.lower().startswith(".tse"):
            raise DataError(
                "It has no header, and its second column may be each event's end or its duration. "
                "Add a first line that names the columns, as start, end and label."
            )
        sheet = sheet._replace(header=["start", "end", "label"][:width])
    elif width == 2 and all(value.is_integer() for value in second):
        return None  # they may be durations, or codes
    warn(
        f"{path} has no header, so its columns are taken as {', '.join(sheet.header)}, with times "
        "in seconds. If that is wrong, add a header."
    )
    return sheet


def _are_codes(values: list[float], labels: list[str]) -> bool:
    """Return whether the values number the labels from 0 or 1, as in `1 left` and `2 right`."""
    count = len(set(labels))
    is_one_to_one = len(set(zip(values, labels, strict=True))) == count
    numberings = (set(range(count)), set(range(1, count + 1)))
    return 1 < count < len(labels) and is_one_to_one and set(values) in numberings
