"""The final names of labels, by `--classes`, and epochs that repeat another."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from eegloom._data.fields import by_spelling, missing_labels, spelling_in
from eegloom._util.arrays import Labels
from eegloom._util.errors import listing
from eegloom._util.findings import warn
from eegloom_recordings.cuts import Cuts


def rename_labels(labels: Labels, classes: Mapping[str, Any] | None) -> Labels:
    """The labels under the names that `--classes` gives them, and empty if it gives none."""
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
    """Only the cuts of the classes that were chosen, under their new names."""
    if classes is None or cuts.labels is None:
        return cuts
    labels = rename_labels(cuts.labels, classes)
    cuts = attrs.evolve(cuts, labels=labels)[~missing_labels(labels)]
    return attrs.evolve(cuts, labels=np.array(np.asarray(cuts.labels).tolist()))


def drop_repeats(cuts: Cuts) -> Cuts:
    """With an event that is listed twice taken once. Two labels for one epoch draw a warning."""
    if cuts.labels is None or len(np.unique(cuts.start + (cuts.epoch << 40))) == len(cuts):
        return cuts
    labels_at: dict[tuple[int, int], list[str]] = {}
    is_repeat = np.zeros(len(cuts), dtype=bool)
    for row in np.flatnonzero(cuts.fault == ""):
        earlier = labels_at.setdefault((cuts.epoch[row], cuts.start[row]), [])
        is_repeat[row] = str(cuts.labels[row]) in earlier
        earlier.append(str(cuts.labels[row]))
    rivals = sorted({label for own in labels_at.values() if len(set(own)) > 1 for label in own})
    if rivals:
        warn(
            f"Events with the same onset give the same samples more than one label "
            f"({listing(rivals)}). Choose --events that do not coincide."
        )
    return cuts.drop("repeating an event with the same onset", is_repeat)
