"""From a file's bytes to lines, cells and numbers, however it was saved."""

import codecs
import csv
import re
from collections.abc import Iterator
from pathlib import Path

from eegloom.plugin import DataError, warn

WHITESPACE = " "  # as a delimiter, any run of spaces and tabs

_BLOCK = 2**22  # bytes
_LONGEST_LINE = 2**26
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1b-\x1f]")
_COMMENT = re.compile(r"\s*(%|#(?!N/A|NV\b|[A-Z/0]+[!?]|#*[,;\t]))")  # but not #DIV/0! or its like
_MISSING = {"", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "?"}
_GROUP = r"[ '’\u202f]"
_PLAIN = r"(\d+(\.\d*|,\d+)?|[.,]\d+)(e[-+]?\d+)?|nan|inf(inity)?"
_NUMBER = re.compile(
    rf"[-+−]?({_PLAIN}|\d{{1,3}}(({_GROUP}|[.,])\d{{3}})+([.,]\d+)?)", re.IGNORECASE
)
_GROUPED = {
    point: re.compile(
        rf"[-+]?\d{{1,3}}(({_GROUP}\d{{3}})+([{point}]\d+)?|([{other}]\d{{3}})+[{point}]\d+)"
    )
    for point, other in (".,", ",.")
}


def is_text(path: Path) -> bool:
    """Whether a file begins as text does."""
    start = next(blocks(path, 4096, whole_lines=False), b"")
    return not _CONTROL.search(start.rstrip(b"\0"))


def blocks(path: Path, size: int = _BLOCK, whole_lines: bool = True) -> Iterator[bytes]:
    """A file in blocks of whole lines, in UTF-8 or the code page that it was saved in."""
    with path.open("rb") as file:
        wide = _wide_encoding(file.read(64))
        decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
        file.seek(0)
        file.seek(3 * (file.read(3) == codecs.BOM_UTF8))
        rest = b""
        while block := file.read(size):
            block = rest + (decoder.decode(block).encode() if decoder else block)
            end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
            end = end if whole_lines else len(block)
            if len(rest := block[end:]) > _LONGEST_LINE:
                raise DataError(f"It has a line of over {_LONGEST_LINE >> 20} MiB. Check the file.")
            if end:
                yield block[:end]
        if rest := rest.rstrip(b"\0\x1a"):
            yield rest


def last_lines(path: Path) -> list[bytes]:
    """Some whole lines from the end of a file."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2**15, 0))
        # Without their zeros, the digits of UTF-16 are those of UTF-8.
        return file.read().replace(b"\0", b"").splitlines()[1:][-60:]


def decoded(content: bytes, quietly: bool = False) -> str:
    """UTF-8, or else the Western code page, which is only a guess."""
    try:
        return content.decode().replace("\u00a0", " ")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace").replace("\u00a0", " ")
    if not quietly and (
        words := [w for w in re.findall(r"\w+", text.replace("µ", "u")) if not w.isascii()]
    ):
        warn(
            f"Text that is not UTF-8 is read as Windows-1252: {words[0]}. If wrong, save as UTF-8."
        )
    return text


def cells(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without quotes or padding."""
    if '"' not in line:
        return (
            line.split() if delimiter == WHITESPACE else [c.strip() for c in line.split(delimiter)]
        )
    line = " ".join(line.split()) if delimiter == WHITESPACE else line
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a cell too long to be one, as when this is not the line's delimiter
        return [line]
    return [cell.strip() for cell in row]


def is_comment(line: str) -> bool:
    """Whether a line is a remark rather than a row."""
    return bool(_COMMENT.match(line))


def is_number(cell: str) -> bool:
    """Whether a cell is a number in some country's spelling."""
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return cell.lower() in _MISSING


def number(cell: str, point: str, grouped: bool = False) -> float:
    """A cell's value, given the decimal point; NaN if it is missing. Else a ValueError.

    A whole number such as 4,000 is taken only in a table known to have `grouped` thousands.
    """
    if point == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    if is_missing(cell := cell.replace("−", "-")):
        return float("nan")
    if _GROUPED[point].fullmatch(cell if point in cell or not grouped else f"{cell}{point}0"):
        cell = re.sub(rf"[^-\d{point}]", "", cell)
    if "_" in cell or {".": ",", ",": "."}[point] in cell:
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or else by the zeros that pad Latin letters."""
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    zeros = [start[side::2].count(0) for side in (0, 1)]
    if min(zeros) == 0 and max(zeros) > len(start) / 4:
        return "utf-16-be" if zeros[0] else "utf-16-le"
    return None
