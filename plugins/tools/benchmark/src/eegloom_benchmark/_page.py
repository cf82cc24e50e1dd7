"""The report on a benchmark."""

from collections.abc import Iterator
from urllib.parse import quote

from eegloom.plugin import listing
from eegloom_benchmark._findings import conclusions, describe_size, option_ranks
from eegloom_benchmark._results import Benchmark
from eegloom_evaluation.ranking import Evaluations
from eegloom_plot.style import in_prose
from eegloom_report.markup import Html, document, number, picture, table, tag

TITLE = "eegloom benchmark"

_METHODS = (
    "Each study was evaluated with the same folds for every pipeline. The pipelines were ranked "
    "within each study by its first metric, and their mean ranks were compared by Friedman's test "
    "and Nemenyi's critical difference (Demšar 2006). Within a study, two pipelines were compared "
    "by a paired t-test over people. Where people had no scores of their own, or none were named, "
    "the paired test of eegloom's evaluation was used, over the units that the table of studies "
    "gives. The studies' differences were averaged, weighted by the square root of their numbers "
    "of people (Jayaram and Barachant 2018), with Satterthwaite's degrees of freedom. The combined "
    "p-values were corrected for all the pairs by Holm's method."
)


def page(results: Benchmark, command: str) -> str:
    """Return the whole page. `command` is how to reproduce it."""
    body = [tag("h1", describe_size(results)), tag("p", " ".join(conclusions(results)))]
    for name, reason in results.failures.items():
        body.append(tag("p", f"The study {name} failed, and is left out. {reason}", kind="warning"))
    if len(results.pipelines) > 1:
        body += [tag("h2", "Ranks"), picture(results.plot("ranks")), *_options(results)]
    body += [tag("h2", "Scores"), picture(results.plot("scores")), _whole_ranking(results)]
    if results.effects:
        body += [tag("h2", "Pairs of pipelines"), *_pairs(results)]
    body += [tag("h2", "Studies"), _studies(results)]
    for name, own in results.studies.items():
        body += _notes(name, own)
    body += [tag("h2", "Methods"), tag("p", _METHODS, kind="methods"), tag("pre", command)]
    return document(TITLE, *body)


def _options(results: Benchmark) -> Iterator[Html]:
    if found := option_ranks(results):
        yield tag("p", "The mean rank of the pipelines with each option:")
        lines = ["; ".join(f"{o}: {rank:.1f}" for o, rank in own.items()) for own in found.values()]
        yield tag("ul", *(tag("li", line) for line in lines))


def _whole_ranking(results: Benchmark) -> Html:
    rows = [
        [name, number(rank, 1), count, *map(number, figures)]
        for name, rank, count, *figures in map(dict.values, results.ranking)
    ]
    header = ["Pipeline", "Mean rank", "Studies", "Behind the best", "p", *results.studies]
    summary = tag("summary", "The whole ranking as a table, which is also in ranking.csv")
    return tag("details", summary, table(header, rows, "tight"))


def _pairs(results: Benchmark) -> Iterator[Html]:
    yield tag(
        "p",
        "A lead is the difference in a study's first metric, and is positive if the first pipeline "
        "is better. effects.csv has every pair in every study.",
    )
    if len(results.pipelines) > 2:
        yield picture(results.plot("pairs"))
    yield picture(results.plot("effects"))


def _studies(results: Benchmark) -> Html:
    rows = []
    for name, own in results.studies.items():
        best = own.ranked()[0]
        link = tag("a", name, href=f"studies/{quote(name)}/report.html")
        (count, kind), (low, high) = best.units, best.intervals[best.metric]
        score = f"{number(best.scores[best.metric])} ({number(low, 2)} to {number(high, 2)})"
        chance = tag(
            "small", f"{in_prose(best.metric)}; chance is {number(best.chance[best.metric])}"
        )
        rows.append([link, best.cv, f"{count:,} {kind}", best.name, tag("span", score, chance)])
    return table(
        ["Study", "How it was scored", "Units", "Best pipeline", "Score (95% interval)"],
        rows,
        "words whole",
    )


def _notes(name: str, evaluations: Evaluations) -> Iterator[Html]:
    reasons: dict[str, list[str]] = {}
    for each in evaluations.unsuited:
        reasons.setdefault(each.reason, []).append(each.name)
    if reasons:
        items = [tag("li", f"{listing(own, len(own))}. {why}") for why, own in reasons.items()]
        summary = tag("summary", f"Pipelines that do not suit {name}: {len(evaluations.unsuited)}")
        yield tag("details", summary, tag("ul", *items, kind="small"))
    warned: dict[str, list[str]] = {}
    for evaluation in evaluations:
        for text in evaluation.warnings:
            warned.setdefault(text, []).append(evaluation.name)
    if warned:
        items = [
            tag("p", text if len(own) == len(evaluations) else f"{listing(own, 3)}: {text}")
            for text, own in warned.items()
        ]
        summary = tag("summary", f"Warnings on {name}: {len(warned)}")
        shown = {"open": ""} if len(warned) <= 2 else {}
        yield tag("details", summary, tag("div", *items, kind="warning"), **shown)
