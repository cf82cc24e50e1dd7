"""A study's design, and the folds that follow from it."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from numbers import Integral
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.fields import field_meant
from eegloom._data.folds import Folds
from eegloom._data.groups import rows_where, varying
from eegloom._data.links import Links
from eegloom._data.validation import classes_of
from eegloom._steps.kinds import targets_of
from eegloom._util.arrays import Indices, Labels, Meta
from eegloom._util.errors import DataError, SpecError, blame, did_you_mean, listing
from eegloom_evaluation.holdout import calibrated, check_each_subject, held_out
from eegloom_evaluation.leakage import describe_copies, purge_copies
from eegloom_evaluation.levels import plugin_level
from eegloom_evaluation.splits import given_splits, is_splitter, make_folds, splitter_named
from eegloom_evaluation.units import units_of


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
        """Return the targets of labelled epochs."""
        if continuous:
            return cls(epochs, np.array([]), targets_of(epochs))
        return cls(epochs, *classes_of(epochs))

    @property
    def continuous(self) -> bool:
        """Whether the targets are continuous values rather than classes."""
        return len(self.classes) == 0

    def permuted(self, permutation: Indices | None) -> "Targets":
        """Return the targets with each label taken from the row that `permutation` gives."""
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
    """All the folds of an evaluation.

    Attributes:
        tasks: The folds that are scored.
        description: How they were chosen, in words.
        cautions: Warnings to show with the scores.
        shorter: With calibration, the folds for each smaller number of calibration trials.
    """

    tasks: list[Task]
    description: str
    cautions: list[str]
    shorter: dict[int, list[Task]]


@attrs.frozen
class Design:
    """How the epochs are to be split. The options are those of `compare`.

    Attributes:
        links: The groups that were inferred from the epochs' paths and fields.
        fingerprints: A number for each epoch, which its copies share.
        adapted: The steps that were fitted on all of a table's rows, without their labels.
    """

    cv: Any = "auto"
    per_subject: bool = False
    test: Mapping[str, Any] | None = None
    calibration: Sequence[int] | None = None
    level: str | None = None
    links: Links = attrs.field(factory=lambda: Links({}, {}), kw_only=True)
    fingerprints: Labels | None = attrs.field(default=None, kw_only=True)
    adapted: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.test and not self.is_auto:
            raise SpecError("--test and --cv cannot be combined. Give one of them.")
        leaves_people_out = isinstance(self.cv, str) and self.cv in ("subject", "loso")
        if self.per_subject and (leaves_people_out or list(self.test or ()) == ["subject"]):
            raise SpecError(
                "--per-subject trains and tests within each subject, so no subject can be left "
                "out. Drop it to test on new people, or choose some subjects with --where."
            )
        if self.calibration is not None and self.per_subject and not self.test:
            raise SpecError(
                "--calibration is for a new person or session. Leave out --per-subject, or name "
                "the new session with --test."
            )

    @property
    def is_auto(self) -> bool:
        """Whether `cv` is "auto"."""
        return isinstance(self.cv, str) and self.cv == "auto"

    @property
    def chooses_groups(self) -> bool:
        """Whether eegloom chooses which groups to leave out, because the user named none."""
        return (self.is_auto or isinstance(self.cv, Integral)) and not self.test

    def listed(self, epochs: FeatureSet) -> "Design":
        """Return the design with any pairs of rows as a list, since an iterator works only once."""
        if isinstance(self.cv, str | Integral) or hasattr(self.cv, "split"):
            return self
        return attrs.evolve(self, cv=given_splits(epochs, self.cv))

    def spelt_as_in(self, meta: Meta) -> "Design":
        """Return the design with fields spelt as in the meta: `Test Site` is `test_site`."""
        cv, test, level = self.cv, self.test, self.level
        if isinstance(cv, str) and not is_splitter(cv):
            cv = field_meant(cv, meta)
        if test:
            test = {field_meant(field, meta): values for field, values in test.items()}
        if level is not None and plugin_level(level) is None:
            level = field_meant(level, meta)
        return attrs.evolve(self, cv=cv, test=test, level=level)

    def check_fields(self, meta: Meta) -> None:
        """Refuse a design that names a field which the epochs lack."""
        if (self.per_subject or (self.calibration and not self.test)) and "subject" not in meta:
            raise DataError("The epochs have no subject field. Put {subject} in the path pattern.")
        for field in self.test or ():
            if field not in meta:
                raise SpecError(
                    f"There is no field {field!r} to --test by.{did_you_mean(field, meta)} "
                    f"Name it in the pattern, as {{{field}}}."
                )


def split(targets: Targets, design: Design, permutation: Indices | None = None) -> Plan:
    """Make the folds, across all the epochs or within each subject."""
    epochs = targets.permuted(permutation).epochs
    design.check_fields(epochs.meta)
    cautions = []
    if conflict := design.links.conflict:
        if design.chooses_groups:
            has_people = "subject" in varying(epochs.meta) and not design.per_subject
            field = "subject" if has_people else "recording"
            raise DataError(f"{conflict} Otherwise, say what to leave out, such as --cv {field}.")
        cautions.append(conflict)
    elif design.links.caution and design.chooses_groups:
        cautions.append(design.links.caution)
    is_tested = rows_where(epochs.meta, design.test) if design.test else None
    subjects = epochs.meta["subject"].astype(str) if design.per_subject else None
    tasks: dict[int | None, list[Task]] = {}
    descriptions = []
    concerned: dict[str, list[str | None]] = {}  # the subjects that each warning applies to
    if subjects is not None:
        _check_labels_within(subjects, np.asarray(epochs.labels), targets.continuous)
        if design.test and is_tested is not None:
            check_each_subject(is_tested, subjects, design.test)
    for subject in [None] if subjects is None else np.unique(subjects).tolist():
        rows = np.arange(len(epochs)) if subjects is None else np.flatnonzero(subjects == subject)
        with nullcontext() if subject is None else blame(f"Subject {subject}"):
            by_trials = _split_rows(epochs, rows, design, is_tested, targets.continuous)
            by_trials = {n: _handle_copies(f, targets, rows, design) for n, f in by_trials.items()}
        for trials, folds in by_trials.items():
            for name, (train, test) in zip(folds.names, folds.splits, strict=True):
                task = Task(name, subject, rows[train], rows[test], permutation)
                tasks.setdefault(trials, []).append(task)
        descriptions.append(folds.description)  # those with the most trials come last
        for caution in dict.fromkeys(folds.cautions):
            concerned.setdefault(caution, []).append(subject)
    for caution, affected in concerned.items():
        is_general = len(affected) == len(descriptions)
        cautions.append(caution if is_general else f"Subject {listing(affected)}: {caution}")
    description = " or ".join(dict.fromkeys(descriptions))
    if design.per_subject:
        description = f"within each subject, {description}"
    description += design.links.as_clause()
    if design.adapted:
        cautions.append(
            f"These features come from {listing(design.adapted)}, which learns without labels. If "
            "it was fitted on the test epochs too, the score is transductive."
        )
    _, scored = tasks.popitem()
    shorter = {trials: own for trials, own in tasks.items() if trials is not None}
    return Plan(scored, description, cautions, shorter)


def _handle_copies(folds: Folds, targets: Targets, rows: Indices, design: Design) -> Folds:
    """Drop copies of test epochs from training, or only warn if the splitter does not purge."""
    if design.fingerprints is None:
        return folds
    prints, cv = design.fingerprints[rows], design.cv
    splitter = splitter_named(cv, targets.epochs) if isinstance(cv, str) else None
    if splitter is None or splitter.purge:
        return purge_copies(folds, prints, targets.truth[rows], targets.continuous)
    return folds._replace(cautions=(*folds.cautions, *describe_copies(prints, folds.splits)))


def _check_labels_within(subjects: Labels, labels: Labels, continuous: bool) -> None:
    """Refuse subjects who have only one label."""
    names = np.unique(subjects).tolist()
    lacking = [name for name in names if len(np.unique(labels[subjects == name])) < 2]
    if lacking == names:
        raise DataError(
            "Each subject has one label, so there is nothing to tell apart within any of them. "
            "Leave out --per-subject."
        )
    if lacking:
        fault = "the target never changes" if continuous else "there is only one class"
        raise DataError(
            f"Subject {listing(lacking)}: {fault}, so there is nothing to learn. Choose the other "
            "subjects with --where, or leave out --per-subject."
        )


def _split_rows(
    epochs: FeatureSet, rows: Indices, design: Design, is_tested: Labels | None, continuous: bool
) -> Mapping[Any, Folds]:
    """Return the folds within some rows, for each number of calibration trials."""
    own, cv = epochs[rows], design.cv
    if isinstance(cv, list) and design.per_subject:
        pairs = [[np.flatnonzero(np.isin(rows, part)) for part in pair] for pair in cv]
        cv = [(train, test) for train, test in pairs if len(test)]
    if design.test and is_tested is not None:
        folds = held_out(own, is_tested[rows], design.test, continuous)
    elif design.calibration is not None and design.is_auto:
        if len(set(own.meta["subject"].tolist())) < 2:
            raise DataError(
                "--calibration needs other subjects to train on, or a new session given by --test."
            )
        folds = make_folds(own, "loso", continuous)
    else:
        folds = make_folds(own, cv, continuous, design.links)
        if design.is_auto and design.level in own.meta and _splits_level(folds, own, design.level):
            # The level is wider than the folds, such as a family.
            folds = make_folds(own, design.level, continuous)
    if design.calibration is None:
        return {None: folds}
    return calibrated(own, folds, sorted(set(design.calibration)), continuous)


def _splits_level(folds: Folds, epochs: FeatureSet, level: Any) -> bool:
    units = units_of(epochs.meta, level)
    return any(np.isin(units[test], units[train]).any() for train, test in folds.splits)
