"""The options of `compare`. This imports no numerical library, so that `--help` stays quick."""

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, TypeAlias, TypedDict

from eegloom._util.hints import Range
from eegloom._util.lists import conditions, counts, names
from eegloom._util.options import Option, command_options

Importance: TypeAlias = Literal["channel", "band", "step", "feature"]


def shares(text: str) -> list[float]:
    """Parse `0.25,0.5,1` as a list of numbers."""
    try:
        return [float(name) for name in names(text)]
    except ValueError:
        raise ValueError("give shares of the training data, as in 0.25,0.5,1") from None


def number_or_word(text: str) -> int | str:
    """Return the text as an integer if it is one, or else unchanged."""
    return int(text) if text.isdecimal() else text


def as_names(given: str | Sequence[str] | None) -> list[str]:
    """Return a list of names, given a list, one name or `A,B`."""
    return names(given) if isinstance(given, str) else [] if given is None else list(given)


class SplitKeywords(TypedDict, total=False):
    """How epochs are split into folds."""

    cv: Annotated[
        Any,
        Option(
            "What each fold leaves out: a field such as subject or run, a splitter (loso, "
            "forward, blocks, shuffle), or a number of folds. Default: auto, which leaves out "
            "whole subjects, or else whole sessions, runs or recordings.",
            "KEY",
            number_or_word,
            default="auto",
        ),
    ]


class ScoreKeywords(TypedDict, total=False):
    """What is scored, and by which metrics."""

    level: Annotated[
        str | None,
        Option(
            "Score one decision for each subject, recording or trial, instead of each epoch. "
            "`event` joins windows into alarms, and scores those against the true events.",
            "FIELD",
        ),
    ]
    metrics: Annotated[
        Sequence[str] | str | None,
        Option(
            "The metrics to report. The first is used for statistical tests and for tuning. "
            "`eegloom list metrics` shows them all.",
            "A,B",
            names,
        ),
    ]
    positive: Annotated[
        Any, Option("The class to detect, for metrics such as sensitivity.", "LABEL")
    ]


class HoldOutKeywords(TypedDict, total=False):
    """Which epochs are tested."""

    per_subject: Annotated[
        bool, Option("Train and test within each subject, then average the scores.", default=False)
    ]
    test: Annotated[
        Mapping[str, Any] | None,
        Option(
            "Test once on the epochs with these values, such as session=2, and train on the rest.",
            "FIELD=A,B",
            conditions,
            repeats=True,
        ),
    ]


class DesignKeywords(HoldOutKeywords, ScoreKeywords, total=False):
    """A study's design, apart from `cv`."""

    calibration: Annotated[
        Sequence[Annotated[int, Range(0)]] | None,
        Option(
            "Also train on the first N trials of each class from the left-out person, for each N.",
            "0,5,10",
            counts,
        ),
    ]
    confounds: Annotated[
        Sequence[str] | str | None,
        Option(
            "Check whether these could explain the score: fields such as age or site, or the "
            "artefacts hum, muscle and eyes. Reports the score of each alone, and the pipeline's "
            "score after it is regressed out.",
            "A,B",
            names,
        ),
    ]
    permutations: Annotated[
        Annotated[int, "a count, such as 999", Range(0)],
        Option(
            "Test against chance by repeating the evaluation N times with permuted labels.",
            "N",
            None,
            0,
        ),
    ]
    importance: Annotated[
        Importance | None,
        Option(
            "Report how much the first metric drops when each channel, band, step or feature is "
            "shuffled in the test data."
        ),
    ]
    train_sizes: Annotated[
        Sequence[Annotated[float, Range(0, 1, above=True)]] | None,
        Option(
            "Compute a learning curve, by training on these shares of the training data.",
            "0.25,0.5,1",
            shares,
        ),
    ]
    scores: Annotated[
        str | os.PathLike[str] | None,
        Option("Write the scores, best first, to this .csv, .md or .tex file.", "FILE"),
    ]
    predictions: Annotated[
        str | os.PathLike[str] | None,
        Option("Write every test prediction, with its fold and fields, to this table.", "FILE"),
    ]


class RunKeywords(TypedDict, total=False):
    """The cache, the threads and the seed."""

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
        Option(
            "The random seed, for steps that do not set their own. Default: 0.", "N", flag="--seed"
        ),
    ]


class EvaluateKeywords(DesignKeywords, RunKeywords, total=False):
    """The options that `evaluate` and `compare` take by keyword alone."""

    overwrite: Annotated[
        bool,
        Option(
            "Replace an existing file, even if it is not an earlier output of the same kind.",
            default=False,
        ),
    ]


DESIGN_OPTIONS = command_options(SplitKeywords, DesignKeywords)
RUN_OPTIONS = command_options(RunKeywords)
EVALUATE_OPTIONS = command_options(EvaluateKeywords)
