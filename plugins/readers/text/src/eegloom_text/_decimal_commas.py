"""Reads tables that use the comma both as the delimiter and as the decimal point."""

import re
from collections.abc import Iterable, Iterator

from eegloom.plugin import DataError
from eegloom_channels import names_an_electrode
from eegloom_text._head import Head
from eegloom_text._lines import split_line
from eegloom_text._times import is_time

_WHOLE = re.compile(r"[-+]?\d+(e[-+]?\d+)?", re.IGNORECASE)
_ADVICE = "Save the table with decimal points, or with semicolons between its cells."


def count_split_columns(head: Head) -> int:
    """Return the true number of columns if decimal commas split each number in two, else 0."""
    filled = [cell for row in head.sample.rows for cell in row if cell]
    if head.delimiter != "," or not all(map(_WHOLE.fullmatch, filled)):
        return 0
    titles = [line for line in head.notes if line.strip(", ")]
    names = head.names or (split_line(titles[-1], ",") if titles else [])
    names = [re.sub(r"\s*[(\[].*", "", name) for name in names if name]
    known = [name for name in names if names_an_electrode(name) or is_time(name)]
    fewest = len(names) + (2 if head.names else 1)  # one extra column may be an index
    if 2 * len(known) > len(names) > 1 and fewest <= head.width <= 2 * len(names):
        return len(names)
    # Only the part after a decimal comma begins with a zero, as in 3,05.
    padded = {
        at % 2 for row in head.sample.rows for at, cell in enumerate(row) if re.match(r"0\d", cell)
    }
    signed = {at % 2 for row in head.sample.rows for at, cell in enumerate(row) if cell[:1] == "-"}
    if not head.names and padded == {1} and signed == {0}:
        raise DataError(f"Its commas seem to be decimal commas as well as delimiters. {_ADVICE}")
    return 0


def join_split_numbers(blocks: Iterable[bytes], columns: int) -> Iterator[bytes]:
    """Yield the blocks with the two halves of each number joined by a decimal point."""
    line = 0
    for block in blocks:
        lines = []
        for content in block.splitlines():
            line += 1
            halves = content.rstrip(b", ").split(b",")
            if not re.match(rb"\s*[-+]?\d+,", content):
                lines.append(content)
            elif len(halves) == 2 * columns and all(h[:1].isdigit() for h in halves[1::2]):
                lines.append(b",".join(map(b".".join, zip(halves[::2], halves[1::2], strict=True))))
            else:
                raise DataError(
                    f"Line {line} has {len(halves)} cells under {columns} names, so its decimal "
                    f"commas cannot be distinguished from its delimiters. {_ADVICE}"
                )
        yield b"\n".join([*lines, b""])
