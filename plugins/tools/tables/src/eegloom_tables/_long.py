"""The long form of a table, with a row for each value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from eegloom.plugin import Array, Column, DataError, FeatureSet, Indices, Labels
from eegloom.tools import leading_columns
from eegloom_tables._arrow import Categorical, get_codes, to_arrow
from eegloom_tables._names import is_scaled, parse_channels, parse_edges

EPOCH, VALUE = "epoch", "value"
FEATURE_KEYS = ("step", "measure", "band", "channel")
NO_EPOCH_COLUMN = f"It has no column {EPOCH}, to say which values belong together."
_RESERVED = (EPOCH, *FEATURE_KEYS, VALUE)
_ROWS_AT_ONCE = 2**17


def is_long(header: Sequence[str]) -> bool:
    """Return whether a table has the columns of the long form."""
    return {*FEATURE_KEYS, VALUE} <= {name.lower() for name in header}


def long_header(table: FeatureSet) -> list[str]:
    """Return the columns of a table's long form. A field called `band` becomes `meta_band`."""
    fields = [f"meta_{n}" if n.lower() in _RESERVED else n for n in leading_columns(table)]
    return [EPOCH, *fields, *FEATURE_KEYS, VALUE]


def describe_features(columns: Sequence[Column]) -> list[Labels]:
    """Return four arrays: the step, measure, band and channel of each feature."""
    cells = [(c.step, c.measure, c.band, "~".join(c.channels)) for c in columns]
    return list(np.array(cells, object).T)


def split_epochs(tables: Iterable[FeatureSet]) -> Iterator[tuple[list[Labels], Array]]:
    """Yield the numbers, labels and fields of a few epochs at a time, and their values."""
    count = 0
    for table in tables:
        leading = [count + np.arange(len(table)), *leading_columns(table).values()]
        step = max(_ROWS_AT_ONCE // table.shape[1], 1)
        for start in range(0, len(table), step):
            rows = slice(start, start + step)
            yield [cells[rows] for cells in leading], table.values[rows]
        count += len(table)


def field_name(name: str) -> str:
    """Return the name of the field in a column, without the prefix that `long_header` added."""
    bare = name.removeprefix("meta_")
    return bare if bare.lower() in _RESERVED else name


def number_groups(keys: Iterable[Categorical]) -> tuple[Indices, Indices]:
    """Number the distinct combinations of some columns, in order of appearance.

    Returns:
        The number of each row's combination, and the first row of each combination.
    """
    groups, count = np.zeros(1, np.int64), 1
    for cells, codes in keys:
        if count * len(cells) >= 2**63:
            groups, count = _renumber(groups).astype(np.int64), len(groups)
        groups, count = groups * len(cells) + codes, count * len(cells)
    groups = _renumber(groups)
    return groups, np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))


def _renumber(groups: Indices) -> Indices:
    return get_codes(to_arrow(groups).dictionary_encode())


def pivot(
    epochs: Indices, keys: Sequence[Categorical], values: Array, known: Mapping[str, Column]
) -> tuple[Array, list[Column]]:
    """Return a long table's values as (epochs, features), and its features.

    Args:
        epochs: The number of each row's epoch.
        keys: The columns step, measure, band and channel.
        values: Each row's value.
        known: The features that the file has a record of, by name.
    """
    places, first_rows = number_groups(keys)
    described = zip(*(key.take(first_rows) for key in keys), strict=True)
    columns = [_make_column(cells, known) for cells in described]
    shape = (int(epochs.max()) + 1, len(columns))
    counts = np.bincount(places)
    if (counts != shape[0]).any():
        place = np.argmax(counts != shape[0])
        raise DataError(
            f"It has {shape[0]:,} epochs, but {counts[place]:,} rows for "
            f"{columns[place].name}. Each epoch needs one row for each feature: remove whole "
            "epochs or whole features."
        )
    filled = np.zeros(shape, bool)
    filled[epochs, places] = True
    if not filled.all():
        name = columns[np.flatnonzero(~filled.all(axis=0))[0]].name
        raise DataError(
            f"An epoch has two rows for {name}, and another has none. Extract it again."
        )
    wide = np.empty(shape)
    wide[epochs, places] = values
    return wide, columns


def _make_column(cells: Sequence[str], known: Mapping[str, Column]) -> Column:
    step, measure, band, channel = cells
    column = Column(step, band, measure, parse_channels(channel), parse_edges(band))
    return known.get(column.name) or column._replace(scaled=is_scaled(column.stem))
