"""Sets aside the epochs on which the winner is scored, and makes folds of the rest."""

from collections.abc import Collection
from contextlib import nullcontext
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np

from eegloom.plugin import DataError, FeatureSet, Indices, Labels, blame, inner_folds, warn
from eegloom_evaluation.linking import find_links
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.splits import check_subjects

Split: TypeAlias = tuple[Indices, Indices]

_GROUPS = ("subject", "session", "run", "recording", "segment")
_SHARES = 4  # the data is split into this many parts, and one is set aside
_FOLDS = 5
_CURE = "name the test set with --test"


class Splits(NamedTuple):
    """How a search divides the epochs.

    Attributes:
        seen: The rows that it searches on, and fits the winner to.
        unseen: The rows that it scores the winner on.
        early: The folds on which every candidate is tried, as positions in `seen`.
        late: The folds on which only promising candidates are tried.
        per_subject: Whether each subject has models of their own.
        description: What the unseen rows are, in words.
    """

    seen: Indices
    unseen: Indices
    early: list[Split]
    late: list[Split]
    per_subject: bool
    description: str


def split(
    rows: FeatureSet,
    per_subject: bool,
    named: Evaluation | None = None,
    classes: Collection[str] = (),
    fingerprints: Labels | None = None,
) -> Splits:
    """Set aside about a quarter of the widest groups, overall or within each subject.

    If the user named a test set, `named` is an evaluation on it, and that set is used instead.
    `classes` and `fingerprints` help to find the groups, as for `find_links`.
    """
    links = find_links(rows, classes, fingerprints, within_subjects=per_subject, continuous=False)
    rows = rows.replace(meta={**rows.meta, **links.fields})
    origin = links.as_clause()
    if links.conflict and named is None:
        raise DataError(f"{links.conflict} Otherwise, name the test set with --test.")
    if links.caution and named is None:
        warn(links.caution)
    if named is None and not per_subject:
        check_subjects(rows, origin, _CURE)
    if per_subject and "subject" not in rows.meta:
        raise DataError("The epochs have no subject field. Put {subject} in the path pattern.")
    owners = rows.meta["subject"].astype(str) if per_subject else np.full(len(rows), "")
    kept, aside, folds, kinds = [], [], [], []
    for owner in np.unique(owners):
        own = np.flatnonzero(owners == owner)
        with blame(f"Subject {owner}") if per_subject else nullcontext():
            if named is None and per_subject:
                check_subjects(rows[own], origin, _CURE)
            if named is None:
                train, test = (own[part] for part in inner_folds(rows[own], _SHARES)[-1])
            else:
                test = np.intersect1d(own, np.concatenate([fold.test for fold in named.folds]))
                train = np.setdiff1d(own, test)
            with blame("With some epochs set aside to score the winner"):
                folds.append([(train[a], train[b]) for a, b in inner_folds(rows[train], _FOLDS)])
        kept.append(train)
        aside.append(test)
        kinds.append(_describe_test_set(rows, train, test))
    seen, unseen = np.sort(np.concatenate(kept)), np.sort(np.concatenate(aside))
    in_turn = [
        (seen.searchsorted(fold[0]), seen.searchsorted(fold[1]))
        for turn in zip_longest(*folds)
        for fold in filter(None, turn)
    ]
    early = -(-len(in_turn) // 3)
    words = f"on {' or '.join(dict.fromkeys(kinds))} that the search never saw"
    if named is not None:
        words = f"on {named.folds[0].name}, which the search never saw"
    description = f"within each subject, {words}" if per_subject else words
    return Splits(seen, unseen, in_turn[:early], in_turn[early:], per_subject, description + origin)


def early_epochs(rows: FeatureSet, splits: Splits) -> int:
    """Return the effective number of epochs in the early folds, for the standard error.

    Balanced accuracy weighs a rare class like a common one, so unequal classes count as fewer
    epochs.
    """
    tested = sum(len(test) for _, test in splits.early)
    counts = np.unique(np.asarray(rows.labels)[splits.seen], return_counts=True)[1]
    shares = counts / counts.sum()
    return max(1, round(tested * len(shares) ** 2 / np.sum(1 / shares)))


def _describe_test_set(rows: FeatureSet, train: Indices, test: Indices) -> str:
    for key in filter(rows.meta.__contains__, _GROUPS):
        groups = rows.meta[key].astype(str)
        if not np.isin(groups[test], groups[train]).any():
            count = len(np.unique(groups[test]))
            return f"1 {key}" if count == 1 else f"{count} {key}s"
    return "stretches of time"
