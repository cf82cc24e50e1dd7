"""The values of `cv` that come with eegloom."""

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.folds import (
    FOLDS,
    Folds,
    by_widest_group,
    fewest_groups,
    folds_testing,
    leave_out_blocks,
    leave_out_groups,
)
from eegloom._data.groups import groups_of
from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError, listing
from eegloom_evaluation.splitters import splitter

_MOST_LEFT_OUT = 10  # more groups than this are gathered into folds
_SHUFFLED_FOLDS = 10


@splitter(within_groups=True)
def auto(epochs: FeatureSet, codes: Labels) -> Folds:
    """Leave out the widest group that the data allows."""
    return by_widest_group(epochs, codes, _MOST_LEFT_OUT, FOLDS)


@splitter(within_groups=True)
def blocks(epochs: FeatureSet, codes: Labels) -> Folds:
    """Leave out contiguous stretches of time."""
    return leave_out_blocks(epochs, codes, FOLDS)


@splitter(purge=False)
def shuffle(epochs: FeatureSet, codes: Labels) -> Folds:
    """Assign single epochs to stratified folds at random, as many papers do. This can leak."""
    from sklearn.model_selection import KFold, StratifiedKFold

    count = min(_SHUFFLED_FOLDS, int(np.bincount(codes).min()))
    kind = StratifiedKFold if codes.any() else KFold
    tests = [test for _, test in kind(count, shuffle=True, random_state=0).split(codes, codes)]
    return folds_testing(len(codes), tests, f"shuffling epochs into {count} stratified folds")


@splitter
def loso(epochs: FeatureSet, codes: Labels) -> Folds:
    """Leave one subject out, even where each has only one class."""
    if "subject" not in epochs.meta:
        raise DataError("The epochs have no subject field. Put {subject} in the path pattern.")
    subjects = groups_of(epochs.meta, "subject")
    if fewest_groups(subjects, codes) < 2:
        return by_field(epochs, codes, "subject")  # raises an error that explains the cause
    names = np.unique(subjects).tolist()
    tests = [np.flatnonzero(subjects == name) for name in names]
    description = f"leaving out one subject at a time ({len(names)} folds)"
    folds = folds_testing(len(codes), tests, description, names)
    if all(len(np.unique(codes[test])) > codes.max() for test in tests):
        return folds
    caution = (
        "Leaving out one subject makes their class rarer in training, which can push a weak "
        "score below chance. --cv subject keeps the classes balanced."
    )
    return folds._replace(cautions=(caution,))


def by_field(epochs: FeatureSet, codes: Labels, key: str) -> Folds:
    """Leave out each value of a field of the meta."""
    groups = groups_of(epochs.meta, key)
    if len(np.unique(groups)) == 1:
        raise DataError(
            f"Leaving out a {key} needs at least two of them, but all these epochs are in a "
            f"single {key}, {groups[0]}. Add data, or use --cv auto."
        )
    if fewest_groups(groups, codes) < 2:
        labels = np.asarray(epochs.labels)
        rare = [label for label in np.unique(labels) if len(set(groups[labels == label])) < 2]
        raise DataError(
            f"Leaving out a {key} needs each class in at least two of them, but this class is in "
            f"a single {key}: {listing(rare, 3)}. Add data, or choose another --cv."
        )
    return leave_out_groups(groups, codes, key, len(epochs), FOLDS)
