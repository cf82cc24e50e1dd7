"""Sample: the independent units of a test set, between which a score varies."""

import math
from typing import NamedTuple

import numpy as np

from eegloom._data.groups import GROUPS, chronological, numbered, stretches
from eegloom._util.arrays import Indices, Meta
from eegloom_evaluation.predictions import Predictions
from eegloom_evaluation.units import labelled_level, units_of

CELLS = 100  # enough to measure a variance, and few enough to score without each in turn
_STRETCHES = 10  # the number of units in a single test set that has no groups
IN_TIME = "stretches of time"


class Sample(NamedTuple):
    """Three ways to group the tested epochs, from the widest. Each has a number for every epoch.

    Attributes:
        kind: What the units are, such as "subjects".
        units: The people, or else the sessions, runs or recordings, or else stretches of time.
        cells: Consecutive parts of each unit. They show how a score varies within units.
        trials: What a label belongs to: a person, a recording, an event, or the epoch itself.
        are_sittings: Whether the units are one person's sessions or runs, and so likely to be
            alike.
        fold_count: How many models were fitted to test them.
    """

    kind: str
    units: Indices
    cells: Indices
    trials: Indices
    are_sittings: bool
    fold_count: int

    @classmethod
    def of(cls, table: Predictions, left_out: str | None = None) -> "Sample":
        """Group a table's tested epochs. `left_out` is a field that the folds keep whole."""
        table = table[np.unique(table.rows, return_index=True)[1]]  # tested twice, it counts once
        meta = {key: values[table.rows] for key, values in table.meta.items()}
        place = np.argsort(chronological(meta, len(table)))
        field, units = _widest_units(table, meta, place, left_out)

        trials = place
        if level := labelled_level(table.meta, table.rows, table.truth):
            trials = units_of(meta, level)
        elif table.output.ndim > 1 and (runs := stretches(meta, table.truth)) is not None:
            trials = runs
        trials = numbered(units, trials)

        # Trials are numbered unit by unit, so this cuts each unit's trials into equal cells.
        first = np.unique(trials, return_index=True)[1]
        counts = np.bincount(units[first])
        within = trials - (np.cumsum(counts) - counts)[units]
        cells = numbered(units, within * math.ceil(CELLS / len(counts)) // counts[units])

        numbers = np.zeros((3, table.rows.max() + 1), np.intp)
        numbers[:, table.rows] = units, cells, trials
        kind = IN_TIME if field is None else f"{field}s"
        are_sittings = field is None or field in GROUPS[1:]
        return cls(kind, numbers[0], numbers[1], numbers[2], are_sittings, len(table.folds))

    def gathered(self) -> "Sample":
        """Join neighbouring units, if there are too many for a jackknife."""
        count = self.units.max() + 1
        if count <= CELLS:
            return self
        joined = self.units * CELLS // count
        return self._replace(units=joined, cells=joined)


def _widest_units(
    table: Predictions, meta: Meta, place: Indices, left_out: str | None
) -> tuple[str | None, Indices]:
    alone = [fold.subject for fold in table.folds.values()]
    if len(set(alone)) > 1:
        return "subject", numbered(np.array(alone))[table.fold]
    wider = [] if left_out is None or left_out in GROUPS else [left_out]
    found = [(key, units_of(meta, key)) for key in (*wider, *GROUPS) if key in meta]
    if varying := [(key, units) for key, units in found if units.max() > 0]:
        # A site holds several people, and a night is only a part of one.
        people = [each for each in varying if each[0] in (left_out, "subject")]
        return min(people, key=lambda each: each[1].max(), default=varying[0])
    if len(table.folds) > 1:
        return None, numbered(table.fold)
    return None, numbered(place * _STRETCHES // len(table))
