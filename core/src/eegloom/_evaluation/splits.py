"""Splits epochs into folds that keep related epochs together."""

import warnings
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from sklearn.model_selection import GroupKFold, KFold, StratifiedGroupKFold, StratifiedKFold

from eegloom._data.groups import groups_of, in_time_order, overlapping, stretches, varying
from eegloom._data.validation import Data, classes_of
from eegloom._evaluation.leakage import leaks
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, SpecError, did_you_mean, listing

Split: TypeAlias = tuple[Indices, Indices]

_MOST_LEFT_OUT = 10  # more groups than this are gathered into folds
_FOLDS = 5
_SHUFFLED_FOLDS = 10
_STRETCH = "single-label block"
_IN_ONE_STRETCH = (
    "All the epochs of a class are next to each other. Unless they were sorted after recording, "
    "the score may come from drift over time rather than from the class. Alternate the classes."
)


class Folds(NamedTuple):
    """Training and test rows, how they were chosen in words, and what to beware of."""

    splits: list[Split]
    names: list[str]
    description: str
    cautions: tuple[str, ...] = ()


def make_folds(data: Data, cv: Any = "auto", continuous: bool = False) -> Folds:
    """The folds that `cv` asks for. See `compare`."""
    codes = _codes(data, continuous)
    if isinstance(cv, Integral):
        if int(cv) < 2:
            raise SpecError(f"Cross-validation takes at least 2 folds, not {cv}.")
        return _purged(data, codes, _widest(data, codes, int(cv), int(cv)))
    if not isinstance(cv, str):
        folds = _purged(data, codes, _given(data, cv))
    elif cv == "auto":
        return _purged(data, codes, _widest(data, codes, _MOST_LEFT_OUT, _FOLDS))
    elif cv == "shuffle":
        folds = _shuffled(codes)
    elif cv == "blocks":
        folds = _purged(data, codes, _blocks(data, codes, _FOLDS))
    else:
        folds = _purged(data, codes, _grouped(data, codes, cv))
    named = isinstance(cv, str) and cv != "shuffle"
    return folds._replace(cautions=tuple(leaks(data, codes, folds.splits, named)))


def inner_folds(data: Data, cv: int = _FOLDS, continuous: bool = False) -> list[Split]:
    """At most `cv` pairs of training and test rows, for a step that tunes itself.

    They leave out the widest group in the epochs' meta, as `evaluate` does. Every training part
    holds every class, but a test part need not: pool the predictions before scoring them.
    """
    return make_folds(data, cv, continuous).splits


def given_splits(data: Data, cv: Any) -> list[Split]:
    """The checked rows that a scikit-learn splitter gives, or that are given as pairs."""
    groups = next((groups_of(data.meta, key) for key in varying(data.meta)), None)
    try:
        with warnings.catch_warnings(action="ignore"):
            pairs = (
                cv.split(np.zeros(len(data)), data.labels, groups) if hasattr(cv, "split") else cv
            )
            rows = np.arange(len(data))
            splits = [(rows[train], rows[test]) for train, test in pairs]
    except (TypeError, ValueError, IndexError) as error:
        raise SpecError(f"cv does not give training and test rows: {error}") from error
    if not splits or any(not len(b) or np.intersect1d(a, b).size for a, b in splits):
        raise SpecError("cv must give folds whose test rows are there, and not in training.")
    return splits


def _codes(data: Data, continuous: bool) -> Labels:
    if continuous:
        if len(data) < 2:
            raise DataError("Cross-validation takes at least two epochs.")
        return np.zeros(len(data), dtype=np.intp)
    classes, codes = classes_of(data)
    if rare := list(classes[np.bincount(codes) < 2]):
        raise DataError(
            f"The class {listing(rare)} has one epoch, and cross-validation takes two or more "
            "of each. Add data, cut it into windows, or leave the class out."
        )
    return codes


def _spread(groups: Labels, codes: Labels) -> int:
    """The fewest groups that any class is found in."""
    return min(len(np.unique(groups[codes == code])) for code in np.unique(codes))


