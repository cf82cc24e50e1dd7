"""The tables on many pipelines: their ranking, each option's effect, and those left out."""

import math
from collections.abc import Iterator, Sequence

from eegloom.tools import counted
from eegloom_evaluation.ranking import Evaluations
from eegloom_evaluation.results import Evaluation
from eegloom_plot.style import in_prose, title_of
from eegloom_report._cells import estimate, name_of, p_value
from eegloom_report.markup import Html, number, table, tag


def tables(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    """Yield the options' effects, and a collapsed table of every pipeline's scores."""
    yield from options(evaluations)
    names = list(evaluations[0].scores)
    rows = [
        [
            tag("span", f"{rank}. ", name_of(each)),
            *(estimate(each, name) for name in names),
            p_value(each.against_best[0].p) if each.against_best else "",
        ]
        for rank, each in enumerate(Evaluations(evaluations).ranked(), start=1)
    ]
    header = ["Pipeline", *map(title_of, names), "p against the best"]
    summary = f"The scores of all {len(rows):,} pipelines, the best first"
    yield tag("details", tag("summary", summary), table(header, rows))


def options(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    """Yield the effect of each option of each `each`, and the combinations that were left out."""
    if not any(each.options for each in evaluations):
        return
    effects, parts = Evaluations(evaluations).effects(), []
    sign = -1 if evaluations[0].higher_is_better else 1
    for own in effects.values():
        rows = [
            [tag("code", option), number(each.mean), number(each.best), _format_signed(each.effect)]
            for option, each in sorted(own.items(), key=lambda item: sign * item[1].mean)
        ]
        parts.append(table(["Option", "Mean", "Best", "Effect"], rows, "tight"))
    yield tag("h3", "The effect of each option")
    yield tag("div", *parts, kind="figures effects")
    remark = (
        f"The mean and the best {in_prose(evaluations[0].metric)} of the pipelines that have each "
        "option. The effect is the difference from the other options, with all else equal."
    )
    yield tag("p", remark, kind="small")
    if unsuited := getattr(evaluations, "unsuited", ()):
        reasons = [[tag("code", each.name), each.reason] for each in unsuited]
        summary = f"Left out: {counted(len(reasons), 'combination')} that did not suit the data"
        yield tag("details", tag("summary", summary), table(["Pipeline", "Why"], reasons, "words"))


def _format_signed(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:+.3f}"
