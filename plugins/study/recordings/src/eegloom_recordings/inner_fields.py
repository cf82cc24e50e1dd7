"""Fields that lie inside a file: a table's column of subjects, or an array's for each epoch."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from eegloom._data.fields import group_named
from eegloom._data.groups import GROUPS, is_among, usual_groups
from eegloom._data.signal import Event
from eegloom._util.errors import DataError
from eegloom_recordings.cuts import Cuts
from eegloom_recordings.lazy_recording import LazyRecording

_SHORTEST_RUN = 0.25  # seconds: a column that changes more often is no subject, session or run


def add_group_columns(
    contents: LazyRecording, columns: Sequence[str], runs_of: Callable[[str], list[Event]]
) -> LazyRecording:
    """Add a field for each column of subjects, sessions or runs, and a gap at each change.

    Args:
        contents: A continuous recording, or several that were stacked in one table.
        columns: The names of its columns that are not EEG.
        runs_of: Reads the runs of one value in a column.
    """
    runs = {}
    for name in filter(group_named, columns):
        with suppress(DataError):
            found = runs_of(name)
            if found and contents.duration / len(found) >= _SHORTEST_RUN:
                runs[name] = found
    names = {group: group for group in GROUPS if group in runs}
    names |= usual_groups({name: [run.label for run in own] for name, own in runs.items()})
    header = contents.header
    # A field from the path or a manifest takes precedence.
    fields = {group: runs[name] for group, name in names.items() if group not in header.meta}
    if not fields:
        return contents
    gaps = {round(gap.onset * header.sfreq): tuple(gap) for gap in header.gaps}
    for own in fields.values():
        for before, after in pairwise(own):
            if before.label != after.label:
                gaps.setdefault(round(after.onset * header.sfreq), (after.onset, 0.0))
    return attrs.evolve(contents.replace(gaps=sorted(gaps.values())), fields=fields)


def add_fields(cuts: Cuts, fields: Mapping[str, Sequence[Event]], sfreq: float) -> Cuts:
    """Add each field's value at each cut's middle to the meta. An empty cell repeats the last."""
    if not fields:
        return cuts
    meta = dict(cuts.meta)
    for field, runs in fields.items():
        onsets = np.array([run.onset for run in runs])
        index = onsets.searchsorted((cuts.start + cuts.length / 2) / sfreq, "right") - 1
        meta[field] = np.array([run.label for run in runs])[index.clip(0)]
    return attrs.evolve(cuts, meta=meta)


def list_field_values(contents: LazyRecording) -> dict[str, list[str]]:
    """Return the values that each field takes in one file."""
    meta = contents.header.meta
    values = {field: np.unique(column.astype(str)).tolist() for field, column in meta.items()}
    return values | {field: [run.label for run in runs] for field, runs in contents.fields.items()}


def select_where(cuts: Cuts, where: Mapping[str, Sequence[Any]]) -> Cuts:
    """Return the cuts that have one of the given values in every field named."""
    for field, values in where.items():
        cuts = cuts[is_among(cuts.meta.get(field, np.full(len(cuts), "")), values)]
    return cuts
