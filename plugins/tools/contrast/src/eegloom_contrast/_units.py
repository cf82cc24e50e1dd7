"""Reduces epochs to the units that a test may count: people, recordings or trials."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from eegloom.plugin import (
    Array,
    Column,
    DataError,
    FeatureSet,
    Indices,
    Labels,
    SpecError,
    did_you_mean,
    labels_of,
    listing,
    warn,
)
from eegloom.tools import check_data, end_to_end, numbered, with_usual_groups
from eegloom_evaluation.linking import find_links, fingerprints

TRIAL = "trial"
_EPOCHS = " epochs"  # a key of the meta that no field can have
_OF_ONE_EPOCH = ("onset", "duration", "segment")


class Means(NamedTuple):
    """The mean of each feature, with a row for each unit and label.

    Attributes:
        level: What the units are.
        units: Each row's unit, counted from 0.
        labels: Each row's label.
        epochs: How many epochs each row is the mean of.
        values: Shape (rows, features).
        columns: The features.
    """

    level: str
    units: Indices
    labels: Labels
    epochs: Array
    values: Array
    columns: tuple[Column, ...]


def means_by_unit(
    tables: Iterable[FeatureSet], level: str | None, classes: Collection[str] = ()
) -> Means:
    """Average the features of each unit and label, holding only one table at a time.

    `classes` has the names given to --classes. They show which folders are labels and not people.
    """
    if level in _OF_ONE_EPOCH:
        raise SpecError(f"--level {level} would count windows. For trials, give --level {TRIAL}.")
    parts: list[FeatureSet] = []
    for table in tables:
        check_data(table)
        if parts and table.names != parts[0].names:
            raise DataError("The recordings give different features. Contrast them separately.")
        parts.append(_average_groups(with_usual_groups(table), level))
    rows = _add_subjects(end_to_end(parts), level, classes)
    person = "subject" if "subject" in rows.meta else None
    level = level or _choose_level(rows, person)
    units = _number_units(rows, level, person)
    labels, epochs = labels_of(rows), rows.meta[_EPOCHS]
    first, totals, values = _average(rows.values, numbered(units, labels), epochs)
    return Means(level, units[first], labels[first], totals, values, rows.columns)


def _add_subjects(rows: FeatureSet, level: str | None, classes: Collection[str]) -> FeatureSet:
    """Add the subject, if no field names one but folders, names, fields or copies show it."""
    fields = {key: values for key, values in rows.meta.items() if key != _EPOCHS}
    links = find_links(rows.replace(meta=fields), classes, fingerprints(rows))
    if links.conflict and level is None:
        raise DataError(f"{links.conflict} Otherwise, name the unit with --level.")
    if links.caution and level is None:
        warn(links.caution)
    if "subject" not in links.fields:
        return rows
    if level is None:
        warn(f"No field names the subject, so it was inferred from {links.reasons['subject']}.")
    return rows.replace(meta={**rows.meta, "subject": links.fields["subject"]})


def _average_groups(table: FeatureSet, level: str | None) -> FeatureSet:
    """Average each group of epochs that have the same label and fields."""
    labels = labels_of(table)
    meta = {key: values for key, values in table.meta.items() if key not in _OF_ONE_EPOCH}
    if level == TRIAL and TRIAL not in meta:
        meta[TRIAL] = _number_trials(table, labels)
    groups = numbered(labels, *meta.values())
    first, epochs, values = _average(table.values, groups, np.ones(len(table)))
    kept = {key: column[first] for key, column in meta.items()}
    return FeatureSet(values, table.columns, labels[first], kept | {_EPOCHS: epochs})


def _number_trials(table: FeatureSet, labels: Labels) -> Labels:
    """Number the trials: the events that windows were cut from, or else runs of one label."""
    meta = table.meta
    if "segment" in meta:
        return meta["segment"]
    if "onset" not in meta or "duration" not in meta:
        return np.arange(len(table))
    recordings = numbered(meta.get("recording", np.zeros(len(table))))
    order = np.lexsort([meta["onset"], recordings])
    onsets, lengths = meta["onset"][order].astype(float), meta["duration"][order].astype(float)
    recordings, labels = recordings[order], labels[order]
    same_recording, same_label = np.diff(recordings) == 0, labels[1:] == labels[:-1]
    # A recording with one label is one long state, even where some of its windows were dropped.
    has_trials = np.isin(recordings[1:], recordings[1:][same_recording & ~same_label])
    is_apart = has_trials & (np.diff(onsets) > lengths[:-1] * 1.001)
    begins = ~same_recording | ~same_label | is_apart
    trials: Labels = np.cumsum(np.r_[True, begins])[order.argsort()]
    return trials


def _choose_level(rows: FeatureSet, person: str | None) -> str:
    if person is not None and _count(rows.meta[person]) > 1:
        return person
    for level in ("recording", "run", "session"):
        if level in rows.meta and _count(rows.meta[level]) > 1:
            if person is None:
                warn(
                    f"No field names the subject, so each {level} counts as another person. If a "
                    f"person has several {level}s, the p-values are too small: name the people "
                    "with {subject} in the path, or in a manifest."
                )
            else:
                warn(
                    f"There is one subject, so each {level} is a unit. The result holds for that "
                    "subject only."
                )
            return level
    raise DataError(
        "A contrast needs several subjects or recordings, but these epochs come from one, or do "
        f"not name theirs. Add recordings, or count trials with --level {TRIAL}."
    )


def _number_units(rows: FeatureSet, level: str, person: str | None) -> Indices:
    if level not in rows.meta:
        fields = [key for key in rows.meta if key != _EPOCHS]
        raise SpecError(
            f"There is no field {level} for --level.{did_you_mean(level, fields)} "
            f"Use {listing([*fields, TRIAL])}, or name it in the path as {{{level}}}."
        )
    names = rows.meta[level]
    if (names.astype(str) == "").any():
        raise DataError(f"Some epochs have no {level}. Fill it in, or leave them out with --where.")
    if level == person:
        return numbered(names)
    # Run 1 of one person, or trial 1 of one recording, is not that of another.
    wider = {
        "session": [person],
        "run": [person, "session"],
        TRIAL: [person, "session", "run", "recording"],
    }.get(level, [])
    units = numbered(names, *(rows.meta[key] for key in wider if key and key in rows.meta))
    if person is not None:
        people = numbered(rows.meta[person])
        if 1 < _count(people) < _count(numbered(people, units)) == _count(units):
            warn(
                f"Each {level} counts as a unit, though one person has several. The p-values do "
                f"not hold for new people: leave out --level to count each {person} once."
            )
    return units


def _count(values: Labels) -> int:
    return int(numbered(values).max()) + 1


def _average(values: Array, groups: Indices, weights: Array) -> tuple[Indices, Array, Array]:
    """Return each group's first row, its total weight, and its weighted mean."""
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    totals = np.add.reduceat(weights[order], starts)
    weighted = values[order]
    weighted *= weights[order, None]
    return order[starts], totals, np.add.reduceat(weighted, starts) / totals[:, None]
