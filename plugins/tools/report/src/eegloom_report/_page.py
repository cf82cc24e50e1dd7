"""The page, and its opening section on the scores."""

import math
import platform
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import metadata, resources

import eegloom
from eegloom.tools import counted
from eegloom_evaluation.results import Evaluation
from eegloom_report import _data, _details, _methods
from eegloom_report._gathering import comparison_figures
from eegloom_report._html import Html, number, picture, table, tag
from eegloom_report._sleep import are_stages
from eegloom_report._steps import steps_run
from eegloom_report._style import colour, title_of
from eegloom_report._words import detects_events, joined

_LIBRARIES = ("eegloom-core", "numpy", "scipy", "scikit-learn", "numba", "mne", "pyriemann")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(evaluations: Sequence[Evaluation], command: str) -> str:
    """The whole report."""
    style = resources.files(__package__).joinpath("page.css").read_text("utf-8")
    body = [*_summary(evaluations), *_data.section(evaluations[0])]
    for place, each in enumerate(evaluations):
        body += [tag("h2", _name(place, each)), *_details.section(each)]
    body += [*_methods.section(evaluations), *_reproduction(evaluations, command)]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>eegloom report</title><style>{style}</style></head>"
        f"<body>{tag('main', *body)}</body></html>\n"
    )


def _summary(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    first = evaluations[0]
    yield tag("h1", _title(first))
    tested = counted(sum(len(fold.test) for fold in first.folds), "epoch")
    if detects_events(first):
        there = sum(each["outcome"] in ("detected", "missed") for each in first.events)
        tested = f"{counted(there, 'event')} in {tested}"
    elif first.level:
        decided = counted(sum(len(fold.test) for fold in first.decisions), "decision")
        tested = f"{decided}, one for each {first.level}, from {tested}"
    yield tag("p", f"{tested}, scored {first.cv}.")
    for text in dict.fromkeys(text for each in evaluations for text in each.warnings):
        yield tag("p", text, kind="warning")
    yield _scores(evaluations)
    if of_people := [each.by_subject for each in evaluations if each.by_subject is not None]:
        yield tag("h3", "With one decision for each subject")
        yield _scores(of_people)
    yield tag("div", *map(picture, comparison_figures(evaluations)), kind="figures")
    yield from _paired_tests(evaluations)
    yield from _confounds(evaluations)


def _paired_tests(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    rows = [
        [_name(place, each), tag("code", test.other), f"{test.difference:+.3f}", _p(test.p)]
        for place, each in enumerate(evaluations)
        for test in each.against_best
    ]
    if rows:
        yield tag("h3", "Do they differ?")
        yield table(["Pipeline", "Against the best", "Difference", "p"], rows, "pairs")
        remark = (
            f"{title_of(evaluations[0].metric)}, by paired tests on the same folds, corrected for "
            "their number."
        )
        yield tag("p", remark, kind="small")


def _confounds(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    first = evaluations[0]
    if not first.alone:
        return
    shown: list[tuple[object, Evaluation]] = [(f"{n} alone", e) for n, e in first.alone.items()]
    for place, each in enumerate(evaluations):
        for name, left in each.beyond.items():
            shown.append((tag("span", _name(place, each), f" beyond {name}"), left))
    rows = [[head, *(_estimate(each, name) for name in first.scores)] for head, each in shown]
    yield tag("h3", "Confounds")
    yield table(["", *map(title_of, first.scores)], rows, "whole")


def _title(evaluation: Evaluation) -> str:
    classes = evaluation.classes
    if detects_events(evaluation):
        return f"Detecting {evaluation.positive}"
    if not classes:
        return "Decoding a continuous target"
    if len(classes) == 2:
        return f"Decoding {classes[0]} against {classes[1]}"
    if are_stages(classes):
        return f"Staging sleep: {joined(classes)}"
    return f"Decoding {joined(classes, 8)}"


def _scores(evaluations: Sequence[Evaluation]) -> Html:
    names = list(evaluations[0].scores)
    rows: list[list[object]] = [
        [_name(place, each), *(_estimate(each, name) for name in names)]
        for place, each in enumerate(evaluations)
    ]
    chances = [[number(each.chance.get(name, math.nan)) for name in names] for each in evaluations]
    if all(each == chances[0] for each in chances):
        rows.append(["Chance", *chances[0]])
    else:  # for sensitivity and its like, it depends on how often a pipeline says yes
        for place, each in enumerate(chances):
            rows.append([tag("span", _swatch(place), "Chance"), *each])
    return table(["Pipeline", *map(title_of, names)], rows, "whole")


def _reproduction(evaluations: Sequence[Evaluation], command: str) -> Iterator[Html]:
    versions = {"Python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    texts = [each.pipeline for each in evaluations]
    texts += [str(step) for each in evaluations for step in steps_run(each)]
    texts.append(evaluations[0].data.get("prepare") or "")
    words = set(re.findall(r"\w+", " ".join(texts)))
    versions |= {e.package: e.version for e in eegloom.registry.entries() if e.name in words}
    yield tag("h2", "To reproduce this")
    if command:
        yield tag("pre", command)
    listed = ", ".join(f"{name} {version}" for name, version in versions.items())
    yield tag("p", f"Seed {evaluations[0].seed}. {listed}.", kind="small")


def _name(place: int, evaluation: Evaluation) -> Html:
    return tag("span", _swatch(place), tag("code", evaluation.pipeline), kind="name")


def _swatch(place: int) -> Html:
    return tag("i", style=f"background: {colour(place)}")


def _estimate(evaluation: Evaluation, score: str) -> Html:
    if score not in evaluation.scores:
        return tag("span", "–")
    interval = " to ".join(map(number, evaluation.intervals[score]))
    return tag("span", number(evaluation.scores[score]), tag("small", interval))


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else number(value)
