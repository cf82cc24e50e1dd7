"""The section on one pipeline."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from eegloom.plugin import listing
from eegloom_evaluation.results import Evaluation
from eegloom_plot.naming import unit_of
from eegloom_plot.style import title_of
from eegloom_report import _verdicts
from eegloom_report._courses import nights_of
from eegloom_report._gathering import explaining_figures, outcome_figures
from eegloom_report._sleep import sleep_statistics
from eegloom_report._tracks import tracks_of
from eegloom_report._words import detects_events
from eegloom_report.markup import Html, number, picture, table, tag

_SLEEP = {
    "total_sleep_time": "Total sleep time",
    "efficiency": "Efficiency (%)",
    "onset_latency": "Onset latency",
    "rem_latency": "REM latency",
    "waso": "WASO",
}


def section(evaluation: Evaluation) -> Iterator[Html]:
    """Yield the facts, figures and tables on one pipeline."""
    yield tag("p", " ".join(_facts(evaluation)))
    parts = [picture(figure) for figure in outcome_figures(evaluation)]
    if evaluation.classes and not detects_events(evaluation):
        precision, recall = evaluation.precision, evaluation.recall
        rows = [[c, number(precision[c]), number(recall[c])] for c in evaluation.classes]
        parts.insert(0, table(["Class", "Precision", "Recall"], rows))
    yield tag("div", *parts, kind="figures")
    yield from _sleep(evaluation)
    if verdicts := _verdicts.tabulate_verdicts(evaluation):
        yield verdicts
    elif len(evaluation.subjects) > 1:
        subjects = evaluation.subjects
        rows = [[name, *map(number, scores.values())] for name, scores in subjects.items()]
        header = ["Subject", *map(title_of, next(iter(subjects.values())))]
        yield tag("details", tag("summary", "The scores of each subject"), table(header, rows))
    yield from _choices(evaluation)
    if explaining := explaining_figures(evaluation):
        yield tag("h3", "What it learnt and relies on")
        yield tag("div", *map(picture, explaining), kind="figures spaced")


def _facts(evaluation: Evaluation) -> Iterator[str]:
    verdict = "is" if evaluation.above_chance else "is not clearly"
    yield f"By its 95% interval, the score {verdict} better than chance."
    yield (
        f"Fitting a fold took {evaluation.fit_time:.2g} s, and predicting an epoch "
        f"{1000 * evaluation.predict_time:.3g} ms."
    )
    if not math.isnan(evaluation.itr):
        unit = "an epoch" if evaluation.level is None else f"a {unit_of(evaluation)}"
        yield f"At one decision {unit}, its transfer rate is {evaluation.itr:.1f} bits a minute."
    if evaluation.permutation_p is not None and not math.isnan(evaluation.permutation_p):
        yield f"Over {len(evaluation.permuted)} permutations, p = {evaluation.permutation_p:.3g}."


def _sleep(evaluation: Evaluation) -> Iterator[Html]:
    nights, classes = nights_of(evaluation), np.array(evaluation.classes)
    if not nights:
        return
    rows: list[list[object]] = []
    errors = []
    for night in nights:
        both = [
            sleep_statistics(classes[codes], night.seconds, night.onsets)
            for codes in (night.truth, night.output.argmax(axis=1))
        ]
        # Epochs that were dropped are no evidence of wake, so they must not lower the efficiency.
        tested = sum(both[0].stages.values())
        both = [each._replace(efficiency=100 * each.total_sleep_time / tested) for each in both]
        true, predicted = (np.array([getattr(each, key) for key in _SLEEP]) for each in both)
        cells = [f"{number(a, 1)} / {number(b, 1)}" for a, b in zip(true, predicted, strict=True)]
        rows.append([night.name, number(both[0].time_in_bed, 1), number(tested, 1), *cells])
        errors.append(np.abs(predicted - true))
    if len(nights) > 1:
        known = [column[~np.isnan(column)] for column in np.transpose(errors)]
        means = [number(each.mean() if each.size else math.nan, 1) for each in known]
        rows.insert(0, [tag("strong", "Mean absolute error"), "", "", *means])
    yield tag("h3", "Sleep statistics, true / predicted")
    yield table(["Recording", "Time in bed", "Tested", *_SLEEP.values()], rows, "tight")
    remark = (
        "Times are in minutes, from the first tested epoch to the last. Sleep time, efficiency and "
        "wake after sleep onset (WASO) count only tested epochs, so dropped ones are neither sleep "
        "nor wake. REM latency is measured from sleep onset."
    )
    if sparse := [track.name for track in tracks_of(evaluation) if not track.is_continuous]:
        remark += f" Left out, as too little of the night was tested: {listing(sparse)}."
    yield tag("p", remark, kind="small")


def _choices(evaluation: Evaluation) -> Iterator[Html]:
    choices = evaluation.choices
    if not choices:
        return
    yield tag("h3", "What each fold chose")
    rows: list[list[object]] = []
    for key, taken in choices.items():
        for each, count in Counter(filter(None, taken)).most_common():
            rows.append([tag("code", key), tag("code", each), f"{count} of {len(taken)}"])
    yield table(["Choice", "Option chosen", "Folds"], rows, "words")
    rows = [
        [" ".join(filter(None, [fold.subject, fold.name])), *(t[place] for t in choices.values())]
        for place, fold in enumerate(evaluation.folds)
    ]
    each_fold = table(["Fold", *(tag("code", key) for key in choices)], rows, "words")
    yield tag("details", tag("summary", "Fold by fold"), each_fold)
