"""Carries the confounds along as extra columns, so that they are averaged as the features are."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from eegloom.plugin import Array, Column, FeatureSet, Signal
from eegloom.tools import end_to_end, labels_and_meta
from eegloom_contrast._units import Means
from eegloom_evaluation.covariates import covariates_of, measure_confounds

_COVARIATE = " covariate"  # a name that no step can have


def with_covariates(
    parts: Iterable[tuple[Signal | FeatureSet, FeatureSet]], names: Sequence[str]
) -> Iterator[FeatureSet]:
    """Yield the features of each batch of epochs, with the confounds as extra columns."""
    if not names:
        yield from (table for _, table in parts)
        return
    tables, measures = [], []  # a site's column can be made only when all the sites are known
    for epochs, table in parts:
        tables.append(table)
        if isinstance(epochs, Signal) and (own := measure_confounds(epochs, names)) is not None:
            measures.append(own)
    meta = end_to_end([labels_and_meta(table) for table in tables]).meta
    covariates = covariates_of(names, meta, end_to_end(measures) if measures else None)
    values = np.hstack([each.summary for each in covariates.values()])
    columns = [Column(_COVARIATE, measure=str(place)) for place in range(values.shape[1])]
    ends = np.cumsum([len(table) for table in tables])
    for table, rows in zip(tables, np.split(values, ends[:-1]), strict=True):
        yield table.replace(
            values=np.hstack([table.values, rows]), columns=[*table.columns, *columns]
        )


def without_covariates(means: Means) -> tuple[Means, Array]:
    """Split the means into those of the features and those of the confounds."""
    count = sum(column.step != _COVARIATE for column in means.columns)
    features = means._replace(values=means.values[:, :count], columns=means.columns[:count])
    return features, means.values[:, count:]
