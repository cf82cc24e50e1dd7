"""Turns the data frame that `FeatureSet.to_frame` made back into a FeatureSet."""

import json
from typing import Any

from eegloom._data.features import Column, FeatureSet
from eegloom._util.errors import DataError, listing
from eegloom._util.findings import warn

_RECORD = "eegloom_columns"  # in the frame's `attrs`, which pandas keeps when rows are chosen


def from_frame(data: Any) -> Any:
    """Convert such a frame to a FeatureSet. Any other data is returned unchanged."""
    if not (hasattr(data, "attrs") and hasattr(data, "columns")):
        return data
    if _RECORD not in data.attrs:
        if "label" in data.columns:
            raise DataError(
                "This frame has a column `label`, but does not say which of the others are "
                "features. Give the features alone, with labels=frame['label'], or give "
                "eegloom.FeatureSet(features, names, labels, meta={'subject': ...})."
            )
        return data
    record = json.loads(data.attrs[_RECORD])
    columns = [
        Column(step, band, measure, tuple(channels), hz and tuple(hz), scaled)
        for step, band, measure, channels, hz, scaled in record["features"]
    ]
    known = {column.name: column for column in columns}
    features = [name for name in data.columns if name in known]
    if not features:
        raise DataError(f"The frame has none of its features left: {listing(known)}.")
    others = [name for name in data.columns if name not in known]
    if added := [n for n in others if n not in record["fields"] and data[n].dtype.kind == "f"]:
        warn(
            f"{listing(added)} did not come from to_frame, and is taken as a field, not as a "
            "feature. To add a feature, give eegloom.FeatureSet(values, names, labels, meta)."
        )
    meta = {str(name): data[name].tolist() for name in others}
    labels = meta.pop("label", None)
    return FeatureSet(data[features], [known[name] for name in features], labels, meta)
