"""Finds which epochs belong together: by their meta, their labels' order, or shared samples."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np

from eegloom._data.fields import field_meant, group_named, value_key
from eegloom._data.signal import Signal
from eegloom._data.time_order import order_in_time
from eegloom._data.validation import Data, SomeData
from eegloom._util.arrays import Indices, Labels, Meta
from eegloom._util.errors import DataError, SpecError, did_you_mean, listing
from eegloom._util.words import natural_key

GROUPS = ("subject", "session", "run", "recording", "segment")  # from the widest
IN_TIME = ("session", "visit", "date", "week", "day", "night", "run", "block", "recording")
_ANSWERS = {"yes", "no", "y", "n", "true", "false", "0", "1", "", "patient", "control"}
_MAY_DESCRIBE = ("patient", "child", "volunteer", "user")  # may say what a person is, and not who
_BEYOND_LUCK = 4  # standard deviations


def usual_groups(fields: Mapping[str, Iterable[object]]) -> dict[str, str]:
    """Map each kind of group to the field that stands for it, such as `participant_id`."""
    found: dict[str, str] = {}
    for field in sorted(fields, key=lambda field: field.lower() in _MAY_DESCRIBE):
        group = group_named(field)
        if group is None or group in fields:
            continue
        # A column `patient` counts as the subject, unless it holds only yes and no.
        is_question = field.lower() in ("patient", "child")
        if not is_question or {str(value).lower() for value in fields[field]} - _ANSWERS:
            found.setdefault(group, field)
    return {group: found[group] for group in GROUPS if group in found}


def with_usual_groups(data: SomeData) -> SomeData:
    """Add `subject`, `session` and `run` to the meta, where it has them under other names."""
    aliases = usual_groups(data.meta)
    if not aliases:
        return data
    meta = {**data.meta, **{group: data.meta[field] for group, field in aliases.items()}}
    return cast("SomeData", data.replace(meta=meta))


def rows_where(meta: Meta, conditions: Mapping[str, Any], thing: str = "epoch") -> Labels:
    """Return which rows have one of the given values in every named field. 4 matches "04".

    A field or a value that no row has is refused. `thing` is what that message calls a row.
    """
    chosen = []
    for name, values in conditions.items():
        field = field_meant(name, meta)
        if field not in meta:
            others = f", or use one of {listing(meta)}" if meta else ""
            raise SpecError(
                f"There is no field {field!r} to choose by.{did_you_mean(field, meta)} Name it in "
                f"the pattern, as {{{field}}}{others}."
            )
        present = np.unique(meta[field].astype(str))
        if absent := [v for v in np.atleast_1d(values) if not is_among(present, [v]).any()]:
            raise DataError(
                f"No {thing} has {field} {listing(absent)}. They have {listing(present)}."
            )
        chosen.append(is_among(meta[field], values))
    return np.asarray(np.all(chosen, axis=0))


def is_among(column: Labels, values: Any) -> Labels:
    """Return which of a field's values are among those given. 4, 4.0 and "04" are equal."""
    present, indices = np.unique(column.astype(str), return_inverse=True)
    wanted = set(map(value_key, np.atleast_1d(values).tolist()))
    return np.array([value_key(value) in wanted for value in present], dtype=bool)[indices]


def groups_of(meta: Meta, key: str) -> Labels:
    """Return each epoch's group. Segments are numbered within their recording."""
    groups = meta[key].astype(str)
    if key == "segment" and "recording" in meta:
        return np.char.add(np.char.add(meta["recording"].astype(str), " #"), groups)
    return groups


def varying(meta: Meta) -> list[str]:
    """Return the kinds of group that have more than one value, widest first."""
    return [key for key in GROUPS if key in meta and (meta[key] != meta[key][0]).any()]


def numbered(*columns: Labels) -> Indices:
    """Number the distinct combinations of the columns' values from 0, and return each row's."""
    numbers = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        values = column.astype(str) if column.dtype == object else column
        places = np.unique(values, return_inverse=True)[1]
        numbers = np.unique(numbers * len(places) + places, return_inverse=True)[1]
    return numbers


def have_one_label(groups: Labels, labels: Labels) -> bool:
    """Return whether the label is constant within each group."""
    return bool(numbered(groups, labels).max() == numbered(groups).max())


def in_time_order(meta: Meta, count: int) -> Indices:
    """Return the rows sorted by recording and onset, or unchanged if the meta has neither."""
    keys = [meta[key] for key in ("onset", "recording") if key in meta]
    return np.lexsort(keys) if keys else np.arange(count)


def chronological(meta: Meta, count: int) -> Indices:
    """Return the rows sorted by session, run and so on (9 before 10), then by onset."""
    keys = [meta.get("onset", np.arange(count))]
    for field in reversed([field for field in IN_TIME if field in meta]):
        names, indices = np.unique(meta[field].astype(str), return_inverse=True)
        order = order_in_time(names.tolist()) or sorted(names.tolist(), key=natural_key)
        places = {name: place for place, name in enumerate(order)}
        keys.append(np.array([places[name] for name in names.tolist()])[indices])
    return np.lexsort(keys)


def stretches(meta: Meta, codes: Labels) -> Indices | None:
    """Number the runs of consecutive epochs that have one label, if labels come in long runs.

    Such epochs are pieces of one long state, even where no meta says so. The result is None unless
    the labels change far less often than they would in a random order.
    """
    order = in_time_order(meta, len(codes))
    changes = np.diff(codes[order]) != 0
    rate = 1 - np.sum((np.bincount(codes) / len(codes)) ** 2)
    expected = rate * len(changes)
    if changes.sum() >= min(expected / 2, expected - _BEYOND_LUCK * np.sqrt(expected * (1 - rate))):
        return None
    return np.cumsum(np.r_[1, changes])[order.argsort()]


def overlapping(data: Data, rows: Indices, others: Indices) -> Labels:
    """Return which of the `rows` share samples with any of the `others`."""
    found = np.zeros(len(rows), dtype=bool)
    default = data.duration if isinstance(data, Signal) else 0.0
    onsets, lengths = data.meta.get("onset"), data.meta.get("duration", np.full(len(data), default))
    if onsets is None or onsets.dtype.kind not in "fiu" or lengths.dtype.kind not in "fiu":
        return found
    places = [data.meta[key] for key in varying(data.meta) if key != "segment"]
    recordings = numbered(np.zeros(len(data)), *places)
    for recording in np.intersect1d(recordings[rows], recordings[others]):
        here = recordings[rows] == recording
        beside = np.sort(onsets[others[recordings[others] == recording]])
        starts, reach = onsets[rows[here]], lengths[rows[here]] * (1 - 1e-9)
        before = beside.searchsorted(starts - reach, "right")
        found[here] = beside.searchsorted(starts + reach) > before
    return found
