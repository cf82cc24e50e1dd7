"""Prints evaluations as tables that fit in 80 columns."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from eegloom._util.errors import listing
from eegloom._util.words import natural_key
from eegloom_cli.diagnostics import print_importance, print_learning_curves
from eegloom_cli.output import fill, print_json, print_table, print_text
from eegloom_cli.ranking import print_ranking
from eegloom_cli.score_words import USUAL, in_a_sentence, is_minor, score_text, title_of

if TYPE_CHECKING:
    from eegloom_evaluation.results import Evaluation

_MOST_IN_FULL = 10  # more pipelines than this are ranked, as a grid is
_MOST_ROWS = 130
_MOST_CLASSES = 8
_FEW_PARTS = 3
_EVENTS = {"detected": "marked, and detected", "missed": "marked, and missed"}
_WITH_INTERVALS = 3  # scores that fit side by side
_MOST_COLUMNS = 6  # of scores, in a table of subjects


def print_evaluations(evaluations: Sequence[Evaluation], as_json: bool = False) -> None:
    """Print the scores of compared pipelines, their statistical tests, and their details."""
    from eegloom_evaluation.ranking import Evaluations

    results = Evaluations(evaluations)
    if as_json:
        print_json(results.to_dict())
        return
    first = results[0]
    print_text(fill(f"{_what_was_scored(first)}, scored {first.cv}.") + "\n")
    if len(results) > _MOST_IN_FULL or results.unsuited or any(each.options for each in results):
        print_ranking(results)
        _print_extras({"the best": results.ranked()[0]})
        return
    numbered = {
        f"#{number}" if each.name == each.pipeline else each.name: each
        for number, each in enumerate(results, start=1)
    }
    if len(numbered) < len(results):  # somebody has named a pipeline #2
        numbered = {f"#{number}": each for number, each in enumerate(results, start=1)}
    for number, each in numbered.items():
        mark = "  (transductive)" if each.transductive else ""
        print_text(f"{number}  {each.pipeline}{mark}")
    print_text("")
    _print_scores(numbered)
    print_text("".join(fill(line) + "\n" for line in _findings(numbered)))
    _print_extras(numbered)
    _print_costs(numbered)
    by_subject = {number: each.by_subject for number, each in numbered.items() if each.by_subject}
    if by_subject:
        print_text(f"One verdict for each of the {len(first.verdicts)} subjects:\n")
        _print_scores(by_subject)
    if first.verdicts:
        _print_verdicts(numbered)
    elif len(first.subjects) > 1:
        _print_subjects(numbered)
    if first.events or first.level == "event":
        _print_events(numbered)
    elif first.classes:
        _print_confusion(numbered)


def _print_extras(numbered: Mapping[str, Evaluation]) -> None:
    """Print the tables of the optional analyses, and of any `choice`."""
    first = next(iter(numbered.values()))
    if first.alone:
        _print_confounds(numbered)
    if first.calibration:
        _print_calibration(numbered)
    print_learning_curves(numbered)
    print_importance(numbered)
    _print_choices(numbered)


def _what_was_scored(evaluation: Evaluation) -> str:
    epochs = f"{sum(len(fold.test) for fold in evaluation.folds):,} epochs"
    if len(evaluation.folds) == 1 and evaluation.folds[0].trained:
        epochs += f" (and {evaluation.folds[0].trained:,} in training)"
    if evaluation.level is None:
        return epochs
    if not evaluation.verdicts:
        return f"{evaluation.level.capitalize()}s of {evaluation.positive} in {epochs}"
    return f"{len(evaluation.verdicts):,} {evaluation.level}s, from {epochs}"


def _print_scores(numbered: Mapping[str, Evaluation]) -> None:
    first = next(iter(numbered.values()))
    names = list(first.scores)
    size = len(names) if first.metrics == USUAL else _WITH_INTERVALS
    for start in range(0, len(names), size):
        shown = names[start : start + size]
        rows = [[n, *(score_text(each, name) for name in shown)] for n, each in numbered.items()]
        # Chance for a metric such as sensitivity depends on how often a pipeline predicts positive.
        chances = {n: [_chance(each, name) for name in shown] for n, each in numbered.items()}
        usual = next(iter(chances.values()))
        if all(own == usual for own in chances.values()):
            chances = {"": usual}
        rows += [[f"chance {number}".strip(), *own] for number, own in chances.items()]
        print_table(["", *map(title_of, shown)], rows)


def _chance(evaluation: Evaluation, name: str) -> str | float:
    chance = evaluation.chance[name]
    return chance if is_minor(evaluation, name) or math.isnan(chance) else f"{chance:.3f}"


def _print_confusion(numbered: Mapping[str, Evaluation]) -> None:
    classes = next(iter(numbered.values())).classes
    if len(classes) > _MOST_CLASSES:
        print_text(f"--json and --report have the errors of each of the {len(classes)} classes.")
        return
    order = sorted(range(len(classes)), key=lambda code: natural_key(str(classes[code])))
    heads = [
        f"Predicted {classes[code]}" if len(order) < 3 else str(classes[code]) for code in order
    ]
    rows = []
    for number, each in numbered.items():
        for code in order:
            name, counts = classes[code], each.confusion[code, order].tolist()
            rows.append([number, str(name), *counts, each.precision[name], each.recall[name]])
    title = "Confusion matrix of all the test predictions (columns are predicted classes)"
    print_table(["", "True class", *heads, "Precision", "Recall"], rows, title)


def _print_calibration(numbered: Mapping[str, Evaluation]) -> None:
    first = next(iter(numbered.values()))
    rows = [
        [trials, *(score_text(each.calibration[trials], each.metric) for each in numbered.values())]
        for trials in first.calibration
    ]
    title = f"{title_of(first.metric)} after calibration"
    print_table(["Trials of each class", *numbered], rows, title)


def _print_choices(numbered: Mapping[str, Evaluation]) -> None:
    rows = []
    for number, each in numbered.items():
        for choice, taken in each.choices.items():
            counts = Counter(filter(None, taken)).most_common()
            rows.append([number, choice, listing(f"{text} ({count})" for text, count in counts)])
    if rows:
        merit = in_a_sentence(next(iter(numbered.values())).settled_by)
        title = f"Options picked on inner folds, by {merit}"
        print_table(["", "Choice", "Picked (number of folds)"], rows, title)


def _print_verdicts(numbered: Mapping[str, Evaluation]) -> None:
    first = next(iter(numbered.values()))
    if len(first.verdicts) > _MOST_ROWS:
        print_text(f"--json and --report have each of the {len(first.verdicts):,} verdicts.\n")
        return
    rows = []
    for verdicts in zip(*(each.verdicts for each in numbered.values()), strict=True):
        row = [verdicts[0]["name"], verdicts[0]["truth"]]
        rows.append(row + [_verdict(each) for each in verdicts])
    heads = [f"Verdict {number}" for number in numbered] if len(numbered) > 1 else ["Verdict"]
    print_table([(first.level or "subject").capitalize(), "Truth", *heads], rows)


def _verdict(verdict: Mapping[str, Any]) -> str | float:
    if "probability" not in verdict:
        return float(verdict["verdict"])
    text = f"{verdict['verdict']} ({verdict['probability']:.2f})"
    return text if verdict["verdict"] == verdict["truth"] else f"{text} wrong"


def _print_events(numbered: Mapping[str, Evaluation]) -> None:
    rows = [
        [
            number,
            each["recording"],
            f"{each['onset']:g}",
            f"{each['duration']:g}",
            _EVENTS.get(each["outcome"], each["outcome"]),
        ]
        for number, evaluation in numbered.items()
        for each in evaluation.events
    ]
    if len(rows) > _MOST_ROWS:
        print_text(f"--json and --report list the {len(rows):,} events.")
    elif rows:
        print_table(["", "Recording", "Onset (s)", "Duration (s)", "Event"], rows)


def _findings(numbered: Mapping[str, Evaluation]) -> Iterator[str]:
    """Yield sentences about the intervals and the tests."""
    first = next(iter(numbered.values()))
    undefined = [n for n, each in numbered.items() if math.isnan(each.scores[each.metric])]
    if undefined:
        yield (
            f"{title_of(first.metric)} is undefined for {listing(undefined)}, so it is not tested. "
            "The test data may lack a class: choose other data, or put another of --metrics first."
        )
        return
    unclear = [number for number, each in numbered.items() if not each.above_chance]
    doubt = f" Not clearly better than chance: {listing(unclear)}." if unclear else ""
    count, kind = first.units
    yield f"In parentheses are 95% confidence intervals.{doubt}"
    if unclear and 1 < count <= _FEW_PARTS and not first.permuted:
        yield (
            f"With only {count} {kind}, the intervals are wide. --permutations tests these "
            "recordings against chance."
        )
    if first.positive is not None and first.metrics != USUAL:
        yield (
            f"The positive class is {first.positive}. Chance is the score of the same predictions "
            "in a random order."
        )
    needs_positive = {"sensitivity", "specificity", "f1"} & {*first.metrics}
    if needs_positive and first.positive is None and len(first.classes) > 2:
        yield (
            "With no --positive, each score is averaged over the classes, taking each as positive."
        )
    if len(numbered) > 1:
        yield from _paired_tests(numbered)
    if first.permuted:
        yield f"Against {len(first.permuted):,} permutations of the labels {first.permutation}:"
        yield from (f"  {n} has p = {each.permutation_p:.2g}." for n, each in numbered.items())


def _paired_tests(numbered: Mapping[str, Evaluation]) -> Iterator[str]:
    """Yield the result of testing the best pipeline against each of the others."""
    best = next(number for number, each in numbered.items() if not each.against_best)
    others = {number: each for number, each in numbered.items() if number != best}
    corrected = f", corrected for {len(others)} comparisons" if len(others) > 1 else ""
    yield f"Paired tests of {in_a_sentence(numbered[best].metric)}{corrected}:"
    for number, each in others.items():
        [(_, gap, p)] = each.against_best
        verdict = "which is not significant" if each.is_leader else "which is significant"
        if gap == 0:
            yield f"  {best} and {number} have the same score."
        else:
            yield f"  {best} leads {number} by {abs(gap):.3f}, {verdict} (p = {p:.2g})."
    leaders = [number for number, each in others.items() if each.is_leader]
    if len(others) > 1 and leaders:
        yield f"Not significantly worse than {best}: {listing(leaders, len(leaders))}."


def _print_confounds(numbered: Mapping[str, Evaluation]) -> None:
    first = next(iter(numbered.values()))
    names = [name for name in first.metrics if not is_minor(first, name)][:2]
    shown = {f"{name} alone": each for name, each in first.alone.items()}
    for number, each in numbered.items():
        shown |= {f"{number} beyond {name}": left for name, left in each.beyond.items()}
    rows = [[head, *(score_text(each, name) for name in names)] for head, each in shown.items()]
    print_table(["Confounds", *map(title_of, names)], rows)
    legend = '"Alone" uses only the confound. "Beyond" is the score after regressing it out.'
    print_text(fill(legend))
    if telling := [name for name, each in first.alone.items() if each.above_chance]:
        print_text(fill(f"Better than chance with no other data: {listing(telling)}."))
    for number, each in numbered.items():
        lost = [name for name, left in each.beyond.items() if not left.above_chance]
        if lost and each.above_chance:
            print_text(fill(f"Beyond {listing(lost)}, {number} is not clearly better than chance."))
    print_text("")


def _print_costs(numbered: Mapping[str, Evaluation]) -> None:
    header = ["", "Predict an epoch (ms)"]
    rows: list[list[object]] = [[n, 1000 * each.predict_time] for n, each in numbered.items()]
    # A saved model has no fit time.
    if not all(math.isnan(each.fit_time) for each in numbered.values()):
        header.insert(1, "Fit a fold (s)")
        for row, each in zip(rows, numbered.values(), strict=True):
            row.insert(1, each.fit_time)
    if not any(math.isnan(each.itr) for each in numbered.values()):
        header.append("Bits a minute")
        for row, each in zip(rows, numbered.values(), strict=True):
            row.append("{:.1f} ({:.1f}, {:.1f})".format(each.itr, *each.itr_interval))
    print_table(header, rows)


def _print_subjects(numbered: Mapping[str, Evaluation]) -> None:
    first = next(iter(numbered.values()))
    names = [name for name in first.scores if not is_minor(first, name)]
    tables = [[name] for name in names]
    if len(numbered) * len(names) <= _MOST_COLUMNS:
        tables = [names]
    subjects = sorted(first.subjects, key=natural_key)
    for shown in tables:
        cells = [(name, number) for name in shown for number in numbered]
        print_table(
            [
                "Subject",
                *(f"{title_of(name)} {n}" if numbered[n] is first else n for name, n in cells),
            ],
            [[s, *(numbered[n].subjects[s][name] for name, n in cells)] for s in subjects],
        )
