"""Renames and selects classes by `--classes`, and drops epochs that repeat or conflict."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from eegloom._data.fields import by_spelling, missing_labels, spelling_in
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, listing
from eegloom_recordings.cuts import Cuts
from eegloom_recordings.drop_log import WITH_SEVERAL_LABELS


def rename_labels(labels: Labels, classes: Mapping[str, Any] | None) -> Labels:
    """Return the labels under the names that `--classes` gives, or "" where it gives none."""
    if classes is None:
        return labels
    names = by_spelling(classes)
    distinct, indices = np.unique(labels.astype(str), return_inverse=True)
    others = names.get("*", "")  # `*` is every other label, and alone keeps their names
    new = [
        names.get(spelling_in(names, label), others if label and others != "*" else label)
        for label in distinct.tolist()
    ]
    return np.array(new, dtype=object)[indices]


def keep_classes(cuts: Cuts, classes: Mapping[str, Any] | None) -> Cuts:
    """Return only the cuts of the chosen classes, under their new names."""
    if classes is None or cuts.labels is None:
        return cuts
    labels = rename_labels(cuts.labels, classes)
    cuts = attrs.evolve(cuts, labels=labels)[~missing_labels(labels)]
    return attrs.evolve(cuts, labels=np.array(np.asarray(cuts.labels).tolist()))


def drop_repeats(cuts: Cuts) -> Cuts:
    """Drop the second epoch of an event that is listed twice."""
    if cuts.labels is None or len(cuts) < 2 or len(np.unique(_places(cuts))) == len(cuts):
        return cuts
    seen, is_repeat = set(), np.zeros(len(cuts), dtype=bool)
    for row in np.flatnonzero(cuts.fault == ""):
        key = cuts.epoch[row], cuts.start[row], str(cuts.labels[row])
        is_repeat[row] = key in seen
        seen.add(key)
    return cuts.drop("repeating an event with the same onset", is_repeat)


def drop_conflicts(cuts: Cuts, fill_events: bool) -> Cuts:
    """Drop the epochs whose samples have two labels, since neither can be trusted.

    Trials conflict if they begin together. If `fill_events`, the epochs are windows that run
    through their events, and two conflict if they share over half of their samples.
    """
    if cuts.labels is None or len(cuts) < 2:
        return cuts
    rows = np.flatnonzero(cuts.fault == "")
    rows = rows[np.argsort(_places(cuts)[rows], kind="stable")]
    places, labels = _places(cuts)[rows], cuts.labels[rows]
    reach = (cuts.length - 1) // 2 if fill_events else 0
    pairs = np.flatnonzero((np.diff(places) <= reach) & (labels[1:] != labels[:-1]))
    rivals = np.unique(labels[np.append(pairs, pairs + 1)])
    is_conflict = np.zeros(len(cuts), dtype=bool)
    for label in rivals:
        own = places[labels == label]
        is_near = own.searchsorted(places + reach, "right") > own.searchsorted(places - reach)
        is_conflict[rows] |= is_near & (labels != label)
    for label in rivals:
        is_lost = is_conflict[rows[labels == label]]
        if len(is_lost) > 1 and is_lost.all():
            raise DataError(
                f"Every epoch of {label} has the same samples as an epoch of another label, "
                f"because events coincide ({listing(rivals)}). Choose --events that do not "
                "overlap. --background labels the time between them."
            )
    return cuts.drop(WITH_SEVERAL_LABELS, is_conflict)


def _places(cuts: Cuts) -> Indices:
    """Return each cut's start on one axis, on which a file's own epochs lie far apart."""
    return cuts.start + (cuts.epoch << 40)
