"""Detects leaks between training and test data, and describes them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eegloom._data.folds import Folds, Split
from eegloom._data.groups import have_one_label, numbered, overlapping, stretches, varying
from eegloom._data.validation import Data
from eegloom._steps.kinds import targets_of
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError

_FEWEST = 15  # tested epochs of a class
_MUCH = 0.1  # of the labels' variance
_FIND_COPIES = "Look for a recording that was given twice, or for data that was oversampled."


def leaks(
    data: Data,
    codes: Labels,
    splits: Sequence[Split],
    within_groups: bool,
    cure: str = "Use --cv auto, with at least two of them in each class.",
) -> Iterator[str]:
    """Yield warnings about folds that the user chose. `within_groups` allows splitting a group."""
    if any(overlapping(data, test, train).any() for train, test in splits):
        yield (
            "Overlapping windows are shuffled into different folds, so the pipeline is tested on "
            "samples that it was trained on, which inflates the score. Use --cv auto."
        )
    keys = varying(data.meta)  # one subject's run 1 is not another's
    groups = {key: numbered(*(data.meta[k] for k in keys[:n])) for n, key in enumerate(keys, 1)}
    split = [
        key
        for key, each in groups.items()
        if any(np.isin(each[test], each[train]).any() for train, test in splits)
    ]
    if key := next((k for k in split if have_one_label(groups[k], np.asarray(data.labels))), None):
        yield (
            f"Each {key} has one label, and these folds put a {key} on both sides of a split. "
            f"Recognising the {key} is then enough, which inflates the score. {cure}"
        )
    elif not within_groups and (split or (not groups and _in_sequence(data, codes, splits))):
        what = f"one {split[0]}" if split else "neighbouring epochs"
        yield f"These folds put {what} on both sides of a split, which usually inflates scores."
    elif "subject" in split and _differ_in_labels(groups["subject"], data, codes):
        people = groups["subject"]
        if any(len(np.intersect1d(people[test], people[train])) > 1 for train, test in splits):
            yield (
                "The subjects differ in their labels, and the same subjects are in training and "
                "test. Part of the score may come from recognising the subject. Add "
                "--per-subject."
            )


def _differ_in_labels(people: Indices, data: Data, codes: Labels) -> bool:
    """Return whether the subject explains much of the target's variance, by omega squared."""
    targets = np.eye(codes.max() + 1)[codes] if codes.any() else targets_of(data)[:, None]
    sizes = np.bincount(people)
    if len(sizes) == len(people):
        return False
    means = np.column_stack([np.bincount(people, column) / sizes for column in targets.T])
    total = np.sum((targets - targets.mean(axis=0)) ** 2)
    within = np.sum((targets - means[people]) ** 2)
    noise = within / (len(people) - len(sizes))
    return bool(total - within - (len(sizes) - 1) * noise > _MUCH * (total + noise))


def purge_copies(folds: Folds, prints: Labels, truth: Labels, continuous: bool) -> Folds:
    """Drop the training epochs that are copies of a test epoch, whatever their label."""
    splits, count, cautions = [], 0, folds.cautions
    for train, test in folds.splits:
        is_copy = _find_copies(prints, train, test)
        kept = train[~is_copy]
        if len(kept) == 0 or not (continuous or set(truth[kept]) == set(truth[train])):
            raise DataError(
                f"Every training epoch of some class is a copy of a test epoch. {_FIND_COPIES}"
            )
        splits.append((kept, test))
        count += int(is_copy.sum())
    if not count:
        return folds
    if not have_one_label(prints[prints != 0], truth[prints != 0]):
        cautions += (
            f"Some epochs are copies of each other, with different labels. {_FIND_COPIES}",
        )
    less = f", less {count:,} training epochs that are copies of test epochs"
    return Folds(splits, folds.names, folds.description + less, cautions)


def describe_copies(prints: Labels, splits: Sequence[Split]) -> Iterator[str]:
    """Yield a warning if test epochs have copies in training."""
    copied = [test[_find_copies(prints, test, train)] for train, test in splits]
    if count := len(np.unique(np.concatenate(copied))):
        yield (
            f"{count:,} of the test epochs {'has' if count == 1 else 'have'} a copy in training, "
            f"which distorts the score. {_FIND_COPIES}"
        )


def _find_copies(prints: Labels, rows: Indices, others: Indices) -> Labels:
    """Return which rows have a copy among the others. A fingerprint of 0 matches nothing."""
    return np.asarray(np.isin(prints[rows], prints[others]) & (prints[rows] != 0))


def scarcity(truth: Labels, classes: Sequence[Any], unit: str = "epoch") -> Iterator[str]:
    """Yield a warning if too few epochs, or other units, are tested for a reliable score."""
    counts = np.bincount(truth, minlength=len(classes)) if classes else np.array([len(truth)])
    counts = np.where(counts > 0, counts, _FEWEST)  # a class that is not tested is not scored
    if counts.min() < _FEWEST:
        which = f" of the class {classes[int(counts.argmin())]}" if classes else ""
        yield (
            f"Too few {unit}s: the test has {counts.min()}{which}. A high score can then occur by "
            "chance, so look at its interval, or add data."
        )


def _in_sequence(data: Data, codes: Labels, splits: Sequence[Split]) -> bool:
    """Return whether the epochs are consecutive in a recording, and the folds scatter them."""
    scattered = any(np.mean(np.diff(np.sort(test), prepend=-1) > 1) > 0.5 for _, test in splits)
    return scattered and ("onset" in data.meta or stretches(data.meta, codes) is not None)
