"""The ways of splitting that come with the core, which keep related epochs together."""

import re
from pathlib import PurePath

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import groups_of, in_time_order, numbered, stretches, varying
from eegloom._evaluation.splitters import Folds, folds_testing, splitter
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, listing

FOLDS = 5
_MOST_LEFT_OUT = 10  # more groups than this are gathered into folds
_SHUFFLED_FOLDS = 10
_UNIX_TIME = re.compile(r"1\d{9}(\d{3}|\.\d+)?")  # in seconds or milliseconds
_STRETCH = "single-label block"
_IN_ONE_STRETCH = (
    "All the epochs of a class are next to each other. Unless they were sorted after recording, "
    "the score may come from drift over time rather than from the class. Alternate the classes."
)


@splitter(within_groups=True)
def auto(epochs: FeatureSet, codes: Labels) -> Folds:
    """Leave out the widest group that the data allows."""
    return by_widest_group(epochs, codes, _MOST_LEFT_OUT, FOLDS)


@splitter(within_groups=True)
def blocks(epochs: FeatureSet, codes: Labels) -> Folds:
    """Leave out contiguous stretches of time."""
    return _in_blocks(epochs, codes, FOLDS)


@splitter(purge=False)
def shuffle(epochs: FeatureSet, codes: Labels) -> Folds:
    """Deal the epochs into stratified folds at random, as many papers do. It leaks."""
    from sklearn.model_selection import KFold, StratifiedKFold

    count = min(_SHUFFLED_FOLDS, int(np.bincount(codes).min()))
    kind = StratifiedKFold if codes.any() else KFold
    tests = [test for _, test in kind(count, shuffle=True, random_state=0).split(codes, codes)]
    return folds_testing(len(codes), tests, f"shuffling epochs into {count} stratified folds")


@splitter
def loso(epochs: FeatureSet, codes: Labels) -> Folds:
    """Leave one subject out, even where each has only one class."""
    if "subject" not in epochs.meta:
        raise DataError("The epochs name no subject. Put {subject} in the path pattern.")
    subjects = groups_of(epochs.meta, "subject")
    if _fewest_groups(subjects, codes) < 2:
        return by_field(epochs, codes, "subject")  # which says why it cannot be done
    names = np.unique(subjects).tolist()
    tests = [np.flatnonzero(subjects == name) for name in names]
    description = f"leaving out one subject at a time ({len(names)} folds)"
    folds = folds_testing(len(codes), tests, description, names)
    if all(len(np.unique(codes[test])) > codes.max() for test in tests):
        return folds
    caution = (
        "Leaving out one subject leaves their class the rarer in training, which can push a weak "
        "score below chance. --cv subject keeps the classes balanced."
    )
    return folds._replace(cautions=(caution,))


def by_widest_group(epochs: FeatureSet, codes: Labels, most: int, count: int) -> Folds:
    """Leave out each of up to `most` groups in turn, or else gather them into `count` folds."""
    candidates = {key: groups_of(epochs.meta, key) for key in varying(epochs.meta)}
    if list(candidates) == ["recording"] and (times := _times_in_names(candidates["recording"])):
        # They are the pieces of one session, and neighbours in time must stay together.
        return _in_blocks(epochs.replace(meta={"onset": times}), codes, count)
    runs = stretches(epochs.meta, codes)
    if runs is not None:
        candidates[_STRETCH] = runs
    widest = next(iter(candidates), None)
    usable = next((key for key in candidates if _fewest_groups(candidates[key], codes) > 1), None)
    if usable:
        folds = _leaving_out(candidates[usable], codes, usable, most, count)
    else:
        folds = _in_blocks(epochs, codes, count)
    if widest == usable:
        return folds
    if widest == _STRETCH:
        return folds._replace(cautions=(_IN_ONE_STRETCH,))
    caution = (
        f"A class occurs in only one {widest}, so no {widest} can be left out, and the score may "
        f"come from telling {widest}s apart rather than classes. Record each class in several."
    )
    return folds._replace(cautions=(caution,))


