"""The checks that data passes once, on its way into a pipeline."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar, cast

import attrs
import numpy as np

from eegloom._data.channel_names import default_channels, index_of
from eegloom._data.features import Column, FeatureSet, default_columns
from eegloom._data.fields import has_fractions
from eegloom._data.marks import marks_by_recording, with_marks
from eegloom._data.reduced import Reduced
from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Labels, all_finite, join_meta
from eegloom._util.errors import DataError, UnlabelledError, listing
from eegloom._util.findings import Kind, Log, warn
from eegloom._util.numeric import is_flat
from eegloom._util.words import natural_key

Data: TypeAlias = Signal | FeatureSet
SomeData = TypeVar("SomeData", bound=Data | Reduced)

WEIGHT = "_sample_weight"  # in the meta, so that it follows the epochs into inner folds


def samples_of(data: Data | Reduced) -> Array:
    """Return the samples of a Signal, or the values of a FeatureSet."""
    return data.data if isinstance(data, Signal) else data.values


def with_samples(data: SomeData, samples: Array, **changes: Any) -> SomeData:
    """Return a copy of the data with other samples or values."""
    field = "data" if isinstance(data, Signal) else "values"
    return cast("SomeData", data.replace(**{field: samples}, **changes))


def labels_and_meta(data: Data | Reduced) -> FeatureSet:
    """Return the epochs' labels and meta, as a table with no columns."""
    return FeatureSet(np.empty((len(data), 0)), (), data.labels, data.meta)


def end_to_end(parts: Sequence[SomeData]) -> SomeData:
    """Concatenate the epochs of several parts, which must have the same layout.

    The result has the passband that all of them share, and each electrode's first known position.
    """
    if len(parts) == 1:
        return parts[0]
    labels = [part.labels for part in parts if part.labels is not None]
    first = parts[0]
    if isinstance(first, Signal):
        signals = cast("Sequence[Signal]", parts)
        lows, highs = zip(*(part.passband for part in signals), strict=True)
        head = first.replace(
            log=Log.join(part.log for part in signals),
            passband=first.passband.narrowed(max(lows), min(highs)),
            positions={k: v for part in reversed(signals) for k, v in part.positions.items()},
        )
        if bads := [name for part in signals for name in part.bads]:
            marks = {k: v for part in signals for k, v in marks_by_recording(part).items()}
            head = with_marks(head, bads, marks)
        first = cast("SomeData", head)
    return with_samples(
        first,
        np.concatenate([samples_of(part) for part in parts]),
        labels=np.concatenate(labels) if labels else None,
        meta=join_meta([part.meta for part in parts], [len(part) for part in parts]),
    )


def check(data: Data) -> None:
    """Refuse data that is empty or not finite, and warn of flat channels."""
    if 0 in data.shape:
        raise DataError(f"The data is empty: its shape is {data.shape}.")
    if isinstance(data, Signal):
        check_finite(data)
        if data.shape[-1] > 1:
            warn_of_flat_channels(is_flat(data.data), data.channels)
        return
    if where := non_finite(data):
        raise DataError(f"The table has {where}. Drop that row or column, or fill it in.")
    if len(set(names := data.names)) < len(names):
        twins = [name for name, count in Counter(names).items() if count > 1]
        raise DataError(f"Column names must differ, but {listing(twins)} is used twice.")


def non_finite(features: FeatureSet) -> str:
    """Describe where the first NaN or infinity in a table is; empty if there is none."""
    if all_finite(features.values):
        return ""
    row, column = np.argwhere(~np.isfinite(features.values))[0]
    value = features.values[row, column]
    return f"{value} in {features.columns[column].name} for {_epoch_name(features, row)}"


def labels_of(data: Data | Reduced) -> Labels:
    """Return the labels, and refuse the data if any epoch has none."""
    labels = data.labels
    if labels is None:
        raise UnlabelledError(
            "The epochs have no labels. Take them from events (--events, with --events-file if "
            "they lie in another file), from the path ({label}), from a column (--label-column) "
            "or from a file (--labels-file), or pass labels in Python."
            f"{label_advice(data.log) if isinstance(data, Signal) else ''}"
        )
    if labels.dtype.kind in "fO":
        absent = [row for row, label in enumerate(labels) if label is None or label != label]
        if absent:
            raise DataError(f"There is no label for {_epoch_name(data, absent[0])}. Drop it.")
    return labels


def weights_of(data: Data | Reduced) -> Array | None:
    """Return each epoch's weight, if the pipeline's `fit` was given `sample_weight`."""
    return data.meta.get(WEIGHT)


def label_advice(log: Log) -> str:
    """Suggest where the labels could come from. Each sentence begins with a space."""
    advice = ""
    if events := sorted(log.names(Kind.UNLABELLED, "events"), key=natural_key):
        advice += f" To cut at events, name some with --events: there are {listing(events)}."
    for pattern in log.names(Kind.UNLABELLED, "patterns")[:1]:
        advice += f" If the folders' names are the labels, give DATA as '{pattern}'."
    for per, names in {f.figures["per"]: f.figures["names"] for f in log.of(Kind.COLUMNS)}.items():
        if names:
            advice += (
                f" For --label-column, there are variables with a value for each {per}: "
                f"{listing(names)}."
            )
    return advice


def classes_of(data: Data | Reduced) -> tuple[Labels, Labels]:
    """Return the sorted classes and each epoch's index among them. It needs two classes."""
    labels = labels_of(data)
    if has_fractions(labels):
        raise DataError(
            "The labels are continuous values, not classes. Use a step that predicts values, "
            "such as ridge, or give the classes as text or whole numbers."
        )
    try:
        classes, codes = np.unique(labels, return_inverse=True)
    except TypeError:
        raise DataError("The labels mix text and numbers. Give them all as text.") from None
    if len(classes) < 2:
        raise DataError(
            f"Every epoch has the label {listing(classes)}, and telling classes apart takes at "
            "least two. Add the events or files of another class, or label the time between "
            "the events with --background."
        )
    return classes, codes


