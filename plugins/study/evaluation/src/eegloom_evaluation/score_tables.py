"""Tables of scores: as rows, as a data frame, and as CSV, Markdown, LaTeX or HTML.

Names come from users, so they are escaped for each format.
"""

from __future__ import annotations

import csv
import html
import io
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from eegloom._util.atomic_write import atomic_write
from eegloom._util.errors import DataError, PluginError, SpecError
from eegloom._util.outputs import OutputKind, check_output
from eegloom._util.words import natural_key

if TYPE_CHECKING:
    from eegloom_evaluation.results import Evaluation

Row: TypeAlias = Mapping[str, Any]
RowsBy: TypeAlias = Literal["subject", "fold"] | None

_MARK = "Scores from eegloom. In brackets are 95% intervals."
_HEAD = 1 << 16  # bytes
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
# An underscore within a word, as in roc_auc, is plain in Markdown.
_MARKDOWN = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*"}  # they would belong to the \\ before them
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"|": r"\textbar{}", "<": r"\textless{}", ">": r"\textgreater{}"}
)


def rows_of(evaluation: Evaluation, by: RowsBy) -> Iterator[dict[str, Any]]:
    """Yield one pipeline's row, or a row for each of its subjects or folds."""
    for place, part in _parts(evaluation, by):
        row = {"pipeline": evaluation.name, **place}
        scores = evaluation.subjects[place["subject"]] if by == "subject" else part.scores
        for name, score in scores.items():
            low, high = part.intervals[name]
            row |= {name: score, f"{name}_low": low, f"{name}_high": high}
        yield row | evaluation.options


def frame_of(rows: Sequence[Row]) -> Any:
    """Return rows as a pandas table."""
    try:
        import pandas as pd
    except ImportError:
        raise PluginError("to_frame needs pandas: pip install pandas") from None
    return pd.DataFrame(rows)


def check_scores_output(path: str | os.PathLike[str]) -> None:
    """Refuse a file that scores cannot be written to. Call it before the work."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise SpecError(f"Cannot write {path}: end its name in .csv, .md or .tex.")
    check_output(path, SCORES)


def write_rows(path: str | os.PathLike[str], rows: Sequence[Row]) -> None:
    """Write rows in the format that the extension names."""
    check_scores_output(path)
    text = _FORMATS[Path(path).suffix.lower()](rows)
    with atomic_write(path, SCORES) as draft:
        draft.write_bytes(text.encode(errors="replace"))


def as_html(rows: Sequence[Row]) -> str:
    """Return a table for a notebook, in which a $ in a name does not start a formula."""
    lines = [
        "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)
        for tag, cells in zip(["th", *["td"] * len(rows)], _format_cells(rows), strict=True)
    ]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def _parts(evaluation: Evaluation, by: RowsBy) -> Iterator[tuple[dict[str, Any], Evaluation]]:
    if by is None:
        yield {}, evaluation
    elif by == "fold":
        for fold in evaluation.folds:
            subject = {} if fold.subject is None else {"subject": fold.subject}
            yield subject | {"fold": fold.name}, evaluation._rescore([fold], evaluation.level)
    elif by != "subject":
        raise SpecError(f"by must be 'subject', 'fold' or None, not {by!r}.")
    elif not evaluation.subjects:
        raise DataError("The epochs have no subject field. Put {subject} in the path pattern.")
    else:
        for name in sorted(evaluation.subjects, key=natural_key):
            yield {"subject": name}, evaluation._of_subject(name)


def _header(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _format_cells(rows: Sequence[Row]) -> list[list[str]]:
    """Return the header and the rounded cells, with each interval after its score."""
    header = _header(rows)
    ends = {f"{key}_{end}" for key in header for end in ("low", "high")}
    header = [key for key in header if key not in ends]

    def cell(row: Row, key: str) -> str:
        value, low, high = (row.get(key + end, math.nan) for end in ("", "_low", "_high"))
        if not isinstance(value, float):
            return " ".join(str("" if value is None else value).split())
        text = "" if math.isnan(value) else f"{value:.3f}"
        return text if math.isnan(low) else f"{text} ({low:.3f}, {high:.3f})"

    return [header, *([cell(row, key) for key in header] for row in rows)]


def _as_csv(rows: Sequence[Row]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
            return f"'{value}"  # a spreadsheet would run it
        return "" if isinstance(value, float) and math.isnan(value) else value

    header, text = _header(rows), io.StringIO()
    lines: list[list[Any]] = [header, *([row.get(key) for key in header] for row in rows)]
    csv.writer(text).writerows(map(cell, line) for line in lines)
    return text.getvalue()


def _as_markdown(rows: Sequence[Row]) -> str:
    def cell(text: str) -> str:
        return _MARKDOWN.sub(r"\\\g<0>", html.escape(text, quote=False))

    table = _format_cells(rows)
    header, *body = [f"| {' | '.join(map(cell, cells))} |" for cells in table]
    rule = "|---" * len(table[0]) + "|"
    return "\n".join([header, rule, *body, "", f"<!-- {_MARK} -->", ""])


def _as_latex(rows: Sequence[Row]) -> str:
    table = _format_cells(rows)
    header, *body = [" & ".join(c.translate(_LATEX) for c in cells) + r" \\" for cells in table]
    begin, rule = rf"\begin{{tabular}}{{{'l' * len(table[0])}}}", r"\hline"
    return "\n".join([begin, rule, header, rule, *body, rule, r"\end{tabular}", f"% {_MARK}", ""])


def _is_table_of_scores(path: Path) -> bool:
    """Return whether eegloom wrote the whole file. A table inside other text is the user's."""
    with path.open("rb") as file:
        first = file.readline(_HEAD)
        file.seek(max(path.stat().st_size - 2 * len(_MARK), 0))
        last = file.read().rstrip()
    if last.endswith((_MARK.encode(), f"{_MARK} -->".encode())):
        return first.startswith((b"| ", rb"\begin{tabular}"))
    header = next(csv.reader([first.decode(errors="replace").replace("\r", "")]), [])
    *before, metric, low, high = ["", "", "", *(key for key in header if "each(" not in key)]
    return "pipeline" in before and (low, high) == (f"{metric}_low", f"{metric}_high")


SCORES = OutputKind("table of scores", _is_table_of_scores)
_FORMATS: dict[str, Callable[[Sequence[Row]], str]] = {
    ".csv": _as_csv,
    ".md": _as_markdown,
    ".tex": _as_latex,
}
