"""The page, and its opening section on the scores."""

import math
import platform
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import metadata
from itertools import takewhile
from pathlib import PurePath

import eegloom
from eegloom.tools import counted
from eegloom_evaluation.results import Evaluation
from eegloom_plot.naming import MOST_APART, shown
from eegloom_plot.style import names_of, title_of
from eegloom_report import _data, _details, _grid, _methods
from eegloom_report._cells import estimate, name_of, p_value, swatch
from eegloom_report._gathering import design_figures, overview_figures
from eegloom_report._sleep import are_stages
from eegloom_report._steps import steps_in, steps_run
from eegloom_report._words import detects_events, join_words
from eegloom_report.markup import Html, document, number, picture, table, tag

_MARK = "<title>eegloom report</title>"  # what `eegloom.tools.REPORT` looks for
_LIBRARIES = ("eegloom-core", "numpy", "scipy", "scikit-learn", "numba", "mne", "pyriemann")


def page(evaluations: Sequence[Evaluation], command: str) -> str:
    """Return the whole report."""
    heading, subject = _title(evaluations[0]), _subject(evaluations)
    body = [tag("h1", heading), tag("p", subject, kind="small"), *_summary(evaluations)]
    body += _data.section(evaluations[0])
    for place, each in enumerate(shown(evaluations)):
        body += [tag("h2", name_of(each, place)), *_details.section(each)]
    body += [*_methods.section(evaluations), *_reproduction(evaluations, command)]
    return document(f"{heading} – {subject}", *body, mark=_MARK)


def _subject(evaluations: Sequence[Evaluation]) -> str:
    """Return a subtitle that names the pipelines and the data."""
    what = f"{len(evaluations):,} pipelines"
    if len(evaluations) <= 2:
        what = " and ".join(names_of([each.name for each in evaluations], 60))
    paths = [
        PurePath(name).parts for name in set(map(str, evaluations[0].meta.get("recording", ())))
    ]
    shared = list(takewhile(lambda names: len(set(names)) == 1, zip(*paths, strict=False)))
    place = PurePath(shared[-1][0]).name if shared else ""
    return f"{what}, on the data in {place}" if place else what


def _warnings(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    """Yield each warning once, with the pipelines that it concerns if that is not all."""
    concerned: dict[str, list[Evaluation]] = {}
    for each in evaluations:
        for text in dict.fromkeys(each.warnings):
            concerned.setdefault(text, []).append(each)
    for text, own in concerned.items():
        about = ""
        if len(own) < len(evaluations):
            about = f"{join_words([each.name for each in own], 3)}: "
        yield tag("p", tag("strong", about), text, kind="warning")


def _summary(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    first = evaluations[0]
    tested = counted(sum(len(fold.test) for fold in first.folds), "epoch")
    if detects_events(first):
        there = sum(each["outcome"] in ("detected", "missed") for each in first.events)
        tested = f"{counted(there, 'event')} in {tested}"
    elif first.level:
        decided = counted(sum(len(fold.test) for fold in first.decisions), "decision")
        tested = f"{decided}, one for each {first.level}, from {tested}"
    yield tag("p", f"{tested}, scored {first.cv}.")
    yield from _warnings(evaluations)
    overview, best = overview_figures(evaluations), shown(evaluations)
    if len(evaluations) > MOST_APART:
        yield tag("div", *map(picture, overview), kind="figures")
        yield from _grid.tables(evaluations)
        yield tag("h2", f"The best {len(best)}")
        overview = []
    yield _scores(best)
    if of_people := [each.by_subject for each in best if each.by_subject is not None]:
        yield tag("h3", "With one decision for each subject")
        yield _scores(of_people)
    yield tag("div", *map(picture, [*overview, *design_figures(best)]), kind="figures")
    yield from _paired_tests(best)
    if len(evaluations) <= MOST_APART:
        yield from _grid.options(evaluations)
    yield from _confounds(best)


def _paired_tests(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    rows = [
        [name_of(each, place), tag("code", test.other), f"{test.difference:+.3f}", p_value(test.p)]
        for place, each in enumerate(evaluations)
        for test in each.against_best
    ]
    if rows:
        yield tag("h3", "Do the pipelines differ?")
        yield table(["Pipeline", "Against the best", "Difference", "p"], rows, "pairs")
        remark = (
            f"{title_of(evaluations[0].metric)} was compared by paired tests on the same folds. "
            "The p-values are corrected for multiple comparisons."
        )
        yield tag("p", remark, kind="small")


def _confounds(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    first = evaluations[0]
    if not first.alone:
        return
    shown: list[tuple[object, Evaluation]] = [(f"{n} alone", e) for n, e in first.alone.items()]
    for place, each in enumerate(evaluations):
        for name, left in each.beyond.items():
            shown.append((tag("span", name_of(each, place), f" beyond {name}"), left))
    rows = [[head, *(estimate(each, name) for name in first.scores)] for head, each in shown]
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
        return f"Staging sleep: {join_words(classes)}"
    return f"Decoding {join_words(classes, 8)}"


def _scores(evaluations: Sequence[Evaluation]) -> Html:
    names = list(evaluations[0].scores)
    rows: list[list[object]] = [
        [name_of(each, place), *(estimate(each, name) for name in names)]
        for place, each in enumerate(evaluations)
    ]
    chances = [[number(each.chance.get(name, math.nan)) for name in names] for each in evaluations]
    if all(each == chances[0] for each in chances):
        rows.append(["Chance", *chances[0]])
    else:  # for sensitivity and its like, it depends on how often a pipeline says yes
        for place, each in enumerate(chances):
            rows.append([tag("span", swatch(place), "Chance"), *each])
    return table(["Pipeline", *map(title_of, names)], rows, "whole")


def _reproduction(evaluations: Sequence[Evaluation], command: str) -> Iterator[Html]:
    versions = {"Python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    steps = [step for each in evaluations for step in steps_run(each)]
    names = {step.traits.name for step in [*steps_in(evaluations[0].data.get("prepare")), *steps]}
    versions |= {e.package: e.version for e in eegloom.registry.entries() if e.name in names}
    yield tag("h2", "To reproduce this")
    if command:
        yield tag("pre", command)
    listed = ", ".join(f"{name} {version}" for name, version in versions.items())
    yield tag("p", f"Seed {evaluations[0].seed}. {listed}.", kind="small")
