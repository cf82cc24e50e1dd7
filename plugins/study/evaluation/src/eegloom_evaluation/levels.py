"""The levels at which decisions are scored: a subject, a recording, a trial or an event."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from eegloom._data.groups import have_one_label
from eegloom._data.signal import Signal
from eegloom._plugins.installing import install_advice
from eegloom._plugins.registry import registry
from eegloom._util.arrays import Indices, Labels, Meta
from eegloom._util.errors import DataError, SpecError, did_you_mean, listing
from eegloom_evaluation.predictions import Fold
from eegloom_evaluation.units import unit_names, units_of

Marked: TypeAlias = Mapping[str, Sequence[Sequence[float]]]  # onsets and durations, by recording


class Decisions(NamedTuple):
    """The decisions of a plugin's level, which are scored instead of the epochs.

    Attributes:
        folds: Folds with a row for each decision. `test` holds the first epoch of each.
        rates: Further scores that no metric can give, each with its 95% interval.
        events: The true and the detected events, as plain values.
    """

    folds: list[Fold]
    rates: dict[str, tuple[float, float, float]] = {}  # noqa: RUF012
    events: list[dict[str, Any]] = []  # noqa: RUF012


class Level(Protocol):
    """A plugin's rule for turning predictions for windows into decisions, as `--level event` does.

    Attributes:
        metrics: The names of the metrics that suit it, which are its default.
        rates: The names of its own further scores.
    """

    metrics: tuple[str, ...]
    rates: tuple[str, ...]

    def check(self, meta: Meta, classes: Sequence[Any], positive: int | None) -> None:
        """Refuse data that it cannot score."""

    def decide(self, folds: Sequence[Fold], meta: Meta, positive: int, marked: Marked) -> Decisions:
        """Return the decisions. `marked` has each recording's true events, if they are known."""


def plugin_level(name: str | None) -> Level | None:
    """Return the plugin's level of this name, or None if the name refers to a field."""
    known = [entry.name for entry in registry.entries("level")]
    if name is None or not (name in known or install_advice(name, "level")):
        return None
    level: Level = registry.call("eegloom_level", registry.find(name, "level"), name=name)
    return level


def check_level(level: str, meta: Meta, labels: Labels) -> None:
    """Refuse a level that is not a field, or that has a unit with several labels."""
    if level not in meta and level != "trial":
        fields = [field for field in meta if field not in ("onset", "duration", "prediction")]
        choices = [*fields, "trial", *(entry.name for entry in registry.entries("level"))]
        raise SpecError(
            f"--level must be one of {listing(dict.fromkeys(choices))}, not {level!r}."
            f"{did_you_mean(level, choices)} A path pattern can supply a field, as {{{level}}}."
        )
    units = units_of(meta, level, len(labels))
    if not have_one_label(units, labels):
        first = np.unique(units, return_index=True)[1]
        row = np.flatnonzero(labels != labels[first][units])[:1]
        raise DataError(
            f"The {level} {unit_names(meta, level, row)[0]} has more than one label, so one "
            "decision cannot be right for it. Use a narrower --level, such as recording or trial."
        )


def check_trials(level: str | None, meta: Meta, like: Signal) -> None:
    """Refuse to count windows as trials if they were not cut from events."""
    are_windows = like.recipe is not None and like.recipe.cut == "windows"
    if level == "trial" and are_windows and not {"trial", "segment"} & meta.keys():
        raise DataError(
            "These windows were cut from whole recordings, so they belong to no trial. If each "
            "file is one, use --level recording. Otherwise name the trials with --events."
        )


def is_tested_whole(level: str, meta: Meta, tests: Sequence[Indices], count: int) -> bool:
    """Return whether the tested epochs of each unit all lie in one fold."""
    units = units_of(meta, level, count)
    tested = np.concatenate([np.unique(units[test]) for test in tests])
    is_repeated = len(np.unique(np.concatenate(tests))) < sum(map(len, tests))
    return is_repeated or len(np.unique(tested)) == len(tested)
