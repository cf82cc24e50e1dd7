"""The folds of a learning curve: the same test sets, with fewer groups to train on."""

from collections.abc import Sequence

import numpy as np

from eegloom._data.groups import GROUPS, have_one_label, in_time_order, stretches
from eegloom._util.arrays import Indices, Labels
from eegloom_evaluation.design import Targets, Task
from eegloom_evaluation.units import units_of


def smaller_tasks(
    tasks: Sequence[Task], sizes: Sequence[float], targets: Targets, left_out: str | None, seed: int
) -> dict[float, list[Task]]:
    """Return the tasks for each share below 1. Each training set contains the smaller ones."""
    meta = targets.epochs.meta
    fields = [field for field in (left_out, *GROUPS) if field is not None and field in meta]
    groupings = [units_of(meta, field) for field in fields]
    if not targets.continuous and (runs := stretches(meta, targets.truth)) is not None:
        groupings.append(runs)
    times = np.argsort(in_time_order(meta, len(targets.truth)))
    classes = np.zeros(len(times), dtype=np.intp) if targets.continuous else targets.truth

    rng = np.random.default_rng(abs(seed))
    found: dict[float, list[Task]] = {size: [] for size in sizes if size < 1}
    for task in tasks:
        own = classes[task.train]
        groups = next(
            (g[task.train] for g in groupings if _can_drop(g[task.train], g[task.test], own)), None
        )
        # With no groups to keep whole, train on the earliest epochs.
        groups = times[task.train] if groups is None else rng.permutation(groups.max() + 1)[groups]
        for size, smaller in found.items():
            smaller.append(task._replace(train=task.train[_first_groups(groups, own, size)]))
    return found


def _can_drop(groups: Indices, tested: Indices, classes: Labels) -> bool:
    """Return whether training has a group to spare, and shares no group with the test."""
    fewest = len(np.unique(classes)) if have_one_label(groups, classes) else 1
    return len(np.unique(groups)) > fewest and not np.isin(tested, groups).any()


def _first_groups(groups: Indices, classes: Labels, size: float) -> Labels:
    """Return which epochs are in the lowest-numbered share of the groups."""

    def first(numbers: Indices, share: float) -> Indices:
        distinct = np.unique(numbers)
        return distinct[: max(int(share * len(distinct) + 0.5), 1)]

    of_classes = [groups[classes == code] for code in np.unique(classes)]
    if have_one_label(groups, classes):  # keep the ratio of patients to controls
        return np.isin(groups, np.concatenate([first(own, size) for own in of_classes]))
    with_each_class = [own.min() for own in of_classes]
    return np.isin(groups, [*first(groups, size), *with_each_class])