def by_field(epochs: FeatureSet, codes: Labels, key: str) -> Folds:
    """Leave out each value of a field of the meta."""
    groups = groups_of(epochs.meta, key)
    if len(np.unique(groups)) == 1:
        raise DataError(
            f"Leaving out a {key} takes at least two of them, and all these epochs are in a single "
            f"{key}, {groups[0]}. Add data, or use --cv auto."
        )
    if _fewest_groups(groups, codes) < 2:
        labels = np.asarray(epochs.labels)
        rare = [label for label in np.unique(labels) if len(set(groups[labels == label])) < 2]
        raise DataError(
            f"Leaving out a {key} takes each class in at least two of them, and one is in a "
            f"single {key}: {listing(rare, 3)}. Add data, or use --cv auto."
        )
    return _leaving_out(groups, codes, key, len(epochs), FOLDS)


def _times_in_names(recordings: Labels) -> list[float]:
    """The time of each epoch, if each is a file of its own that is named by a clock; else empty."""
    names = [PurePath(name).stem for name in recordings.tolist()]
    if len(set(recordings.tolist())) < len(names) or not all(map(_UNIX_TIME.fullmatch, names)):
        return []
    return [float(name) for name in names]


def _fewest_groups(groups: Labels, codes: Labels) -> int:
    """The fewest groups that any class is found in."""
    return min(len(np.unique(groups[codes == code])) for code in np.unique(codes))


def _leaving_out(groups: Labels, codes: Labels, key: str, most: int, count: int) -> Folds:
    names = np.unique(groups)
    # To leave out a group that lacks a class tilts the training set against that group.
    if len(names) <= most and all(set(codes[groups == name]) == set(codes) for name in names):
        tests = [np.flatnonzero(groups == name) for name in names]
        description = f"leaving out one {key} at a time ({len(names)} folds)"
        return folds_testing(len(codes), tests, description, names.tolist())
    from sklearn.model_selection import GroupKFold, StratifiedGroupKFold  # slow to import

    count = min(count, _fewest_groups(groups, codes))
    gatherer = StratifiedGroupKFold(count) if codes.any() else GroupKFold(count)
    pairs = gatherer.split(codes, _by_their_groups(codes, groups), groups)
    tests = _leaving_every_class([test for _, test in pairs if len(test)], groups, codes)
    description = f"leaving out whole {key}s ({len(names)} gathered into {len(tests)} folds)"
    return folds_testing(len(codes), tests, description)


def _by_their_groups(codes: Labels, groups: Labels) -> Labels:
    """The classes numbered by where they occur, since scikit-learn's ties go by their order."""
    places = numbered(groups)
    counts = np.zeros((places.max() + 1, codes.max() + 1), dtype=np.intp)
    np.add.at(counts, (places, codes), 1)
    return np.argsort(np.lexsort(-counts[::-1]))[codes]


def _leaving_every_class(tests: list[Indices], groups: Labels, codes: Labels) -> list[Indices]:
    """The test rows, with any fold that has all of some class cut in two."""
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


def _in_blocks(epochs: FeatureSet, codes: Labels, count: int) -> Folds:
    """Stretches of time, or a stretch of each class if some stretch would lack one."""
    order = in_time_order(epochs.meta, len(codes))
    count = min(count, int(np.bincount(codes).min()))
    tests = np.array_split(order, count)
    if all(set(codes[test]) == set(codes) for test in tests):
        return folds_testing(len(codes), tests, f"leaving out one of {count} contiguous blocks")
    parts = [np.array_split(order[codes[order] == code], count) for code in np.unique(codes)]
    tests = [np.concatenate(of_each_class) for of_each_class in zip(*parts, strict=True)]
    description = f"leaving out one of {count} contiguous blocks of each class"
    return folds_testing(len(codes), tests, description)
