"""Finds what parts the cells of a table, from its first lines."""

import re
from itertools import islice

from eegloom_text._lines import WHITESPACE, cells, is_comment, is_filled, is_number, later_rows

ONE_COLUMN = ";"  # it parts nothing there, and shows that a comma is a decimal comma

_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)  # the likeliest first
_NO_ROWS = ("sep=", "```")
_ROWS = 60  # how many are looked at
_PAIR = re.compile(r"\s*([-+]?\d+)(,\d+)?\s*")
_STAGE_OR_CODE = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?|[WR?]|[NS]\d|REM|NaN", re.IGNORECASE)


def sniff_delimiter(top: list[str]) -> str:
    """The delimiter that parts most rows into numbers, or else the likeliest that parts them."""
    body = [line.strip(" ") for line in later_rows(top, _is_row, _ROWS)]
    last = [line.strip(" ") for line in islice(filter(_is_row, reversed(top)), 3)]
    shares, text = {}, "".join(body + last)
    for delimiter in filter(text.__contains__, _DELIMITERS):
        # A short table may have more lines of title than rows, so its last lines count too.
        if _parts_most(delimiter, body) or _parts_most(delimiter, last):
            filled = [cell for line in body[-12:] for cell in cells(line, delimiter)[:200] if cell]
            shares[delimiter] = sum(map(is_number, filled)) / max(len(filled), 1)
    if not shares:
        return ONE_COLUMN

    best = max(shares, key=shares.__getitem__)
    if shares[best] <= 0.5:
        best = next(iter(shares))
        if best == WHITESPACE and not _are_columns([cells(line, best) for line in body]):
            return ONE_COLUMN
    if best == "," and _are_decimal_commas(top):
        return ONE_COLUMN
    return WHITESPACE if best == "\t" and _only_line_up(body) else best


def is_remark(line: str) -> bool:
    """Whether a line is a comment, Excel's `sep=`, or the fence of a pasted block of code."""
    return is_comment(line) or line.lower().startswith(_NO_ROWS)


def _is_row(line: str) -> bool:
    return is_filled(line) and not line.lower().startswith(_NO_ROWS)


def _parts_most(delimiter: str, lines: list[str]) -> bool:
    parted = (delimiter in line and len(cells(line[:4096], delimiter)) > 1 for line in lines)
    return 2 * sum(parted) > len(lines)


def _only_line_up(body: list[str]) -> bool:
    """Tabs that only line columns up leave rows of unequal length."""
    is_uneven = len({line.count("\t") for line in body}) > 1
    has_runs = any(re.search(r"\t\t|^\t", line) for line in body)
    return has_runs and is_uneven and len({len(line.split()) for line in body}) == 1


def _are_decimal_commas(top: list[str]) -> bool:
    """Whether lines such as 4,5 are single numbers: one name is above them, or some are whole."""
    if not _PAIR.fullmatch(next(filter(_is_row, reversed(top)))):
        return False
    lines = [line.strip(" ") for line in filter(_is_row, top)]
    words = [line for line in lines if not _PAIR.fullmatch(line)]
    pairs = [match for line in lines[len(words) :] if (match := _PAIR.fullmatch(line))]
    if not pairs or len(words) + len(pairs) < len(lines):
        return False
    if not all(match[2] for match in pairs) and not any("," in line for line in words):
        return True
    firsts = [int(match[1]) for match in pairs]
    if firsts == list(range(firsts[0], firsts[0] + len(firsts))):
        return False  # the number of each row, and its label
    return bool(words) and not any(re.search(r"[^\d\s],|,[^\d\s]", line) for line in words)


def _are_columns(rows: list[list[str]]) -> bool:
    """Whether spaces part cells, and not the words of labels such as `Sleep stage 2`."""
    if len(rows) == 1 and len(rows[0]) > 3:
        return True
    return len(set(map(len, rows))) == 1 and all(_STAGE_OR_CODE.fullmatch(row[0]) for row in rows)
