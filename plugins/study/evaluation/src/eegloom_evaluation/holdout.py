"""Designs with a fixed test set: `--test`, and `--calibration` for a new person."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.folds import Folds, codes_of, folds_testing, purge_overlaps
from eegloom._data.groups import IN_TIME, chronological, have_one_label
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, listing
from eegloom._util.words import counted
from eegloom_evaluation.forward import check_order
from eegloom_evaluation.leakage import leaks
from eegloom_evaluation.units import units_of


def held_out(
    epochs: FeatureSet, is_tested: Labels, conditions: Mapping[str, Any], continuous: bool
) -> Folds:
    """Return one fold, which tests the epochs that meet the conditions and trains on the rest."""
    codes = codes_of(epochs, continuous)
    check_held_out(is_tested, conditions)
    words = _describe(conditions)
    labels = np.asarray(epochs.labels)
    untrained = np.setdiff1d(labels[is_tested], labels[~is_tested])
    if len(untrained) and not continuous:
        raise DataError(
            f"The class {listing(untrained)} occurs only in {words}, so it cannot be trained on. "
            "Choose another --test, or leave the class out with --classes."
        )
    description = f"on {words}, trained on the rest"
    folds = folds_testing(len(epochs), [np.flatnonzero(is_tested)], description, [words])
    folds = purge_overlaps(epochs, codes, folds)
    cure = "Choose a --test that keeps each of them on one side, or leave it out."
    cautions = list(leaks(epochs, codes, folds.splits, within_groups=True, cure=cure))
    untested = np.setdiff1d(labels, labels[is_tested])
    if len(untested) and not continuous:
        cautions.append(f"The test set lacks the class {listing(untested)}, which is not scored.")
    return folds._replace(cautions=tuple(cautions))


def check_held_out(is_tested: Labels, conditions: Mapping[str, Any]) -> None:
    """Refuse conditions that leave nothing to test, or nothing to train on."""
    words = _describe(conditions)
    if not is_tested.any():
        raise DataError(f"No epoch has {words}, so there is nothing to test. Check --test.")
    if is_tested.all():
        raise DataError(f"Every epoch has {words}, so there is nothing to train on. Check --test.")


def check_each_subject(is_tested: Labels, subjects: Labels, conditions: Mapping[str, Any]) -> None:
    """Refuse conditions that leave some subjects nothing to test, or nothing to train on."""
    check_held_out(is_tested, conditions)
    for rows, which, use in ((is_tested, "No", "test"), (~is_tested, "Every", "train on")):
        if len(lacking := np.setdiff1d(subjects, subjects[rows])):
            raise DataError(
                f"Subject {listing(lacking)}: {which} epoch has {_describe(conditions)}, so there "
                f"is nothing to {use}. Choose the others with --where, or change --test."
            )


def _describe(conditions: Mapping[str, Any]) -> str:
    return " and ".join(f"{field} {listing(np.atleast_1d(v))}" for field, v in conditions.items())


def calibrated(
    epochs: FeatureSet, folds: Folds, counts: Sequence[int], continuous: bool
) -> dict[int, Folds]:
    """Return folds for each count, which also train on each tested person's first trials.

    The trials of the largest count are never tested, so all counts have the same test set.
    """
    codes = codes_of(epochs, continuous)
    subjects = epochs.meta.get("subject", np.full(len(epochs), "")).astype(str)
    if "subject" in epochs.meta and have_one_label(subjects, np.asarray(epochs.labels)):
        raise DataError(
            "Each subject has one label, which calibration would give away, so there is no trial "
            "of some class left to test. Leave out --calibration."
        )
    trials = units_of(epochs.meta, "trial", len(epochs))
    time = np.argsort(chronological(epochs.meta, len(epochs)))
    names, splits = [], {count: list[tuple[Indices, Indices]]() for count in counts}
    folds_of = Counter(name for _, test in folds.splits for name in set(subjects[test].tolist()))
    for name, (train, test) in zip(folds.names, folds.splits, strict=True):
        for subject in np.unique(subjects[test]).tolist():
            own = test[subjects[test] == subject]
            own = own[np.argsort(time[own])]
            turns = _count_earlier_trials(trials[own], codes[own])
            later = np.sort(own[turns >= counts[-1]])
            if len(np.unique(codes[later])) <= codes.max():
                who = "The test set"  # with --per-subject, the caller names the subject
                if len(np.unique(subjects)) > 1:
                    who = f"Subject {subject}"
                raise DataError(
                    f"{who} has no trial of some class left to test after the first {counts[-1]}. "
                    "Lower the largest number in --calibration."
                )
            is_repeated = subject and folds_of[subject] > 1
            names.append(f"{subject} in {name}" if is_repeated else subject or name)
            for count in counts:
                splits[count].append((np.union1d(train, own[turns < count]), later))
    tested = np.concatenate([test for _, test in folds.splits])
    for key in IN_TIME:
        if key in epochs.meta and key != "recording":  # files are often named for their class
            check_order(epochs.meta[key][tested], key, subjects[tested])
    found = {}
    for count in counts:
        added = counted(count, "calibration trial")
        description = f"{folds.description}, with {added} of each class"
        own_folds = purge_overlaps(epochs, codes, Folds(splits[count], names, description))
        cure = "In place of --calibration, use --test to keep each of them on one side."
        leaked = leaks(epochs, codes, own_folds.splits, within_groups=True, cure=cure)
        found[count] = own_folds._replace(cautions=(*folds.cautions, *leaked))
    return found


def _count_earlier_trials(trials: Indices, codes: Labels) -> Indices:
    """Count the earlier trials of the same class, for epochs that are sorted by time."""
    turn_of_trial: dict[int, int] = {}
    seen = np.zeros(codes.max() + 1, dtype=np.intp)
    for trial, code in zip(trials.tolist(), codes.tolist(), strict=True):
        if trial not in turn_of_trial:
            turn_of_trial[trial] = seen[code]
            seen[code] += 1
    return np.array([turn_of_trial[trial] for trial in trials.tolist()])
