"""Turns the fields and artefacts that `--confounds` names into columns of numbers."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.fields import field_meant, is_missing
from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Labels, Meta
from eegloom._util.errors import DataError, SpecError, did_you_mean, listing
from eegloom_evaluation.artefacts import ARTEFACTS, measure_artefacts

_MOST_CODES = 8  # so few whole numbers may stand for sites or devices, which have no order


class Covariate(NamedTuple):
    """A confound, with a row for each epoch.

    Attributes:
        columns: All that is known of it, such as the hum on each channel.
        summary: The few columns to adjust for, such as the mean hum.
        weights: Of the columns, in a model. An artefact's channels share the weight of one
            column, since a few dozen people could not bear a free slope for each.
    """

    columns: Array
    summary: Array
    weights: Array


def check_confounds(names: Sequence[str], fields: Collection[str], has_samples: bool) -> None:
    """Refuse a name that is neither a field nor an artefact that can be measured."""
    for name in names:
        if field_meant(name, fields) in fields:
            continue
        if name not in ARTEFACTS:
            choices = [*(key for key in fields if key not in ("duration", "segment")), *ARTEFACTS]
            raise SpecError(
                f"There is no confound {name!r}.{did_you_mean(name, choices)} --confounds takes "
                f"{listing(choices, 20)}. A manifest or a path pattern can supply a field."
            )
        if not has_samples:
            raise SpecError(
                f"The confound {name} is measured on samples, and this data is features. Give "
                "the recordings instead, or leave it out of --confounds."
            )


def measure_confounds(signal: Signal, names: Sequence[str]) -> FeatureSet | None:
    """The artefacts among some confounds, if there are any. A field of that name comes first."""
    check_confounds(names, signal.meta, has_samples=True)
    artefacts = [name for name in names if field_meant(name, signal.meta) not in signal.meta]
    return measure_artefacts(signal, artefacts) if artefacts else None


def covariates_of(
    names: Sequence[str], meta: Meta, measures: FeatureSet | None
) -> dict[str, Covariate]:
    """Each confound's columns, from the meta or from what `measure_confounds` gave."""
    check_confounds(names, meta, measures is not None)
    found = {}
    for name in names:
        if (field := field_meant(name, meta)) in meta:
            columns = _columns_of(field, meta[field])
            found[name] = Covariate(columns, columns, np.ones(columns.shape[1]))
        elif measures is not None:
            columns = measures.values[:, [column.step == name for column in measures.columns]]
            weights = np.full(columns.shape[1], 1 / columns.shape[1])
            found[name] = Covariate(columns, columns.mean(axis=1, keepdims=True), weights)
    return found


def as_quantity(values: Labels) -> Array | None:
    """A field's values as numbers, if they are measurements or dates. None if they name groups."""
    names, places = np.unique(values.astype(str), return_inverse=True)
    with suppress(ValueError):
        numbers = names.astype(float)
        are_codes = (
            len(names) <= _MOST_CODES and len(names) < len(values) and not (numbers % 1).any()
        )
        return None if are_codes else numbers[places]
    with suppress(ValueError):
        days = names.astype("datetime64[D]").astype(float)
        return days[places] if len(names) > _MOST_CODES else None
    return None


def _columns_of(field: str, values: Labels) -> Array:
    """A measurement as it is, or a column for each group."""
    names, places = np.unique(values.astype(str), return_inverse=True)
    if lacking := int(np.array([is_missing(name) for name in names.tolist()])[places].sum()):
        raise DataError(
            f"{lacking:,} of the {len(values):,} epochs have no {field}, so it cannot be allowed "
            "for. Fill it in, or choose those that have one with --where."
        )
    quantity = as_quantity(values)
    if quantity is not None:
        return quantity[:, None]
    if len(names) == len(values):
        raise DataError(
            f"Every epoch has a {field} of its own, such as {names[0]}, so there is nothing to "
            "compare. Give it as a number, or as a date such as 2024-03-01."
        )
    return np.asarray(places[:, None] == np.arange(len(names)), dtype=float)
