"""The long form of a table, with a row for each value."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from eegloom.plugin import Array, Column, DataError, FeatureSet, Indices, Labels
from eegloom.tools import leading_columns
from eegloom_tables._names import channels_in, edges_of, is_scaled

EPOCH, VALUE = "epoch", "value"
ABOUT_A_FEATURE = ("step", "measure", "band", "channel")
_OWN = (EPOCH, *ABOUT_A_FEATURE, VALUE)
_ROWS_AT_ONCE = 2**17


def is_long(header: Sequence[str]) -> bool:
    """Whether a table has the columns of the long form."""
    return {*ABOUT_A_FEATURE, VALUE} <= {name.lower() for name in header}


def long_parts(table: FeatureSet, first_epoch: int) -> Iterator[dict[str, Labels]]:
    """The table's long form, a few epochs at a time. A field called `band` becomes `meta_band`."""
    count = table.shape[1]
    described = [(c.step, c.measure, c.band, "~".join(c.channels)) for c in table.columns]
    about = dict(zip(ABOUT_A_FEATURE, np.array(described, object).T, strict=True))
    at_once = max(_ROWS_AT_ONCE // count, 1)
    for start in range(0, len(table), at_once):
        part = table[start : start + at_once]
        columns = {EPOCH: np.repeat(first_epoch + start + np.arange(len(part)), count)}
        for name, values in leading_columns(part).items():
            key = f"meta_{name}" if name.lower() in _OWN else name
            columns[key] = np.repeat(
                values.astype(object) if values.dtype.kind == "U" else values, count
            )
        columns |= {name: np.tile(texts, len(part)) for name, texts in about.items()}
        yield columns | {VALUE: part.values.ravel()}


def field_name(name: str) -> str:
    """The field that a column of a long table holds."""
    bare = name.removeprefix("meta_")
    return bare if bare.lower() in _OWN else name


def column_described(cells: Sequence[str], known: Mapping[str, Column]) -> Column:
    """The column that a row's step, measure, band and channel stand for."""
    step, measure, band, channel = cells
    column = Column(step, band, measure, channels_in(channel), edges_of(band))
    return known.get(column.name, column._replace(scaled=is_scaled(column.stem)))


def widened(rows: Indices, places: Indices, values: Array, columns: Sequence[Column]) -> Array:
    """The values as (epochs, features), given each one's row and column there."""
    shape = (int(rows.max()) + 1, len(columns))
    for place in np.flatnonzero(np.bincount(places, minlength=shape[1]) != shape[0])[:1]:
        raise DataError(
            f"It has {shape[0]:,} epochs, but {np.sum(places == place):,} rows for "
            f"{columns[place].name}. Each epoch needs one row for each feature: remove whole "
            "epochs or whole features."
        )
    filled = np.zeros(shape, bool)
    filled[rows, places] = True
    if not filled.all():
        name = columns[np.flatnonzero(~filled.all(axis=0))[0]].name
        raise DataError(
            f"An epoch has two rows for {name}, and another has none. Extract it again."
        )
    wide = np.empty(shape)
    wide[rows, places] = values
    return wide
