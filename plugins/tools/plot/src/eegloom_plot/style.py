"""The look that all figures share."""

import io
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

COLOURS = (
    *("#1f6fb2", "#d9731a", "#2e8b6b", "#a84b8f", "#7a6a2f", "#4aa3c7"),
    *("#c0453c", "#5b5fc7", "#8fae2b", "#e58fb1", "#30424f", "#d8b21f"),
)
GREY = "#7b8491"
INK = "#1c2430"
WRONG = "#c0392b"
WIDTH = 9.6  # inches, of a figure that spans the page

_EVERY_LETTER = "Last Resort High-Efficiency"  # a font of boxes, in Matplotlib from 3.11
_AFTER_CYRILLIC, _OWN_SIGNS = "\u0530", "–−…∝"  # Matplotlib's own font has these
_SPELLINGS = {word: word.upper() for word in ("auc", "eer", "f1", "mae", "mse", "rmse", "roc")}
_SPELLINGS["r2"] = "R²"

_SETTINGS: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "font.size": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",  # labels stay text: they can be edited, and may be in any script
    "svg.hashsalt": "eegloom",
    "text.parse_math": False,  # a label with dollar signs stays text
}


def styled() -> AbstractContextManager[None]:
    """Draw or save in the shared style, leaving the caller's own settings as they were."""
    return matplotlib.rc_context(_SETTINGS)


def measure_any_script(figure: Figure) -> None:
    """Lay out letters that Matplotlib's own font lacks, without a warning for each.

    In an SVG they stay text, which the reader's fonts draw, so only their size is needed here.
    """
    texts = figure.findobj(Text)
    letters = {letter for text in texts for letter in text.get_text()}
    if max(letters - set(_OWN_SIGNS), default="") < _AFTER_CYRILLIC:
        return
    if not any(font.name == _EVERY_LETTER for font in fontManager.ttflist):
        return
    for text in texts:
        if _EVERY_LETTER not in text.get_fontfamily():
            text.set_fontfamily([*text.get_fontfamily(), _EVERY_LETTER])


class _Figure(Figure):
    """A figure that can be shown, although pyplot does not know of it."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        """Save the figure in the shared style. Ticks take their style only when it is rendered."""
        measure_any_script(self)
        with styled():
            super().savefig(*args, **kwargs)

    def show(self, warn: bool = True) -> None:
        """Open it in a window, as `pyplot.show` does."""
        from matplotlib import pyplot

        canvas = pyplot.figure(figsize=self.get_size_inches()).canvas
        canvas.figure = self
        self.set_canvas(canvas)
        pyplot.show()

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


def new_figure(caption: str, width: float, height: float) -> Figure:
    """Return a figure, outside pyplot, whose label is its caption."""
    figure = _Figure((width, height), layout="constrained")
    figure.set_label(caption)
    return figure


def colour(number: int) -> str:
    """Return the colour of a pipeline or class."""
    return COLOURS[number % len(COLOURS)]


def title_of(score: str) -> str:
    """Return a score's name as a heading."""
    text = in_prose(score)
    return text[:1].upper() + text[1:]


def in_prose(score: str) -> str:
    """Return a score's name within a sentence."""
    return " ".join(_SPELLINGS.get(word, word) for word in score.split("_"))


def names_of(pipelines: Sequence[str], most: int = 44) -> list[str]:
    """Shorten pipelines for a legend. Shared first steps are dropped, then their middles."""
    texts = list(pipelines)
    if len(texts) > 1 and max(map(len, texts)) > most:
        steps = [text.split(" | ") for text in texts]
        shared = 0
        while all(len(each) > shared + 1 and each[shared] == steps[0][shared] for each in steps):
            shared += 1
        if shared:
            texts = [" | ".join(["…", *each[shared:]]) for each in steps]
    names = [shortened(text, most) for text in texts]
    if len(set(names)) < len(names):
        return [f"{name} ({number})" for number, name in enumerate(names, start=1)]
    return names


def shortened(name: object, most: int = 36) -> str:
    """Return a name that fits beside an axis."""
    text = "".join(letter if letter.isprintable() else "?" for letter in str(name))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
