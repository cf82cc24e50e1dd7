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

_MOST_CODES = 8  # up to this many whole numbers are treated as categories, such as sites


class Covariate(NamedTuple):
    """A confound, with a row for each epoch.

    Attributes:
        columns: All its measurements, such as the hum on each channel.
        summary: The few columns to regress out, such as the mean hum.
        weights: The weight of each column in a model. An artefact's channels share the weight of
            one column, because a slope for each would overfit a few dozen people.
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
    """Measure the confounds that are artefacts, if any. A field of the same name has priority."""
    check_confounds(names, signal.meta, has_samples=True)
    artefacts = [name for name in names if field_meant(name, signal.meta) not in signal.meta]
    return measure_artefacts(signal, artefacts) if artefacts else None


def covariates_of(
    names: Sequence[str], meta: Meta, measures: FeatureSet | None
) -> dict[str, Covariate]:
    """Return each confound's columns, from the meta or from the result of `measure_confounds`."""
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
    """Return a field as numbers if it holds measurements or dates, or None for categories."""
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
    """Return one column for a measurement, or an indicator column for each category."""
    names, places = np.unique(values.astype(str), return_inverse=True)
    if lacking := int(np.array([is_missing(name) for name in names.tolist()])[places].sum()):
        raise DataError(
            f"{lacking:,} of the {len(values):,} epochs have no {field}, so it cannot be used as "
            "a confound. Fill it in, or choose the epochs that have one with --where."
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
