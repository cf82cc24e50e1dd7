"""The options of reading, loading and evaluating, each declared once.

A declaration gives the keyword in Python, the flag on the command line, their help, and the check
of the value. This module imports no numerical library, so that `--help` stays quick.
"""

import inspect
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, TypedDict, TypeVar, get_type_hints

from eegloom._util.hints import Positive, Range
from eegloom._util.lists import conditions, counts, names, renamings

Function = TypeVar("Function", bound=Callable[..., Any])


class Option(NamedTuple):
    """What the annotation of a keyword says beside its type.

    Attributes:
        help: Its meaning, in words that suit both the flag and the keyword.
        metavar: What stands for its value in `--help`.
        parse: Turns the flag's text into the keyword's value, or raises ValueError.
        default: Its value when it is not given.
        repeats: The flag may be given several times, and `parse` gets all the texts.
        flag: The flag, if it is not the keyword with hyphens.
    """

    help: str
    metavar: str = ""
    parse: Callable[[Any], Any] | None = None
    default: Any = None
    repeats: bool = False
    flag: str = ""


def number_or_word(text: str) -> int | str:
    """A whole number if the text is one, or else the text."""
    return int(text) if text.isdecimal() else text


class ReadKeywords(TypedDict, total=False):
    """What a file may not say about itself, and which part of it to read."""

    sfreq: Annotated[Positive | None, Option("The sampling rate, if the file lacks it.", "HZ")]
    unit: Annotated[str | None, Option("The unit, if the file lacks it.", "V|mV|uV|nV")]
    channels: Annotated[
        Sequence[str] | None,
        Option("Keep only these channels, which need not be EEG.", "A,B", names),
    ]
    label_column: Annotated[
        str | None,
        Option("The column or field with the labels. NAME.2 is a matrix's second column.", "NAME"),
    ]
    event_column: Annotated[
        str | None, Option("The column or channel that holds the events.", "NAME")
    ]
    events_file: Annotated[
        str | os.PathLike[str] | None,
        Option("Take the events from this file, such as '{stem}_events.csv'.", "PATTERN"),
    ]
    part: Annotated[
        str | None, Option("The variable or stream to read, if a file has several.", "NAME")
    ]
    axes: Annotated[
        Sequence[Literal["epochs", "channels", "samples"]] | None,
        Option("The order of a bare array's axes, such as channels,samples,epochs.", "A,B", names),
    ]


class CutKeywords(TypedDict, total=False):
    """How recordings are cut into epochs."""

    events: Annotated[
        Any,
        Option(
            "Cut an epoch at each of these events, and label it so. '*' is every event.",
            "A=x,B=y",
            renamings,
        ),
    ]
    tmin: Annotated[
        float | None,
        Option("An epoch's start, from its event or else from the start of the file.", "SECONDS"),
    ]
    tmax: Annotated[float | None, Option("An epoch's end, which is not included.", "SECONDS")]
    window: Annotated[
        Positive | None,
        Option("Cut windows of this length, inside each event if any are named.", "SECONDS"),
    ]
    step: Annotated[
        Positive | None,
        Option("From one window's start to the next. By default, the window.", "SECONDS"),
    ]


class CuttingKeywords(TypedDict, total=False):
    """The rest of how recordings are cut."""

    background: Annotated[
        str | int | None,
        Option("The label of windows that lie outside all the chosen events.", "NAME"),
    ]
    bad_spans: Annotated[
        Literal["drop", "keep"],
        Option("What becomes of epochs over a span that is marked as bad.", default="drop"),
    ]


class LabelKeywords(TypedDict, total=False):
    """Labels that are kept apart from the recordings, and what they are to be called."""

    labels_file: Annotated[
        str | os.PathLike[str] | None,
        Option("Labels in order, one for each cue, epoch or window, as in a hypnogram.", "PATTERN"),
    ]
    labels_step: Annotated[
        Positive | None,
        Option("The time that each row of that file covers. By default, the window.", "SECONDS"),
    ]
    classes: Annotated[
        Any,
        Option("Choose, rename and merge labels, wherever they came from.", "A=x,B=y", renamings),
    ]


