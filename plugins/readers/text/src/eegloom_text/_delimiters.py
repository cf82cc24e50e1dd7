"""Infers the delimiter of a table from its first lines."""

import re
from itertools import islice

from eegloom_text._lines import WHITESPACE, count_numbers, filter_rows, pick_late_rows, split_line

ONE_COLUMN = ";"  # for a table of one column, in which any comma is a decimal comma

_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)  # the likeliest first
_PAIR = re.compile(r"\s*([-+]?\d+)(,\d+)?\s*")
_STAGE_OR_CODE = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?|[WR?]|[NS]\d|REM|NaN", re.IGNORECASE)


def sniff_delimiter(top: list[str]) -> str:
    """Return the delimiter that splits most rows into numbers.

    For a table of words, return the likeliest delimiter that splits most rows at all.
    """
    body = [line.strip(" ") for line in pick_late_rows(top)]
    last = [line.strip(" ") for line in islice(filter_rows(reversed(top)), 3)]
    shares, text = {}, "".join(body + last)
    for delimiter in filter(text.__contains__, _DELIMITERS):
        # A short table may have more lines of title than rows, so its last lines count too.
        if _splits_most(delimiter, body) or _splits_most(delimiter, last):
            filled = [
                cell for line in body[-12:] for cell in split_line(line, delimiter)[:200] if cell
            ]
            shares[delimiter] = count_numbers(filled) / max(len(filled), 1)
    if not shares:
        return ONE_COLUMN

    best = max(shares, key=shares.__getitem__)
    if shares[best] <= 0.5:
        best = next(iter(shares))
        if best == WHITESPACE and not _are_columns([split_line(line, best) for line in body]):
            return ONE_COLUMN
    if best == "," and _are_decimal_commas(top):
        return ONE_COLUMN
    return WHITESPACE if best == "\t" and _tabs_only_align(body) else best


def _splits_most(delimiter: str, lines: list[str]) -> bool:
    """Return whether most of the lines have the delimiter outside quotes."""
    split = [
        line
        for line in lines
        if delimiter in line and ('"' not in line or len(split_line(line[:4096], delimiter)) > 1)
    ]
    return 2 * len(split) > len(lines)


def _tabs_only_align(body: list[str]) -> bool:
    """Return whether tabs only align the columns. Their number then varies between rows."""
    is_uneven = len({line.count("\t") for line in body}) > 1
    has_runs = any(re.search(r"\t\t|^\t", line) for line in body)
    return has_runs and is_uneven and len({len(line.split()) for line in body}) == 1


def _are_decimal_commas(top: list[str]) -> bool:
    """Return whether lines such as `4,5` are single numbers, and not pairs.

    They are single numbers if the header has one name, or if some lines have no comma.
    """
    if not _PAIR.fullmatch(next(filter_rows(reversed(top)))):
        return False
    lines = [line.strip(" ") for line in filter_rows(top)]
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
    """Return whether spaces separate cells, and not the words of a label like `Sleep stage 2`."""
    if len(rows) == 1 and len(rows[0]) > 3:
        return True
    return len(set(map(len, rows))) == 1 and all(_STAGE_OR_CODE.fullmatch(row[0]) for row in rows)
