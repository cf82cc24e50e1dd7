"""FeatureSet: a table of features whose columns know where they came from."""

import json
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from eegloom._data.plottable import Plottable
from eegloom._util.arrays import Array, Indices, Labels, Meta, annotations, as_floats, as_rows, take
from eegloom._util.errors import DataError, PluginError, did_you_mean, listing
from eegloom._util.frozen import lists_fields

if TYPE_CHECKING:
    import pandas as pd

By: TypeAlias = Literal["feature", "channel", "band"]


class Column(NamedTuple):
    """What one feature is. Its name is made from these fields, and never parsed back.

    Attributes:
        step: The extractor that made it.
        band: Its band or component, such as `alpha`, `d3` or `imf1`.
        measure: What was measured, such as `mobility`.
        channels: Its one channel, its pair, or none for a mixture of all.
        hz: The edges of its band, where that has any.
        scaled: Whether it has no unit and shares a scale with its step's other columns, as
            tangent-space coordinates do. A classifier may do better not to standardise it.
    """

    step: str
    band: str = ""
    measure: str = ""
    channels: tuple[str, ...] = ()
    hz: tuple[float, float] | None = None
    scaled: bool = False

    @property
    def stem(self) -> str:
        """The name without its channels."""
        return ".".join(filter(None, (self.step, self.band, self.measure)))

    @property
    def name(self) -> str:
        """Such as `hjorth.mobility@C3` or `plv.alpha@C3~C4`."""
        if self.channels:
            return f"{self.stem}@{'~'.join(self.channels)}"
        return self.stem if self.band or self.measure else self.step


@lists_fields
@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class FeatureSet(Plottable):
    """One row of features for each epoch.

    Attributes:
        values: Shape (epochs, features).
        columns: A Column for each feature. Plain names will do; the default is `x0`, `x1`...
        labels: The epochs' labels, or None.
        meta: The epochs' meta.
    """

    values: Array
    columns: tuple[Column, ...]
    labels: Labels | None
    meta: Meta

    def __init__(
        self,
        values: ArrayLike,
        columns: Iterable[Column | str] | None = None,
        labels: ArrayLike | None = None,
        meta: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        table = as_floats(values)
        if table.ndim != 2:
            raise DataError(f"A feature table has shape (epochs, features), not {table.shape}.")
        described = default_columns(table.shape[1]) if columns is None else _as_columns(columns)
        if len(described) != table.shape[1]:
            raise DataError(f"{len(described)} names were given for {table.shape[1]} features.")
        self.__attrs_init__(table, described, *annotations(labels, meta, len(table)))

    @property
    def names(self) -> list[str]:
        """The name of each column."""
        return [column.name for column in self.columns]

    @property
    def shape(self) -> tuple[int, ...]:
        """(epochs, features)."""
        return self.values.shape

    def replace(self, **changes: Any) -> "FeatureSet":
        """Return a copy with some attributes changed. The rest are shared."""
        return type(self)(**vars(self) | changes)

    def select(self, columns: ArrayLike) -> "FeatureSet":
        """Keep some columns, given as names, as positions or as a mask.

        The name of a channel or a band stands for all its columns, so a selector's `selected_`
        works.
        """
        chosen = np.atleast_1d(columns)
        if chosen.dtype.kind in "UO" or not chosen.size:
            chosen = np.array(self._places_of(chosen.tolist()), dtype=np.intp)
        places = np.arange(len(self.columns))[chosen]
        kept = [self.columns[place] for place in places.tolist()]
        return self.replace(values=self.values.take(places, axis=1), columns=kept)

    def _places_of(self, names: list[str]) -> list[int]:
        places: dict[str, list[int]] = {}
        for place, column in enumerate(self.columns):
            for owner in (*column.channels, column.band or column.step):
                places.setdefault(owner, []).append(place)
        places |= {column.name: [place] for place, column in enumerate(self.columns)}
        if absent := [str(name) for name in names if name not in places]:
            raise DataError(
                f"No feature, channel or band has the name {listing(absent)}."
                f"{did_you_mean(absent[0], places)} The features are {listing(self.names)}."
            )
        return list(dict.fromkeys(place for name in names for place in places[name]))

    def groups(self, by: By) -> dict[str, Indices]:
        """Return the positions of the columns of each feature, channel or band.

        A column of a channel pair belongs to both channels. Columns with no channel, or no band,
        are grouped under the name of their step.
        """
        if by == "feature" and len(set(names := self.names)) == len(names):
            return dict(zip(names, np.arange(len(names))[:, None], strict=True))
        if by != "feature" and not any(_owners(column, by) for column in self.columns):
            raise DataError(f"None of these features belongs to a {by}. Use by=feature.")
        places: dict[str, list[int]] = {}
        for place, column in enumerate(self.columns):
            for owner in dict.fromkeys(_owners(column, by) or [column.step]):
                places.setdefault(owner, []).append(place)
        return {owner: np.array(members) for owner, members in places.items()}

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas table with one row per epoch: its label, its meta, then its features."""
        try:
            import pandas as pd
        except ImportError:
            raise PluginError("to_frame needs pandas: pip install pandas") from None
        features = pd.DataFrame(self.values, columns=self.names)
        frame = pd.concat([pd.DataFrame(leading_columns(self)), features], axis=1)
        # `evaluate` uses this record to tell the features from the fields.
        record = {"fields": list(leading_columns(self)), "features": self.columns}
        frame.attrs["eegloom_columns"] = json.dumps(record, default=float)
        return frame

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> "FeatureSet":
        rows = as_rows(index)
        return self.replace(values=self.values[rows], **take(self.labels, self.meta, rows))

    def __repr__(self) -> str:
        return "<FeatureSet: {} epochs x {} features>".format(*self.shape)


@lru_cache(maxsize=4)
def default_columns(count: int) -> tuple[Column, ...]:
    """Return the columns `x0`, `x1`... for a table that came without names."""
    return tuple(Column(f"x{number}") for number in range(count))


def leading_columns(features: FeatureSet) -> dict[str, Labels]:
    """Return the columns that precede the features in a table: the label and the meta."""
    return ({} if features.labels is None else {"label": features.labels}) | dict(features.meta)


def _as_columns(given: Iterable[Any]) -> tuple[Column, ...]:
    """Convert names to Columns. A tuple of Columns is kept, so that chunks can share it."""
    columns = tuple(given)
    if set(map(type, columns)) == {Column}:
        return columns
    return tuple(each if isinstance(each, Column) else Column(str(each)) for each in columns)


def _owners(column: Column, by: By) -> tuple[str, ...]:
    if by == "channel":
        return column.channels
    if by == "band":
        return (column.band,) if column.band else ()
    return (column.name,)
