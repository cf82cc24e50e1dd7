"""A study's design, and the folds that it asks for."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.validation import classes_of
from eegloom._evaluation.splits import given_splits, make_folds
from eegloom._evaluation.splitters import Folds
from eegloom._steps.kinds import targets_of
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, blame


class Targets(NamedTuple):
    """What is to be predicted.

    Attributes:
        epochs: The labels and meta of all the epochs.
        classes: The sorted labels; empty for a continuous target.
        truth: Each epoch's index in the classes, or its value.
    """

    epochs: FeatureSet
    classes: Labels
    truth: Labels

    @classmethod
    def of(cls, epochs: FeatureSet, continuous: bool) -> "Targets":
        """The targets of labelled epochs."""
        if continuous:
            return cls(epochs, np.array([]), targets_of(epochs))
        return cls(epochs, *classes_of(epochs))

    @property
    def continuous(self) -> bool:
        """Whether they are values and not classes."""
        return len(self.classes) == 0

    def permuted(self, permutation: Indices | None) -> "Targets":
        """With each epoch's label taken from the row that the permutation gives."""
        if permutation is None:
            return self
        epochs = self.epochs.replace(labels=np.asarray(self.epochs.labels)[permutation])
        return Targets(epochs, self.classes, self.truth[permutation])


class Task(NamedTuple):
    """A fold to fit and test, perhaps with permuted labels."""

    name: str
    subject: str | None
    train: Indices
    test: Indices
    permutation: Indices | None = None


class Plan(NamedTuple):
    """All the folds of an evaluation, how they were chosen in words, and what to beware of."""

    tasks: list[Task]
    description: str
    cautions: list[str]


class Design(NamedTuple):
    """How epochs are to be split, whatever their labels."""

    cv: Any
    per_subject: bool
    duration: float

    @classmethod
    def of(cls, targets: Targets, cv: Any, per_subject: bool, duration: float) -> "Design":
        """The design. Pairs of rows are listed now, since an iterator gives them only once."""
        if not isinstance(cv, str | Integral) and not hasattr(cv, "split"):
            cv = given_splits(targets.epochs, cv)
        return cls(cv, per_subject, duration)


def split(targets: Targets, design: Design, permutation: Indices | None = None) -> Plan:
    """The folds of all the epochs, or of each subject's."""
    epochs = targets.permuted(permutation).epochs
    epochs = epochs.replace(meta={"duration": design.duration, **epochs.meta})
    folds_by_subject: dict[str | None, Folds] = {}
    if design.per_subject:
        if "subject" not in epochs.meta:
            raise DataError("The epochs name no subject. Put {subject} in the path pattern.")
        subjects = epochs.meta["subject"].astype(str)
        for subject in np.unique(subjects).tolist():
            rows = np.flatnonzero(subjects == subject)
            with blame(f"Subject {subject}"):
                folds_by_subject[subject] = _within(epochs, rows, design.cv, targets.continuous)
    else:
        folds_by_subject[None] = make_folds(epochs, design.cv, targets.continuous)

    tasks, descriptions, cautions = [], [], list[str]()
    for subject, folds in folds_by_subject.items():
        descriptions.append(folds.description)
        cautions.extend(folds.cautions)
        for name, (train, test) in zip(folds.names, folds.splits, strict=True):
            tasks.append(Task(name, subject, train, test, permutation))
    description = " or ".join(dict.fromkeys(descriptions))
    if design.per_subject:
        description = f"within each subject, {description}"
    return Plan(tasks, description, list(dict.fromkeys(cautions)))


def _within(epochs: FeatureSet, rows: Indices, cv: Any, continuous: bool) -> Folds:
    """Folds made of some of the rows, and numbered as among them all."""
    if isinstance(cv, list):
        pairs = [[np.flatnonzero(np.isin(rows, part)) for part in pair] for pair in cv]
        cv = [(train, test) for train, test in pairs if len(test)]
    folds = make_folds(epochs[rows], cv, continuous)
    return folds._replace(splits=[(rows[train], rows[test]) for train, test in folds.splits])
