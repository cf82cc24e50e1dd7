"""Summarises features over the channels."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from eegloom.plugin import Column, DataError, FeatureSet, Fraction, SpecError, Transformer


class PoolChannels(Transformer, name="pool_channels"):
    """Replace each feature's values on the channels by their quantiles over the channels.

    The result says how much of something there is, and not where. That suits an event whose place
    differs between people, such as a seizure, and leaves few features, which one bad channel hardly
    moves. They are named as `bandpower.alpha.log.q50`. Features of no channel are kept as they are.

    Cost: linear.

    Args:
        shares: Which quantiles. 0 is the least of the channels, 0.5 the median and 1 the greatest.
    """

    shares: Sequence[Fraction] = (0.1, 0.5, 0.9)

    def check(self) -> None:
        super().check()
        if len({f"{100 * share:g}" for share in self.shares}) < len(self.shares):
            raise SpecError("A share is given twice. Give each once.")

    def apply(self, features: FeatureSet) -> FeatureSet:
        groups = _groups(features.columns)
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
def _groups(columns: tuple[Column, ...]) -> dict[Column, list[int]]:
    """The places of the columns that differ only in their channels."""
    groups: dict[Column, list[int]] = {}
    for place, column in enumerate(columns):
        if column.channels:
            groups.setdefault(column._replace(channels=()), []).append(place)
    return groups
