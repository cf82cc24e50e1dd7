"""The cells that the tables of scores share."""

from eegloom_evaluation.results import Evaluation
from eegloom_plot.style import colour
from eegloom_report.markup import Html, number, tag


def name_of(evaluation: Evaluation, place: int | None = None) -> Html:
    """Return a pipeline's name, after the colour of its `place` in the figures if it has one."""
    parts = [] if place is None else [swatch(place)]
    parts.append(tag("code", evaluation.name))
    if evaluation.transductive:
        parts.append(tag("span", "transductive", kind="mark"))
    return tag("span", *parts, kind="name")


def swatch(place: int) -> Html:
    """Return a dot of a pipeline's colour."""
    return tag("i", style=f"background: {colour(place)}")


def estimate(evaluation: Evaluation, score: str) -> Html:
    """Return a score above its interval."""
    if score not in evaluation.scores:
        return tag("span", "–")
    interval = " to ".join(map(number, evaluation.intervals[score]))
    return tag("span", number(evaluation.scores[score]), tag("small", interval))


def p_value(value: float) -> str:
    """Return a p-value to three places."""
    return "< 0.001" if value < 0.001 else number(value)