def _widest(data: Data, codes: Labels, most: int, count: int) -> Folds:
    present = {key: groups_of(data.meta, key) for key in varying(data.meta)}
    if (runs := stretches(data.meta, codes)) is not None:
        present[_STRETCH] = runs
    usable = next((key for key, groups in present.items() if _spread(groups, codes) > 1), None)
    if usable:
        folds = _left_out(present[usable], codes, usable, most, count)
    else:
        folds = _blocks(data, codes, count)
    if (key := next(iter(present), None)) == usable:
        return folds
    caution = (
        f"A class occurs in only one {key}, so no {key} can be left out, and the score may "
        f"come from telling {key}s apart rather than classes. Record each class in several."
    )
    return folds._replace(cautions=(_IN_ONE_STRETCH if key == _STRETCH else caution,))


def _grouped(data: Data, codes: Labels, key: str) -> Folds:
    if key not in data.meta:
        choices = ["auto", "blocks", "shuffle", *data.meta]
        raise SpecError(
            f"cv must be a number of folds or one of {listing(choices)}, not {key!r}."
            f"{did_you_mean(key, choices)} A path pattern can supply it, as {{{key}}}."
        )
    groups = groups_of(data.meta, key)
    if _spread(groups, codes) < 2:
        raise DataError(
            f"Leaving out a {key} takes each class in at least two of them, and one is in a "
            f"single {key}. Add data, or use cv=auto."
        )
    return _left_out(groups, codes, key, len(data), _FOLDS)


def _left_out(groups: Labels, codes: Labels, key: str, most: int, count: int) -> Folds:
    names = np.unique(groups)
    if len(names) <= most and all(set(codes[groups == name]) == set(codes) for name in names):
        tests = [np.flatnonzero(groups == name) for name in names]
        description = f"leaving out one {key} at a time ({len(names)} folds)"
        return _from_tests(len(codes), tests, description, names.tolist())
    count = min(count, _spread(groups, codes))
    splitter = StratifiedGroupKFold(count) if codes.any() else GroupKFold(count)
    with warnings.catch_warnings(action="ignore"):
        tests = [test for _, test in splitter.split(codes, codes, groups) if len(test)]
    description = f"leaving out whole {key}s ({len(names)} gathered into {len(tests)} folds)"
    return _from_tests(len(codes), tests, description)


def _blocks(data: Data, codes: Labels, count: int) -> Folds:
    """Stretches of time, or a stretch of each class if some stretch would lack one."""
    order = in_time_order(data.meta, len(codes))
    count = min(count, int(np.bincount(codes).min()))
    tests = np.array_split(order, count)
    if all(set(codes[test]) == set(codes) for test in tests):
        return _from_tests(len(codes), tests, f"leaving out one of {count} contiguous blocks")
    parts = [np.array_split(order[codes[order] == code], count) for code in np.unique(codes)]
    tests = [np.concatenate(blocks) for blocks in zip(*parts, strict=True)]
    description = f"leaving out one of {count} contiguous blocks of each class"
    return _from_tests(len(codes), tests, description)


def _shuffled(codes: Labels) -> Folds:
    count = min(_SHUFFLED_FOLDS, int(np.bincount(codes).min()))
    splitter = (StratifiedKFold if codes.any() else KFold)(count, shuffle=True, random_state=0)
    tests = [test for _, test in splitter.split(codes, codes)]
    return _from_tests(len(codes), tests, f"shuffling epochs into {count} stratified folds")


def _given(data: Data, cv: Any) -> Folds:
    splits = given_splits(data, cv)
    words = "on the test set given" if len(splits) == 1 else f"on the {len(splits)} folds given"
    return Folds(splits, _numbers(splits), words)


def _from_tests(
    size: int, tests: Sequence[Indices], description: str, names: list[str] | None = None
) -> Folds:
    splits = [(np.setdiff1d(np.arange(size), test), np.sort(test)) for test in tests]
    return Folds(splits, names or _numbers(splits), description)


def _numbers(splits: Iterable[Split]) -> list[str]:
    return [str(number) for number, _ in enumerate(splits, start=1)]


def _purged(data: Data, codes: Labels, folds: Folds) -> Folds:
    """Without the training epochs that share samples with a test epoch."""
    splits = [(train[~overlapping(data, train, test)], test) for train, test in folds.splits]
    if any(set(codes[train]) != set(codes) for train, _ in splits):
        raise DataError(
            f"After {folds.description}, and the epochs that overlap them, a class has none to "
            "train on. Add data, or use shorter windows."
        )
    purged = sum(len(old[0]) - len(new[0]) for old, new in zip(folds.splits, splits, strict=True))
    note = f", less {purged} overlapping training epochs" if purged else ""
    return folds._replace(splits=splits, description=folds.description + note)
