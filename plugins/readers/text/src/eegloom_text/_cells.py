"""Interprets a cell as a label, a number, a missing value or a spreadsheet error."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from eegloom.plugin import DataError, Labels, as_measurement, is_missing
from eegloom_text._lines import is_number, parse_number
from eegloom_text._workbooks import Formula
from eegloom_timing import label_text

_ERROR = re.compile(r"#[^\W\d_][\w/¡]*[!?]|#{3,}|Err:\d{3}")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}(,\d{3})+")


def normalize_unicode(cell: str) -> str:
    """Return one spelling for texts that look alike: combine accents, and turn ２ into 2."""
    if cell.isascii():
        return cell
    narrow = unicodedata.normalize("NFKC", cell)
    return narrow if is_number(narrow) else unicodedata.normalize("NFC", cell)


def is_error(cell: str) -> bool:
    """Return whether a spreadsheet wrote something such as #REF! in place of a value."""
    return isinstance(cell, Formula) or bool(_ERROR.fullmatch(cell))


def require_value(cell: str, line: int, column: str) -> None:
    """Refuse a cell whose formula has failed, or has no saved value."""
    if isinstance(cell, Formula):
        raise DataError(
            f"Line {line} has the formula {cell[:40]} for its {column}, with no value saved. "
            "Formulas are not evaluated: open the workbook in a spreadsheet and save it."
        )
    if is_error(cell):
        raise DataError(f"Line {line} has the error {cell} for its {column}. Mend that cell.")


def decimal_point(cells: Iterable[str], delimiter: str) -> str:
    """Return the decimal point of the numbers among some cells."""
    commas = [cell for cell in cells if "," in cell and is_number(cell)]
    if both := [cell for cell in commas if "." in cell]:
        return max(".,", key=both[0].rfind)
    if not commas:
        return "."
    if delimiter != ";" and all(map(_THOUSANDS.fullmatch, commas)):
        raise DataError(
            f"The comma in {commas[0]} may be a decimal comma or may mark thousands. "
            "Save the table with decimal points, or with semicolons between its cells."
        )
    return ","


def number_in(cell: str, point: str, line: int, column: str) -> float:
    """Return the number in a cell, or NaN if it is missing. `line` and `column` are for errors."""
    if point == "." and "_" not in cell:
        with suppress(ValueError):  # most cells need no more than this
            return float(cell)
    require_value(cell, line, column)
    if is_missing(cell) or cell in ("-", "–"):
        return float("nan")
    # Among decimal commas, 2.5 can only be a decimal point, though 2.500 may be thousands.
    if point == "," and re.fullmatch(r"[-+]?(0\.\d+|\d+\.(\d{1,2}|\d{4,}))([eE][-+]?\d+)?", cell):
        point = "."
    try:
        return parse_number(normalize_unicode(cell), point, grouped=point == ".")
    except ValueError:
        raise DataError(
            f"Line {line} has {cell[:40]!r} for its {column}. Give a number, written as 1{point}5."
        ) from None


def normalize_cells(cells: Sequence[str], delimiter: str) -> list[str]:
    """Return a column's cells in one spelling: "6" for 6.0, "20.5" for 20,5 and "" for n/a."""
    texts = {cell: normalize_unicode(cell) for cell in dict.fromkeys(cells) if not is_missing(cell)}
    if all(map(is_number, texts.values())):
        point = decimal_point(texts.values(), delimiter)
        spellings = {cell: normalize_number(text, point) for cell, text in texts.items()}
    else:
        # Among words, 1,2 may be a list. Only a semicolon delimiter shows that it is a decimal.
        spellings = {
            cell: normalize_number(text, ",") if delimiter == ";" else label_text(text)
            for cell, text in texts.items()
        }
        spellings |= {"na": "na", "Na": "Na"}  # among words, these may be syllables
    return [spellings.get(cell, "") for cell in cells]


def normalize_number(text: str, point: str) -> str:
    """Rewrite a number with a decimal point. Other text, and codes like 007, are unchanged."""
    if ("," in text or "−" in text) and is_number(text):
        with suppress(ValueError):
            return label_text(parse_number(text, point, grouped=point == "."))
    return label_text(text)


def as_labels(texts: Sequence[str]) -> Labels:
    """Return the labels as text if they are classes, or as numbers if they are measurements."""
    labels = np.array(texts, str)
    measured = as_measurement(labels)
    return labels if measured is None else measured
