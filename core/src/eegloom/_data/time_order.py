"""Sorts the names of sessions, runs or recordings chronologically."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import takewhile

from eegloom._util.words import natural_key

_YEAR_FIRST = re.compile(r"(?<!\d)(?:19|20)\d\d(?:(\D)\d\d?\1\d\d?|[01]\d[0-3]\d)")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)([-./_]?)(\d\d?)\2((?:19|20)\d\d)(?!\d)")
_SHORT_DATE = re.compile(r"(?<!\d)(\d\d?([-./])\d\d?\2\d\d|\d{6}|\d{8})(?!\d)")
_LEADING = re.compile(r"\d{1,3}(?!\d)")


def order_in_time(names: Iterable[str]) -> list[str] | None:
    """Sort distinct names from the earliest, or return None if they imply no order.

    Names are sorted by a date or by their numbers: `run2` comes before `run10`, and `0train` before
    `1test`. `pre` and `post` give None. So do dates such as 03/04/2024, if swapping the day and the
    month would change their order.
    """
    order = sorted(set(names), key=natural_key)
    if len(order) < 2:
        return order
    first = [match for name in order if (match := _YEAR_FIRST.search(name))]
    if len(first) == len(order):
        return [m.string for m in sorted(first, key=lambda m: natural_key(m.string[m.start() :]))]
    last = [match for name in order if (match := _YEAR_LAST.search(name))]
    if len(last) == len(order):
        readings = [_by_date(last, day=1, month=3)]
        if last[0][2] != ".":  # with dots, the day always comes first
            readings.append(_by_date(last, day=3, month=1))
        possible = [reading for reading in readings if reading]
        return possible[0] if possible and possible[0] == possible[-1] else None
    if len({match[0] for name in order if (match := _SHORT_DATE.search(name))}) > 1:
        return order if all(name.isdecimal() and name[0] == "0" for name in order) else None
    if len({re.sub(r"\d+", "0", name) for name in order}) == 1:
        return order
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*order, strict=False))
    start = len("".join(letters[0] for letters in shared).rstrip("0123456789"))
    numbers = {int(match[0]) for name in order if (match := _LEADING.match(name, start))}
    return order if len(numbers) == len(order) else None


def _by_date(matches: list[re.Match[str]], day: int, month: int) -> list[str]:
    """Sort names by the date in these groups of the match. Return [] if a date is invalid."""
    try:
        dates = {m.string: date(int(m[4]), int(m[month]), int(m[day])) for m in matches}
    except ValueError:
        return []
    return sorted(dates, key=dates.__getitem__)
