"""A Signal's averages, and its samples as a pandas table."""

from typing import TYPE_CHECKING

import numpy as np

from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError, PluginError, did_you_mean, listing

if TYPE_CHECKING:
    import pandas as pd

    from eegloom._data.signal import Signal


def average(signal: "Signal", by: str | None) -> "Signal":
    """See `Signal.average`."""
    fields = _fields(signal)
    if not len(signal):
        raise DataError("There are no epochs to average.")
    if by is not None and by not in fields:
        raise DataError(
            f"There is no {by!r} to average by.{did_you_mean(by, fields)} "
            f"The epochs have {listing(fields) or 'no labels and no meta'}."
        )
    keys = np.zeros(len(signal)) if by is None else fields[by]
    _, firsts, codes, counts = np.unique(
        keys.astype(str) if keys.dtype == object else keys, True, True, True
    )
    means = [signal.data[codes == code].mean(axis=0) for code in range(len(counts))]
    kept = {
        key: each[firsts] for key, each in fields.items() if (each == each[firsts][codes]).all()
    }
    labels = None if signal.labels is None else kept.pop("label", None)
    return signal.replace(data=means, labels=labels, meta=kept | {"n_epochs": counts})


def to_frame(signal: "Signal") -> "pd.DataFrame":
    """See `Signal.to_frame`."""
    try:
        import pandas as pd
    except ImportError:
        raise PluginError("to_frame needs pandas: pip install pandas") from None
    epochs, channels, samples = signal.shape
    fields = {"epoch": np.arange(epochs)} | _fields(signal)
    leading = {key: np.repeat(values, samples) for key, values in fields.items()}
    leading["time"] = np.tile(signal.times, epochs)
    values = pd.DataFrame(signal.data.swapaxes(1, 2).reshape(-1, channels), columns=signal.channels)
    return pd.concat([pd.DataFrame(leading), values], axis=1)


def _fields(signal: "Signal") -> dict[str, Labels]:
    return dict(signal.meta) if signal.labels is None else {"label": signal.labels, **signal.meta}
