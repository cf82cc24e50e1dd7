"""Quantiles of features over the channels."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from eegloom.plugin import Column, DataError, FeatureSet, Fraction, SpecError, Transformer


class PoolChannels(Transformer, name="pool_channels"):
    """Replace each feature by its quantiles over the channels.

    The result describes how strong an activity is, but not where it is. This suits events whose
    location differs between people, such as seizures. It leaves few features, and one bad channel
    hardly changes them. Columns have names such as `bandpower.alpha.log.q50`. Features that belong
    to no channel are kept unchanged.

    Cost: linear.

    Args:
        shares: The quantiles. 0 is the minimum, 0.5 the median and 1 the maximum.
    """

    shares: Sequence[Fraction] = (0.1, 0.5, 0.9)

    def check(self) -> None:
        super().check()
        if len({f"{100 * share:g}" for share in self.shares}) < len(self.shares):
            raise SpecError("A share is given twice. Give each once.")

    def apply(self, features: FeatureSet) -> FeatureSet:
        groups = _group_columns(features.columns)
        if not groups:
            raise DataError("None of these features belongs to a channel. Leave this step out.")
        kept = features.select([not column.channels for column in features.columns])
        values, columns = [kept.values], list(kept.columns)
        for column, places in groups.items():
            values.append(np.quantile(features.values[:, places], self.shares, axis=1).T)
            for share in self.shares:
                measure = f"{column.measure}.q{100 * share:g}".lstrip(".")
                columns.append(column._replace(measure=measure))
        return features.replace(values=np.hstack(values), columns=columns)


@lru_cache(maxsize=16)
def _group_columns(columns: tuple[Column, ...]) -> dict[Column, list[int]]:
    """Group the indices of the columns that differ only in their channels."""
    groups: dict[Column, list[int]] = {}
    for place, column in enumerate(columns):
        if column.channels:
            groups.setdefault(column._replace(channels=()), []).append(place)
    return groups