def same_rate(first: float, second: float) -> bool:
    """Return whether two rates differ by no more than the rounding in a file's header."""
    return math.isclose(first, second, rel_tol=1e-6)


@attrs.frozen
class Layout:
    """What the data looked like at fit, so that later data can be matched to it by name."""

    channels: tuple[str, ...] = ()
    sfreq: float = 0.0
    unit: str | None = None
    columns: tuple[Column, ...] = ()
    tmin: float = 0.0
    samples: int = 0

    @classmethod
    def of(cls, data: Data | Reduced) -> "Layout":
        """Return the layout of a Signal or FeatureSet."""
        if isinstance(data, Reduced):
            data = data.like
        if isinstance(data, Signal):
            return cls(data.channels, data.sfreq, data.unit, (), data.tmin, data.shape[-1])
        return cls(columns=data.columns)

    def conform(self, data: SomeData) -> SomeData:
        """Return the data with the channels or columns seen at fit, in the same order."""
        if isinstance(data, Signal):
            return cast("SomeData", self._conform_signal(data))
        return cast("SomeData", self._conform_features(cast("FeatureSet", data)))

    def _conform_signal(self, signal: Signal) -> Signal:
        if not same_rate(signal.sfreq, self.sfreq):
            raise DataError(
                f"The model was fitted at {self.sfreq:g} Hz, but this data is at {signal.sfreq:g} "
                f"Hz. Resample the data (--resample {self.sfreq:g}), or fit again."
            )
        if signal.channels == self.channels:
            return signal
        unnamed = any(n == default_channels(len(n)) for n in (self.channels, signal.channels))
        # A model of ch2 and ch5 finds those in a file with numbered channels. A bare array is
        # numbered afresh, so its ch2 may be another channel.
        is_chosen_by_number = bool(signal.log) and set(self.channels) <= set(signal.channels)
        if (
            not unnamed
            or self._is_named_in(signal)
            or (is_chosen_by_number and self.channels != default_channels(len(self.channels)))
        ):
            signal = signal.pick(self.channels)
        elif len(signal.channels) != len(self.channels):
            raise DataError(
                f"It was fitted on {len(self.channels)} channels, but this data has "
                f"{len(signal.channels)}. Pass the same channels, or name them."
            )
        elif set(signal.channels) == set(self.channels):
            raise DataError(
                f"It was fitted on {listing(self.channels)}. This data has no names, so it is not "
                "known whether it is in that order. Name them: Signal(data, sfreq, channels)."
                " If it is in the order of their numbers, pick those channels from it first."
            )
        elif signal.tmin == 0 and signal.shape[-1] == self.samples:  # a plain array has no times
            signal = signal.replace(tmin=self.tmin)
        return signal.replace(channels=self.channels)

    def _is_named_in(self, signal: Signal) -> bool:
        """Return whether the signal has these channels, under names that are not defaults."""
        if signal.channels == default_channels(len(signal.channels)):
            return False
        return all(index_of(name, signal.channels) is not None for name in self.channels)

    def _conform_features(self, features: FeatureSet) -> FeatureSet:
        if features.columns == self.columns:
            return features
        unnamed = features.columns == default_columns(len(features.columns))
        if not unnamed and self.columns == default_columns(len(self.columns)):
            # A table may have the names x0, x1... as its own, and in another order.
            unnamed = not set(features.names) >= {column.name for column in self.columns}
        if not unnamed or len(features.columns) != len(self.columns):
            places = {name: place for place, name in enumerate(features.names)}
            wanted = [column.name for column in self.columns]
            if unnamed or not places.keys() >= set(wanted):
                absent = listing((name for name in wanted if name not in places), 3)
                raise DataError(
                    f"It was fitted on {len(wanted)} features, and this data has {len(places)}"
                    f"{f', without {absent}' if absent else ''}. "
                    "Use the same channels and epoch length as at fit."
                )
            features = features.select([places[name] for name in wanted])
        return features.replace(columns=self.columns)


def check_finite(signal: Signal) -> None:
    """Refuse samples that are NaN or infinite."""
    # The sum needs no temporary array. It is finite only if every sample is, but may overflow.
    if math.isfinite(np.einsum("ecs->", signal.data)) or all_finite(signal.data):
        return
    epoch, channel = np.argwhere(~np.isfinite(signal.data).all(axis=-1))[0]
    raise DataError(
        f"Channel {signal.channels[channel]} has NaN or infinity in "
        f"{_epoch_name(signal, epoch)}. Drop such epochs with --missing drop or "
        "signal.drop_missing(), or fill them with --missing fill or signal.fill_missing()."
    )


def warn_of_flat_channels(flat: Labels, channels: Sequence[str]) -> None:
    """Warn of flat channels. `flat` is a mask of shape (epochs, channels)."""
    if np.count_nonzero(flat):
        names = listing(np.array(channels)[flat.any(axis=0)])
        warn(
            f"Flat channel: {names}, in {flat.any(axis=1).sum()} of {len(flat)} epochs. Its "
            "features there are fixed, finite values. If it is dead, leave it out (--exclude). "
            "A model that was fitted with the channel must then be fitted again."
        )


def _epoch_name(data: Data | Reduced, row: int) -> str:
    name = f"epoch {row}"
    if "recording" in data.meta:
        onset = f" at {data.meta['onset'][row]} s" if "onset" in data.meta else ""
        name += f" (recording {data.meta['recording'][row]}{onset})"
    return name
