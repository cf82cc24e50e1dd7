"""Permutation tests. Labels are permuted in the way that they were assigned."""

from itertools import islice
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._data.groups import GROUPS, have_one_label, in_time_order, numbered, stretches
from eegloom._data.validation import Data
from eegloom._plugins.progress import progress
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError
from eegloom_evaluation.design import Design, Targets, Task, split
from eegloom_evaluation.levels import plugin_level
from eegloom_evaluation.runner import FoldRunner
from eegloom_evaluation.scorecard import Scorecard
from eegloom_evaluation.units import units_of

_AT_ONCE = 16  # permutations whose folds are run side by side
_DRAWS = 100  # tries for a permutation that can be split into folds


class Permuter(NamedTuple):
    """Exchanges the labels of whole units, each within its block.

    Attributes:
        units: Each epoch's unit: the widest group that has one label throughout.
        blocks: Each epoch's block: the narrowest group that has several.
        description: The scheme, in words.
        timeline: The rows in time order, if labels are rotated in time rather than exchanged.
    """

    units: Indices
    blocks: Indices
    description: str
    timeline: Indices | None = None

    @classmethod
    def of(cls, data: Data, truth: Labels, cv: Any, continuous: bool) -> "Permuter":
        """Return the scheme that suits the design of the data."""
        blocks, within = np.zeros(len(data), dtype=np.intp), ""
        extra = [cv] if isinstance(cv, str) and cv not in GROUPS else []
        for key in filter(data.meta.__contains__, [*extra, *GROUPS]):
            groups = numbered(blocks, data.meta[key])
            if have_one_label(groups, truth):
                return cls(groups, blocks, f"between whole {key}s{within}")
            if groups.max() > blocks.max():
                blocks, within = groups, f" within each {key}"
        rows = np.arange(len(data))
        if continuous:  # a target that drifts is not exchangeable, but it can be shifted
            order = in_time_order(data.meta, len(data))
            return cls(rows, blocks, f"by shifts in time{within}", order)
        runs = stretches(data.meta, truth)
        if runs is not None and runs.max() >= 2 * len(np.unique(truth)):
            return cls(numbered(blocks, runs), blocks, f"between single-label blocks{within}")
        return cls(rows, blocks, f"between epochs{within}")

    @classmethod
    def in_time(cls, data: Data) -> "Permuter":
        """Return a scheme that shifts the labels in time within each recording."""
        rows = np.arange(len(data))
        recordings = numbered(data.meta.get("recording", np.zeros(len(data))))
        order = in_time_order(data.meta, len(data))
        return cls(rows, recordings, "by shifts in time within each recording", order)

    def keeping_whole(self, units: Indices, level: str) -> "Permuter":
        """Return this scheme, or one of whole units if this would give a unit several labels."""
        if have_one_label(units, self.units):
            return self
        blocks = self.blocks if have_one_label(units, self.blocks) else np.zeros_like(units)
        return Permuter(units, blocks, f"between whole {level}s")

    def draw(self, rng: np.random.Generator) -> Indices:
        """Return the row from which each epoch takes its label."""
        first = np.unique(self.units, return_index=True)[1]
        order = np.arange(len(first)) if self.timeline is None else self.timeline
        permutation = first.copy()
        for block in range(self.blocks.max() + 1):
            units = order[self.blocks[first[order]] == block]
            if self.timeline is None:
                moved = rng.permutation(units)
            else:
                moved = np.roll(units, rng.integers(len(units)))
            permutation[units] = first[moved]
        return permutation[self.units]


def permuted_scores(
    count: int, seed: int, runner: FoldRunner, targets: Targets, design: Design, card: Scorecard
) -> tuple[dict[int, list[float]], str]:
    """Return each pipeline's first metric on permuted labels, and the scheme in words.

    Folds are made afresh for each permutation.
    """
    permuter = Permuter.of(targets.epochs, targets.truth, design.cv, targets.continuous)
    if plugin_level(card.level) is not None:  # events must stay whole, so they move in time
        permuter = Permuter.in_time(targets.epochs)
    elif card.level is not None:
        units = units_of(targets.epochs.meta, card.level, len(targets.truth))
        permuter = permuter.keeping_whole(units, card.level)

    card = attrs.evolve(card, metrics=card.metrics[:1], data={})
    rng = np.random.default_rng(abs(seed))
    scores: dict[int, list[float]] = {index: [] for index in runner.working}
    for start in range(0, count, _AT_ONCE):
        size = min(_AT_ONCE, count - start)
        rounds = [_permuted_tasks(permuter, rng, targets, design) for _ in range(size)]
        folds = runner.run([task for tasks in rounds for task in tasks])
        for done, tasks in enumerate(rounds, start=start + 1):
            own = list(islice(folds, len(tasks)))
            for index in runner.working:
                permuted = card.evaluation("", "", [each[index] for each in own])
                scores[index].append(permuted.scores[permuted.metric])
            progress("Permuting", done, count)
        next(folds, None)  # lets the threads end
    return scores, permuter.description


def _permuted_tasks(
    permuter: Permuter, rng: np.random.Generator, targets: Targets, design: Design
) -> list[Task]:
    for _ in range(_DRAWS):
        try:
            return split(targets, design, permuter.draw(rng)).tasks
        except DataError:
            continue
    raise DataError(
        f"Labels permuted {permuter.description} leave these folds without a class to train on. "
        "Add data, or use --cv auto."
    )
