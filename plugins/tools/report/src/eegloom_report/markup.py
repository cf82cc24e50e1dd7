"""Markup. Every piece of text in a report passes through `tag`, which escapes it."""

import base64
import io
import math
import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources

from matplotlib.figure import Figure

from eegloom_plot.style import measure_any_script, styled

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LONG_TABLE = 14  # rows, beyond which a table scrolls


class Html(str):
    """Text that is already markup."""


def tag(name: str, *contents: object, kind: str = "", **attributes: str) -> Html:
    """Return an element with the class `kind`. Contents that are not Html are escaped."""
    if kind:
        attributes["class"] = kind
    inside = "".join(part if isinstance(part, Html) else escape(str(part)) for part in contents)
    settings = "".join(f' {key}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{settings}>{inside}</{name}>")


def document(title: str, *body: object, mark: str = "") -> str:
    """Return a whole page in the report's style, which loads nothing and runs no script.

    `mark` goes in a comment at its top. By that, a later run knows that it may replace the file.
    """
    comment = f"<!-- {mark} -->" if mark else ""
    style = resources.files("eegloom_report").joinpath("page.css").read_text("utf-8")
    return (
        f'<!doctype html>{comment}\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', title)}<style>{style}</style></head>"
        f"<body>{tag('main', *body)}</body></html>\n"
    )


def table(header: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "") -> Html:
    """Return a table. With no header, its first column heads the rows."""
    lines = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    kinds = ["table", kind]
    if len(lines) > _LONG_TABLE and header:
        kinds.append("long")
    if header:
        lines.insert(0, tag("tr", *(tag("th", title) for title in header)))
    return tag("div", tag("table", *lines), kind=" ".join(kinds).strip())


def picture(figure: Figure) -> Html:
    """Return a figure with its caption, and a link that saves it."""
    measure_any_script(figure)  # a plugin's figure may be a plain one
    with styled():
        figure.savefig(drawing := io.BytesIO(), format="svg", dpi=200, metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
    caption = str(figure.get_label())
    name = "-".join(re.findall(r"[a-z0-9]+", caption.lower().partition(".")[0])[:6]) or "figure"
    image = Html(f'<img src="{source}" alt="{escape(caption)}">')
    link = tag("a", "Save as SVG", href=source, download=f"{name}.svg")
    width = f"width: {figure.get_figwidth():g}in"
    return tag("figure", image, tag("figcaption", caption, " ", link), style=width)


def number(value: float, digits: int = 3) -> str:
    """Format a score. A very small or large one keeps its significant figures."""
    if math.isnan(value):
        return "–"
    if 0 < abs(value) < 10**-digits:
        return f"{value:.1e}"
    if abs(value) >= 100:
        return f"{value:,.{min(digits, 1)}f}"
    return f"{value:.{digits}f}"