class SourceKeywords(TypedDict, total=False):
    """Which recordings and epochs to keep, and what is done to them."""

    where: Annotated[
        Mapping[str, Any] | None,
        Option("Keep only these values of a field.", "FIELD=A,B", conditions, repeats=True),
    ]
    exclude: Annotated[Sequence[str] | None, Option("Leave these channels out.", "A,B", names)]
    bad: Annotated[
        Literal["keep", "drop", "interpolate"] | None,
        Option("What becomes of channels that a file marks as bad. drop drops them from all."),
    ]
    prepare: Annotated[
        Any, Option("Preprocessors to apply to each whole recording before it is cut.", "SPEC")
    ]
    resample: Annotated[Positive | None, Option("Bring every file to this rate.", "HZ")]
    reject: Annotated[
        Positive | None,
        Option("Drop the epochs in which a channel exceeds this, from peak to peak.", "UV"),
    ]
    missing: Annotated[
        Literal["drop", "fill"] | None,
        Option("Drop the epochs that hold NaN, or fill it by straight lines."),
    ]


class LoadKeywords(CuttingKeywords, LabelKeywords, SourceKeywords, ReadKeywords, total=False):
    """The options that `load` takes by keyword alone."""


class DataKeywords(CutKeywords, LoadKeywords, total=False):
    """Every option of a command that takes DATA."""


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
        Sequence[str] | None,
        Option("The scores to give, of which the first is the one tested.", "A,B", names),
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
    permutations: Annotated[
        Annotated[int, "a count, such as 999", Range(0)],
        Option("Test against chance by evaluating N more times, on permuted labels.", "N", None, 0),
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
    n_jobs: Annotated[int | None, Option("Threads to use. By default, as many as gain.", "N")]
    random_state: Annotated[
        int | None,
        Option("The seed of steps that have none of their own; by default 0.", "N", flag="--seed"),
    ]


class EvaluateKeywords(DesignKeywords, RunKeywords, total=False):
    """The options that `evaluate` and `compare` take by keyword alone."""


class Declared(NamedTuple):
    """An option with its keyword, and the annotation that its values must fit."""

    keyword: str
    hint: Any
    option: Option

    @property
    def flag(self) -> str:
        """Its spelling on the command line."""
        return self.option.flag or f"--{self.keyword.replace('_', '-')}"


@cache
def declared(*groups: Any) -> dict[str, Declared]:
    """The options of some of the classes above, by keyword."""
    found = {}
    for group in groups:
        for keyword, annotation in get_type_hints(group, include_extras=True).items():
            *extras, option = annotation.__metadata__
            hint = annotation.__origin__
            if extras:
                hint = Annotated[hint, *extras]
            found[keyword] = Declared(keyword, hint, option)
    return found


def keywords_by_flag() -> dict[str, str]:
    """The keyword that each flag is in Python."""
    options = declared(DataKeywords, SplitKeywords, EvaluateKeywords)
    return {each.flag: each.keyword for each in options.values()}


def shows_keywords(*groups: Any) -> Callable[[Function], Function]:
    """Spell out a function's `**options` in its signature and its docstring's `Args:`.

    Type checkers read `Unpack[...]`, but `help`, notebooks and the manual read these.
    """

    def spell_out(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        lines = [inspect.cleandoc(function.__doc__ or "")]
        for keyword, hint, option in declared(*groups).values():
            if keyword not in signature.parameters:
                kind = inspect.Parameter.KEYWORD_ONLY
                parameters.append(
                    inspect.Parameter(keyword, kind, default=option.default, annotation=hint)
                )
            if f"\n    {keyword}: " not in lines[0]:
                text = f"    {keyword}: {option.help}"
                lines.append(textwrap.fill(text, 96, subsequent_indent=" " * 8))
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        function.__doc__ = "\n".join(lines)
        return function

    return spell_out
