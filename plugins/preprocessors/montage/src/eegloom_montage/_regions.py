"""Means over regions of the scalp, of signals or of features."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from eegloom.plugin import (
    Column,
    DataError,
    FeatureSet,
    Signal,
    SpecError,
    Transformer,
    listing,
    note,
    preprocessor,
    warn,
)
from eegloom_montage._naming import resolve_channels
from eegloom_montage._positions import in_region, placed

Groups: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]] | None

_LOBES = ("frontal", "motor", "temporal", "parietal", "occipital")


@preprocessor(pointwise=True)
def regions(signal: Signal, groups: Groups = None) -> Signal:
    """Replace the channels by their mean in each region of the scalp.

    Channels marked as bad are left out of the means. Rhythms of opposite phase cancel when signals
    are averaged. To average their power instead, put `feature_regions` after the extractor.

    Args:
        groups: Regions as for `pick`, or your own: `{front: [F3, Fz, F4], back: occipital}`. The
            default is frontal, motor, temporal, parietal and occipital, without any that has no
            channel.
    """
    members = _members(signal.channels, groups)
    data = np.empty((len(signal), len(members), signal.shape[-1]))
    bads = []
    for row, (region, names) in enumerate(members.items()):
        good = [name for name in names if name not in signal.bads]
        if good:
            note("bad channels left out of regions", [name for name in names if name not in good])
        else:
            bads.append(region)
        data[:, row] = signal.pick(good or names).data.mean(axis=1)
    return signal.replace(data=data, channels=list(members), bads=bads)


class FeatureRegions(Transformer, name="feature_regions"):
    """Average each feature over the channels of each region of the scalp.

    `bandpower | feature_regions` gives columns such as `bandpower.alpha@occipital`. Features of
    channel pairs are averaged for each pair of regions. Features that belong to no channel are kept
    unchanged.

    Args:
        groups: As for `regions`.
    """

    groups: Groups = None

    def apply(self, features: FeatureSet) -> FeatureSet:
        channels = list(dict.fromkeys(name for c in features.columns for name in c.channels))
        if not channels:
            raise DataError("None of these features belongs to a channel. Drop this step.")
        members = _members(channels, self.groups)
        homes = {name: [r for r, names in members.items() if name in names] for name in channels}
        order = list(members)
        sources: dict[Column, list[int]] = {}
        for index, column in enumerate(features.columns):
            # A measure may have a direction, so the pairs A~B and B~A stay apart.
            for place in product(*(homes[name] for name in column.channels)):
                sources.setdefault(column._replace(channels=place), []).append(index)
        if not sources:
            raise DataError(f"No feature lies within {listing(order)}. Choose other groups.")
        stems = {stem: rank for rank, stem in enumerate(dict.fromkeys(c.stem for c in sources))}
        columns = sorted(sources, key=lambda c: (stems[c.stem], [*map(order.index, c.channels)]))
        means = [features.values[:, sources[column]].mean(axis=1) for column in columns]
        return features.replace(values=np.column_stack(means), columns=columns)


def _members(channels: Sequence[str], groups: Groups) -> dict[str, list[str]]:
    """Return the channels of each region."""
    if groups is None:
        return _lobes(channels)
    if not groups:
        raise SpecError("groups is empty. Name a region, or leave it out.")
    if not isinstance(groups, Mapping):
        words = [groups] if isinstance(groups, str) else groups
        groups = {word: word for word in words}
    if empty := [region for region, wanted in groups.items() if not wanted]:
        raise SpecError(f"The group {empty[0]} is empty. Name its channels.")
    return {region: resolve_channels(channels, wanted) for region, wanted in groups.items()}


def _lobes(channels: Sequence[str]) -> dict[str, list[str]]:
    lobes = {lobe: names for lobe in _LOBES if (names := in_region(channels, lobe))}
    known = placed(channels)
    unknown = listing(name for name in channels if name not in known)
    if not lobes:
        raise DataError(
            f"None of {listing(channels)} lies in a known region. Name the channels as in the "
            "10-05 system, or give your own groups: {front: [ch1, ch2], back: [ch3, ch4]}."
        )
    if unknown:
        warn(f"No position is known for {unknown}, so no region includes them.")
    return lobes
