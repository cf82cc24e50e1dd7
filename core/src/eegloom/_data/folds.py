"""Folds that keep related epochs together, for `evaluate` and for steps that tune themselves."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple, TypeAlias

import numpy as np

from eegloom._data.dealing import deal_groups
from eegloom._data.features import FeatureSet
from eegloom._data.groups import (
    groups_of,
    in_time_order,
    numbered,
    overlapping,
    stretches,
    varying,
    with_usual_groups,
)
from eegloom._data.reduced import Reduced
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, classes_of, labels_and_meta
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, SpecError, listing

FOLDS = 5
_UNIX_TIME = re.compile(r"1\d{9}(\d{3}|\.\d+)?")  # in seconds or milliseconds
_STRETCH = "single-label block"
_IN_ONE_STRETCH = (
    "All the epochs of a class are next to each other. Unless they were sorted after recording, "
    "the score may come from drift over time rather than from the class. Alternate the classes."
)

Split: TypeAlias = tuple[Indices, Indices]


class Folds(NamedTuple):
    """The folds that a splitter returns.

    Attributes:
        splits: The training rows and the test rows of each fold.
        names: Each fold's name, such as the group that it leaves out.
        description: How they were chosen, in words that can follow "scored".
        cautions: Warnings to show with the scores.
    """

    splits: list[Split]
    names: list[str]
    description: str
    cautions: tuple[str, ...] = ()


def inner_folds(data: Data | Reduced, cv: int = FOLDS, continuous: bool = False) -> list[Split]:
    """Return at most `cv` pairs of training and test rows, for a step that tunes itself.

    They leave out the widest group in the epochs' meta, as `evaluate` does. Every training part
    holds every class, but a test part need not: pool the predictions before scoring them.
    """
    epochs = timed_epochs(data)
    return grouped_folds(epochs, codes_of(epochs, continuous), cv).splits


def grouped_folds(epochs: FeatureSet, codes: Labels, count: int) -> Folds:
    """Return at most `count` folds that leave out the widest group, purged of overlaps."""
    if count < 2:
        raise SpecError(f"Cross-validation needs at least 2 folds, not {count}.")
    return purge_overlaps(epochs, codes, by_widest_group(epochs, codes, count, count))


def timed_epochs(data: Data | Reduced) -> FeatureSet:
    """Return the labels and meta, with the epochs' duration, which is needed to find overlaps."""
    epochs = with_usual_groups(labels_and_meta(data))
    if isinstance(data, Signal | Reduced):
        return epochs.replace(meta={"duration": data.duration, **epochs.meta})
    return epochs


def codes_of(epochs: FeatureSet, continuous: bool) -> Labels:
    """Return each epoch's class number, or zeros for a continuous target. Refuse too few epochs."""
    if continuous:
        if len(epochs) < 2:
            raise DataError("Cross-validation needs at least two epochs.")
        return np.zeros(len(epochs), dtype=np.intp)
    classes, codes = classes_of(epochs)
    rare = classes[np.bincount(codes) < 2]
    if len(rare):
        raise DataError(
            f"The class {listing(rare)} has one epoch, and cross-validation needs two or more "
            "of each. Add data, cut it into windows, or leave the class out."
        )
    return codes


def purge_overlaps(epochs: FeatureSet, codes: Labels, folds: Folds) -> Folds:
    """Drop the training epochs that share samples with a test epoch."""
    splits, count = [], 0
    for train, test in folds.splits:
        overlaps = overlapping(epochs, train, test)
        if len(np.unique(codes[train[~overlaps]])) <= codes.max():
            left = "a class has none" if codes.any() else "there are none"
            raise DataError(
                f"After {folds.description}, and the epochs that overlap them, {left} to "
                "train on. Add data, or use shorter windows."
            )
        splits.append((train[~overlaps], test))
        count += int(overlaps.sum())
    description = folds.description
    if count:
        description += f", less {count} overlapping training epochs"
    return folds._replace(splits=splits, description=description)


def folds_testing(
    size: int, tests: Sequence[Indices], description: str, names: list[str] | None = None
) -> Folds:
    """Return folds that each test some of `size` rows, and train on all the others."""
    splits = [(np.setdiff1d(np.arange(size), test), np.sort(test)) for test in tests]
    return Folds(splits, names or fold_numbers(splits), description)


def fold_numbers(splits: Sequence[Split]) -> list[str]:
    """Return "1", "2" and so on, as names for folds."""
    return [str(number) for number in range(1, len(splits) + 1)]


