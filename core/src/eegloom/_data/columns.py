"""Makes the columns of an extractor's measures."""

from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias

from eegloom._data.bands import Band
from eegloom._data.features import Column

Key: TypeAlias = str | Band | tuple[str | Band, str]


def columns_for(step: str, keys: Iterable[Key], channels: Iterable[str]) -> tuple[Column, ...]:
    """Return a column for each key on each channel. The channels vary fastest."""
    return _columns(step, tuple(keys), tuple(channels))


@lru_cache(maxsize=64)
def _columns(step: str, keys: tuple[Key, ...], channels: tuple[str, ...]) -> tuple[Column, ...]:
    return tuple(column_for(step, key, channel) for key in keys for channel in channels)


def column_for(step: str, key: Key, *channels: str) -> Column:
    """Return the column for a measure, a Band or a `(band, measure)` pair, on some channels."""
    band: str | Band
    if isinstance(key, str):
        band, measure = "", key
    elif isinstance(key, Band):
        band, measure = key, ""
    else:
        band, measure = key
    if isinstance(band, Band):
        return Column(step, band.name, measure, channels, (band.low, band.high))
    return Column(step, band, measure, channels)
