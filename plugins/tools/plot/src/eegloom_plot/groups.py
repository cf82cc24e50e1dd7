"""Sorts epochs into the groups that a figure tells apart by colour."""

import numpy as np

from eegloom.plugin import DataError, FeatureSet, Indices, Signal, did_you_mean, listing
from eegloom.tools import natural_key

MOST_GROUPS = 12


def groups_of(data: Signal | FeatureSet, by: str | None) -> dict[str, Indices]:
    """Return the rows for each value of a field. By default, group by class if possible."""
    if not len(data):
        raise DataError("There are no epochs to plot.")
    fields = dict(data.meta) | ({} if data.labels is None else {"label": data.labels})
    if by is not None and by not in fields:
        raise DataError(
            f"There is no {by!r} to plot by.{did_you_mean(by, fields)} "
            f"The epochs have {listing(fields) or 'no labels and no meta'}."
        )
    values = fields.get(by or "label", np.full(len(data), "")).astype(str)
    names = sorted(set(values.tolist()), key=natural_key)
    if len(names) <= MOST_GROUPS:
        return {name: np.flatnonzero(values == name) for name in names}
    if by is None:
        return {"": np.arange(len(data))}
    raise DataError(
        f"{by} has {len(names):,} values, and a figure can show at most {MOST_GROUPS}. "
        "Plot some of the epochs, or choose another field."
    )