def by_widest_group(epochs: FeatureSet, codes: Labels, most: int, count: int) -> Folds:
    """Call `leave_out_groups` for the widest kind of group that has every class at least twice."""
    candidates = {key: groups_of(epochs.meta, key) for key in varying(epochs.meta)}
    if list(candidates) == ["recording"] and (times := _parse_unix_times(candidates["recording"])):
        # They are the pieces of one session, and neighbours in time must stay together.
        return leave_out_blocks(epochs.replace(meta={"onset": times}), codes, count)
    runs = stretches(epochs.meta, codes)
    if runs is not None:
        candidates[_STRETCH] = runs
    widest = next(iter(candidates), None)
    usable = next((key for key in candidates if fewest_groups(candidates[key], codes) > 1), None)
    if usable:
        folds = leave_out_groups(candidates[usable], codes, usable, most, count)
    else:
        folds = leave_out_blocks(epochs, codes, count)
    # `evaluate` refuses a class that lies in a single wider group, before it asks for folds.
    is_confounded = widest != usable and widest in ("segment", _STRETCH)
    return folds._replace(cautions=(_IN_ONE_STRETCH,)) if is_confounded else folds


def _parse_unix_times(recordings: Labels) -> list[float]:
    """Return each epoch's time if every epoch is a file named by its Unix time, or else []."""
    names = [PurePath(name).stem for name in recordings.tolist()]
    if len(set(recordings.tolist())) < len(names) or not all(map(_UNIX_TIME.fullmatch, names)):
        return []
    return [float(name) for name in names]


def fewest_groups(groups: Labels, codes: Labels) -> int:
    """Return the smallest number of groups that any class occurs in."""
    return min(len(np.unique(groups[codes == code])) for code in np.unique(codes))


def leave_out_groups(groups: Labels, codes: Labels, key: str, most: int, count: int) -> Folds:
    """Leave out each of up to `most` groups in turn, or else gather them into `count` folds."""
    names = np.unique(groups)
    # Leaving out a group that lacks a class would skew the training set against that group.
    if len(names) <= most and all(set(codes[groups == name]) == set(codes) for name in names):
        tests = [np.flatnonzero(groups == name) for name in names]
        description = f"leaving out one {key} at a time ({len(names)} folds)"
        return folds_testing(len(codes), tests, description, names.tolist())
    count = min(count, fewest_groups(groups, codes))
    tests = deal_groups(groups, _renumber_classes(codes, groups), count)
    tests = _split_folds_with_a_whole_class(tests, groups, codes)
    description = f"leaving out whole {key}s ({len(names)} gathered into {len(tests)} folds)"
    return folds_testing(len(codes), tests, description)


def _renumber_classes(codes: Labels, groups: Labels) -> Labels:
    """Renumber the classes by where they occur, so that renaming them does not change the folds."""
    places = numbered(groups)
    counts = np.zeros((places.max() + 1, codes.max() + 1), dtype=np.intp)
    np.add.at(counts, (places, codes), 1)
    return np.argsort(np.lexsort(-counts[::-1]))[codes]


def _split_folds_with_a_whole_class(
    tests: list[Indices], groups: Labels, codes: Labels
) -> list[Indices]:
    """Split each fold that contains all of some class, so that every class can be trained on."""
    found, waiting = [], list(tests)
    while waiting:
        test = waiting.pop(0)
        untrained = np.setdiff1d(codes[test], np.delete(codes, test))
        if len(untrained) == 0:
            found.append(test)
            continue
        is_moved = groups[test] == min(groups[np.isin(codes, untrained)])
        waiting += [test[~is_moved], test[is_moved]]
    return found


def leave_out_blocks(epochs: FeatureSet, codes: Labels, count: int) -> Folds:
    """Leave out contiguous blocks of time, or a block of each class if some block lacks one."""
    order = in_time_order(epochs.meta, len(codes))
    count = min(count, int(np.bincount(codes).min()))
    tests = np.array_split(order, count)
    if all(set(codes[test]) == set(codes) for test in tests):
        return folds_testing(len(codes), tests, f"leaving out one of {count} contiguous blocks")
    parts = [np.array_split(order[codes[order] == code], count) for code in np.unique(codes)]
    tests = [np.concatenate(of_each_class) for of_each_class in zip(*parts, strict=True)]
    description = f"leaving out one of {count} contiguous blocks of each class"
    return folds_testing(len(codes), tests, description)
