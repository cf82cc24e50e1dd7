"""Turns the value of `cv` into checked folds."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.fields import field_meant
from eegloom._data.folds import (
    FOLDS,
    Folds,
    Split,
    codes_of,
    fewest_groups,
    fold_numbers,
    grouped_folds,
    purge_overlaps,
    timed_epochs,
)
from eegloom._data.groups import groups_of, varying
from eegloom._data.links import Links
from eegloom._data.reduced import Reduced
from eegloom._data.validation import Data, classes_of
from eegloom._plugins.registry import registry
from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError, SpecError, did_you_mean, listing
from eegloom_evaluation.leakage import leaks
from eegloom_evaluation.splitters import Splitter
from eegloom_evaluation.standard_splitters import by_field
from eegloom_evaluation.units import group_meant


def make_folds(
    data: Data | Reduced, cv: Any = "auto", continuous: bool = False, links: Links | None = None
) -> Folds:
    """Return the folds that `cv` asks for. `links` says which groups were only inferred."""
    epochs, links = timed_epochs(data), links or Links({}, {})
    codes, cautions = _merge_rare_classes(epochs, codes_of(epochs, continuous), cv)
    if _is_automatic(cv):
        _refuse_lone_group(epochs, codes, links.as_clause())
    folds = _split(epochs, codes, cv, links.fields)
    return folds._replace(cautions=(*cautions, *folds.cautions))


def make_tuning_folds(epochs: FeatureSet, continuous: bool) -> list[Split]:
    """Return inner folds for a `choice`. They give no score, so they may split a lone group."""
    epochs = timed_epochs(epochs)
    codes, _ = _merge_rare_classes(epochs, codes_of(epochs, continuous), FOLDS)
    return grouped_folds(epochs, codes, FOLDS).splits


def check_subjects(epochs: FeatureSet, origin: str = "", cure: str = "") -> None:
    """Refuse a class that occurs in only one subject, session, run or recording."""
    codes, _ = _merge_rare_classes(epochs, classes_of(epochs)[1], "auto")
    _refuse_lone_group(epochs, codes, origin, cure)


def _is_automatic(cv: Any) -> bool:
    return isinstance(cv, Integral) or (isinstance(cv, str) and cv == "auto")


def _widest_group(epochs: FeatureSet) -> str | None:
    """Return the kind of group that the default folds must keep whole, if there are several."""
    return next((key for key in varying(epochs.meta) if key != "segment"), None)


def _refuse_lone_group(epochs: FeatureSet, codes: Labels, origin: str, cure: str = "") -> None:
    if (key := _widest_group(epochs)) is None:
        return
    groups = groups_of(epochs.meta, key)
    for code in np.unique(codes):
        if len(own := np.unique(groups[codes == code])) > 1:
            continue
        narrower = (
            field
            for field in ("recording", "segment")
            if field in epochs.meta and fewest_groups(groups_of(epochs.meta, field), codes) > 1
        )
        cure = cure or f"split {key}s on purpose with --cv {next(narrower, 'blocks')}"
        raise DataError(
            f"The class {np.asarray(epochs.labels)[codes == code][0]} occurs in only one {key}, "
            f"{own[0]}{origin}. A score could come from telling {key}s apart, and not classes. "
            f"Add more {key}s of that class, leave it out with --classes, or {cure}."
        )


def _split(epochs: FeatureSet, codes: Labels, cv: Any, inferred: Collection[str]) -> Folds:
    if isinstance(cv, Integral):
        return grouped_folds(epochs, codes, int(cv))
    purge, within_groups = True, True
    if not isinstance(cv, str):
        folds, within_groups = _as_folds(epochs, cv, "given"), False
    elif splitter := splitter_named(cv, epochs):
        folds = _as_folds(epochs, splitter(epochs, codes.copy(), inferred), f"of {splitter.name}")
        purge, within_groups = splitter.purge, splitter.within_groups
    else:
        folds = by_field(epochs, codes, field_meant(cv, epochs.meta))
    if purge:
        folds = purge_overlaps(epochs, codes, folds)
    if _is_automatic(cv):  # it gives its own warning if it must split a group
        return folds
    found = leaks(epochs, codes, folds.splits, within_groups)
    return folds._replace(cautions=(*folds.cautions, *found))


def _as_folds(epochs: FeatureSet, given: Any, origin: str) -> Folds:
    """Check folds, or pairs of rows. `origin` ends their description, as in "the 3 folds given"."""
    if isinstance(given, Folds):
        return given._replace(splits=given_splits(epochs, given.splits))
    splits = given_splits(epochs, given)
    what = "test set" if len(splits) == 1 else f"{len(splits)} folds"
    return Folds(splits, fold_numbers(splits), f"on the {what} {origin}")


def given_splits(data: Data, cv: Any) -> list[Split]:
    """Return the checked rows of a scikit-learn splitter, or of given pairs of rows."""
    if isinstance(cv, Splitter):
        raise SpecError(f"Pass the splitter to eegloom.registry.add, and write cv={cv.name!r}.")
    rows = np.arange(len(data))
    try:
        pairs = cv
        if hasattr(cv, "split"):
            pairs = cv.split(np.zeros(len(data)), data.labels, _groups_for(cv, data))
        splits = [(rows[train], rows[test]) for train, test in pairs]
    except (TypeError, ValueError, IndexError) as error:
        raise SpecError(f"cv does not give training and test rows: {error}") from error
    is_faulty = any(len(test) == 0 or np.intersect1d(train, test).size for train, test in splits)
    if is_faulty or not splits:
        raise SpecError("cv must give folds whose test rows are not empty, and not in training.")
    return splits


def _groups_for(cv: Any, data: Data) -> Labels | None:
    """Return the widest groups, or None for a scikit-learn splitter that ignores groups."""
    keys = varying(data.meta)
    if not keys:
        return None
    is_scikit_learns = type(cv).split.__module__.startswith("sklearn.")
    if is_scikit_learns and not cv.get_metadata_routing().consumes("split", ["groups"]):
        return None
    return groups_of(data.meta, keys[0])


def _merge_rare_classes(epochs: FeatureSet, codes: Labels, cv: Any) -> tuple[Labels, list[str]]:
    """Return the class numbers to stratify by, and a warning about any rare class.

    A minor class that occurs in only one group counts as the commonest class here. One rare sleep
    stage is no reason to put the same night in training and in test.
    """
    key = _widest_group(epochs)
    named = group_meant(cv, epochs.meta) if isinstance(cv, str) else None
    leaves_it_out = _is_automatic(cv) or key == ("subject" if named == "loso" else named)
    if key is None or not leaves_it_out or codes.max() < 2:
        return codes, []
    groups = groups_of(epochs.meta, key)
    is_rare = np.array([len(set(groups[codes == code])) < 2 for code in range(codes.max() + 1)])
    if not is_rare.any() or np.sum(~is_rare) < 2 or is_rare[codes].mean() > 0.5:
        return codes, []
    commonest = np.bincount(codes[~is_rare[codes]]).argmax()
    caution = (
        f"The class {listing(classes_of(epochs)[0][is_rare])} occurs in only one {key}. It cannot "
        f"be learnt when that {key} is left out, so it counts as missed. --classes can drop it."
    )
    return np.unique(np.where(is_rare[codes], commonest, codes), return_inverse=True)[1], [caution]


def is_splitter(name: str) -> bool:
    """Return whether a splitter has this name. A splitter has priority over a field."""
    return any(name in (entry.name, entry.qualified_name) for entry in registry.entries("splitter"))


def splitter_named(name: str, epochs: FeatureSet) -> Splitter | None:
    """Return the splitter of this name, or None if the name refers to a field."""
    if is_splitter(name):
        splitter: Splitter = registry.provided(registry.find(name, "splitter"))
        return splitter
    if field_meant(name, epochs.meta) not in epochs.meta:
        if "=" in name:
            raise SpecError(
                f"--cv names what to leave out in turn. To test once, use --test {name}."
            )
        choices = [*(entry.name for entry in registry.entries("splitter")), *epochs.meta]
        supply = f" A path pattern can supply it, as {{{name}}}." if name.isidentifier() else ""
        raise SpecError(
            f"--cv must be a number of folds or one of {listing(choices)}, not {name!r}."
            f"{did_you_mean(name, choices)}{supply}"
        )
    return None
