"""Adds the inferred groups to a design, and refuses features that were fitted to the labels."""

from collections.abc import Collection
from typing import Any

import attrs

from eegloom._data.copies import fingerprints
from eegloom._data.features import FeatureSet
from eegloom._data.links import find_links, join_copied_subjects
from eegloom._pipeline.learnt import learners_of
from eegloom._util.errors import DataError, listing
from eegloom_evaluation.design import Design, Targets
from eegloom_evaluation.reduction import Reduction
from eegloom_recordings.source import Source

__all__ = ["find_links", "fingerprints", "link_epochs", "refuse_learnt"]


def link_epochs(
    targets: Targets, design: Design, reduction: Reduction, data: Any, classes: Collection[str]
) -> tuple[Targets, Design]:
    """Add the inferred groups to the targets, and the groups and copies to the design.

    `data` is what the user gave to be evaluated, and `classes` the names given to `--classes`.
    """
    table = data.table if isinstance(data, Source) else data
    learners = refuse_learnt(table) if isinstance(table, FeatureSet) else []
    links = find_links(
        targets.epochs,
        classes,
        reduction.fingerprints,
        within_subjects=design.per_subject,
        continuous=targets.continuous,
    )
    if design.chooses_groups and not design.per_subject:
        links = join_copied_subjects(links, targets.epochs, reduction.fingerprints)
    epochs = targets.epochs.replace(meta={**targets.epochs.meta, **links.fields})
    design = attrs.evolve(
        design, links=links, fingerprints=reduction.fingerprints, adapted=tuple(learners)
    )
    return targets._replace(epochs=epochs), design


def refuse_learnt(table: FeatureSet) -> list[str]:
    """Refuse features fitted to the labels. Return the steps that were fitted without labels."""
    learners = learners_of(table)
    if fitted := [name for name, needs_labels in learners.items() if needs_labels]:
        raise DataError(
            f"These features come from {listing(fitted)}, which learns from the labels, so they "
            "would tell the classes apart even in noise. Give the recordings, or a table without "
            "that step, and put the step in -p, where `evaluate` fits it inside each fold."
        )
    return list(learners)
