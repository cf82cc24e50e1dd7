"""The lists of seizures that come with the CHB-MIT and Siena databases.

Both are lines of `name: value`, with a block for each file or seizure. CHB-MIT gives seconds from
the start of the file. Siena gives times of day, and the time at which the file began.
"""

import re
from pathlib import Path

from eegloom.plugin import DataError
from eegloom_recordings.readers import ReadOptions
from eegloom_text._lines import Row, read_blocks
from eegloom_text._sheets import Sheet
from eegloom_text._workbooks import is_workbook

_HEADER = ["file", "start", "end", "label", "registration_start_time"]
_SIGNATURE = re.compile(
    rb"^file name *:.*"
    rb"^(number of seizures in file|registration start time|seizure[ \d]+start time)",
    re.MULTILINE | re.DOTALL,
)
_EDGE = re.compile(r"(?:seizure[ \d]*)?(start|end) time")
_SECONDS = re.compile(r"(\d+(?:\.\d+)?) *(seconds?|secs?|s)?")
_TIME_OF_DAY = re.compile(
    r"([012]? ?\d)[.:]([0-5]\d)[.:]([0-5]\d)\b"
)  # one of Siena's is 1 6.49.25
_DAY = 86_400
_TOLERANCE = 60  # seconds by which a list and a header may differ


def read_seizure_list(path: Path) -> Sheet | None:
    """Return a row for each seizure and an empty row for each file, or None for other text."""
    top = b"" if is_workbook(path) else next(read_blocks(path, 2**14), b"").lower()
    if b"file name" not in top or not _SIGNATURE.search(top):
        return None
    rows: list[Row] = []
    file, began, start, expected = "", None, None, dict[str, int]()
    for line, text in enumerate(b"".join(read_blocks(path)).decode().splitlines(), start=1):
        name, _, value = (" ".join(part.split()) for part in text.partition(":"))
        name, edge = name.lower(), _EDGE.fullmatch(name.lower())
        if start is not None and (name == "file name" or (edge and edge[1] == "start")):
            raise DataError(f"The seizure before line {line} has no end time. Mend the list.")
        if name == "file name":
            file, began = value, began if value == file else None
            rows.append((line, [file, "", "", "", ""]))
        elif name == "registration start time":
            began = _parse_time_of_day(value, line)
        elif name == "number of seizures in file" and value.isdecimal():
            expected[file] = int(value)
        elif edge and edge[1] == "start":
            start = _parse_seconds(value, began, line)
        elif edge and start is not None:
            times = [str(start), str(_parse_seconds(value, began, line))]
            rows.append((line, [file, *times, "seizure", "" if began is None else str(began)]))
            start = None
        elif edge:
            raise DataError(
                f"The seizure that ends on line {line} has no start time. Mend the list."
            )
    if start is not None:
        raise DataError("Its last seizure has no end time. Copy it again.")
    for file, count in expected.items():
        if (listed := sum(row[0] == file and bool(row[1]) for _, row in rows)) != count:
            raise DataError(f"It counts {count} seizures in {file}, but lists {listed}. Mend it.")
    return Sheet(_HEADER, rows, ",")


def align_with_recording(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Return a recording's seizures, timed from the start in its header. Other tables pass through.

    Siena's lists were typed, and a few of their times are wrong. Those that cannot be right are
    refused.
    """
    if sheet.header != _HEADER:
        return sheet
    rows = []
    for line, (file, start, end, label, began) in sheet.rows:
        if began and options.clock.start:
            late = (float(began) - options.clock.start + _DAY / 2) % _DAY - _DAY / 2
            if abs(late) > _TOLERANCE:
                raise DataError(
                    f"The registration start time above line {line} is {abs(late):g} s from the "
                    "start in the recording's header, so the seizure's place is in doubt. "
                    "Correct the list."
                )
            start, end = str(float(start) + late), str(float(end) + late)
        if end and options.duration and options.stray_events != "drop":
            excess = float(end) - options.duration
            if excess > _TOLERANCE:
                raise DataError(
                    f"The seizure on line {line} ends {excess:g} s after its recording does. "
                    "Correct the list. If the recording was cut short, give --stray-events drop."
                )
        rows.append((line, [file, start, end, label, began]))
    return sheet._replace(rows=rows)


def _parse_seconds(value: str, began: int | None, line: int) -> float:
    if match := _SECONDS.fullmatch(value.lower()):
        return float(match[1])
    if began is None:
        raise DataError(f"Line {line} needs seconds, or a registration start time above it.")
    return (_parse_time_of_day(value, line) - began) % _DAY


def _parse_time_of_day(value: str, line: int) -> int:
    """Return the first time on a line, in seconds. A few of Siena's lines give two."""
    if not (match := _TIME_OF_DAY.match(value)):
        raise DataError(f"Line {line} has {value[:40]!r} for a time. Write it as 19.39.33.")
    return 3600 * int(match[1].replace(" ", "")) + 60 * int(match[2]) + int(match[3])
