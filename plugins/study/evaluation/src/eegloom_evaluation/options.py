"""The options of `compare`. This imports no numerical library, so that `--help` stays quick."""

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, TypeAlias, TypedDict

from eegloom._util.hints import Range
from eegloom._util.lists import conditions, counts, names
from eegloom._util.options import Option, command_options

Importance: TypeAlias = Literal["channel", "band", "step", "feature"]


def shares(text: str) -> list[float]:
    """`0.25,0.5,1` as a list of numbers."""
    try:
        return [float(name) for name in names(text)]
    except ValueError:
        raise ValueError("give shares of the training data, as in 0.25,0.5,1") from None


def number_or_word(text: str) -> int | str:
    """A whole number if the text is one, or else the text."""
    return int(text) if text.isdecimal() else text


def as_names(given: str | Sequence[str] | None) -> list[str]:
    """A list of names, which may also be given as one name or as `A,B`."""
    return names(given) if isinstance(given, str) else [] if given is None else list(given)


class SplitKeywords(TypedDict, total=False):
    """How epochs are split into folds."""

    cv: Annotated[
        Any,
        Option(
            "What to leave out: a field such as subject or run, a splitter such as forward, loso, "
            "blocks or shuffle, or a number of folds. auto is the widest group that the data "
            "allows.",
            "KEY",
            number_or_word,
            default="auto",
        ),
    ]


class ScoreKeywords(TypedDict, total=False):
    """What is scored, and by what."""

    level: Annotated[
        str | None,
        Option(
            "Make one decision for each subject, recording or trial, and score those. "
            "event joins windows into events.",
            "FIELD",
        ),
    ]
    metrics: Annotated[
        Sequence[str] | str | None,
        Option("The scores to give. The first is tested, and settles a choice.", "A,B", names),
    ]
    positive: Annotated[
        Any, Option("The class to be detected, for sensitivity and its like.", "LABEL")
    ]


class HoldOutKeywords(TypedDict, total=False):
    """Who is tested, and on what."""

    per_subject: Annotated[
        bool, Option("Train and test within each subject, and average over them.", default=False)
    ]
    test: Annotated[
        Mapping[str, Any] | None,
        Option("Train on the rest, and test on these once.", "FIELD=A,B", conditions, repeats=True),
    ]


class DesignKeywords(HoldOutKeywords, ScoreKeywords, total=False):
    """A study's design, apart from `cv`."""

    calibration: Annotated[
        Sequence[Annotated[int, Range(0)]] | None,
        Option(
            "Train on so many first trials of each class of a new person too.", "0,5,10", counts
        ),
    ]
    confounds: Annotated[
        Sequence[str] | str | None,
        Option(
            "Fields such as age or site, or hum, muscle and eyes. Give the score of each alone, "
            "and what is left of a pipeline's beyond it.",
            "A,B",
            names,
        ),
    ]
    permutations: Annotated[
        Annotated[int, "a count, such as 999", Range(0)],
        Option("Test against chance by evaluating N more times, on permuted labels.", "N", None, 0),
    ]
    importance: Annotated[
        Importance | None,
        Option("Measure what the first score loses when each of these is shuffled in the tests."),
    ]
    train_sizes: Annotated[
        Sequence[Annotated[float, Range(0, 1, above=True)]] | None,
        Option("A learning curve: train on these shares of the groups too.", "0.25,0.5,1", shares),
    ]
    scores: Annotated[
        str | os.PathLike[str] | None,
        Option("Write the scores, best first, to this .csv, .md or .tex file.", "FILE"),
    ]
    predictions: Annotated[
        str | os.PathLike[str] | None,
        Option("Write each left-out prediction, with its fold and fields, to this table.", "FILE"),
    ]


class RunKeywords(TypedDict, total=False):
    """Where work is done and kept."""

    cache: Annotated[
        str | os.PathLike[str] | None,
        Option("Keep features in this folder, and reuse those that are there.", "DIR"),
    ]
    n_jobs: Annotated[
        int | None,
        Option("Number of threads. Default: all cores for large jobs, one for small ones.", "N"),
    ]
    random_state: Annotated[
        int | None,
        Option("The seed of steps that have none of their own; by default 0.", "N", flag="--seed"),
    ]


class EvaluateKeywords(DesignKeywords, RunKeywords, total=False):
    """The options that `evaluate` and `compare` take by keyword alone."""

    overwrite: Annotated[
        bool, Option("Replace a file that is not an earlier output of its kind.", default=False)
    ]


DESIGN_OPTIONS = command_options(SplitKeywords, DesignKeywords)
RUN_OPTIONS = command_options(RunKeywords)
EVALUATE_OPTIONS = command_options(EvaluateKeywords)
