"""Tables whose rows are not samples: tables of epochs or of features, and long tables."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from eegloom.plugin import Array, DataError, Signal, group_named
from eegloom.tools import Kind, record
from eegloom_channels import names_an_electrode
from eegloom_recordings.readers import ReadOptions
from eegloom_text._body import Body
from eegloom_text._cells import as_labels
from eegloom_text._head import Head
from eegloom_text._times import is_time, normalize_name
from eegloom_timing import as_epochs, event_columns

ColumnReader = Callable[[Sequence[int], Sequence[int]], Body]  # of samples, and of text

_OF_CHANNELS = re.compile(
    r"(ch|chan|channel|electrode|sensor|lead)s?(name|label|position|id)?|variable"
)
_MEASURE = re.compile(
    r"(?<![a-z])(delta|theta|alpha|beta|gamma|pow|power|psd|fft|energy|entropy|mean|median|std"
    r"|stddev|variance|rms|skew|skewness|kurt|kurtosis|hjorth|mobility|complexity|coh|coherence"
    r"|feat|feature)(?![a-z])"
)
_NUMBERED = re.compile(r"(\D*)\d+")
_OF_SAMPLES = ("x", "t", "s", "v", "sample", "time")  # as in X1, X2... X178
_MOST_CHANNELS = 64  # more columns with such names are more likely to be samples
_FEWEST_SAMPLES = 32
_MOST_CLASSES = 20
_EACH_ROW = (
    "If each row is an epoch of one channel, give --axes epochs,samples. If each row is a sample, "
    "give --axes samples,channels."
)


def refuse_features(head: Head) -> None:
    """Refuse a table whose columns are named after features, and not after electrodes."""
    if not any(map(_names_a_measure, head.names)):
        return
    names = [name for place, name in enumerate(head.names) if head.sample.is_numeric(place)]
    measures = list(filter(_names_a_measure, names))
    has_eeg = any(names_an_electrode(n) or "raw" in n.lower() for n in names if n not in measures)
    if 2 * len(measures) > len(names) > 1 and not has_eeg:
        raise DataError(
            f"It seems to hold features, such as {measures[0]}, and not samples. To score another "
            "program's features, read them in Python and give eegloom.evaluate an "
            "eegloom.FeatureSet(values, names, labels, {'subject': subjects}). If they are "
            "signals, name them with --channels."
        )


@lru_cache(maxsize=4096)
def _names_a_measure(name: str) -> bool:
    return bool(_MEASURE.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def refuse_long_table(head: Head, read: ColumnReader, options: ReadOptions) -> None:
    """Refuse a table in long format, such as one with the columns `channel,time,value`."""
    for place, name in enumerate(head.names):
        if _OF_CHANNELS.fullmatch(normalize_name(name)) and name not in (options.channels or ()):
            cells = read([], [place]).texts[0]
            names = set(cells) - {""}
            if 1 < len(names) < len(cells) / 8 and not any(n[0] == "-" for n in names):
                raise DataError(
                    f"It is a long table: its column {name} puts {len(names)} channels under one "
                    "another. Give each channel a column of its own, as pandas does with "
                    f"table.pivot(index='time', columns={name!r}, values='value')."
                )


def refuse_epochs_in_rows(signal: Signal) -> None:
    """Refuse a table whose labels or numbered columns show that its rows are epochs."""
    runs = [event.label for event in signal.events if event.duration]
    if len(runs) > max(signal.shape[-1] / 3, _FEWEST_SAMPLES) and len(set(runs)) <= _MOST_CLASSES:
        raise DataError(
            "Its label changes from one row to the next, so its rows seem to be epochs, or their "
            f"features, and not samples. {_EACH_ROW}"
        )
    matches = [_NUMBERED.fullmatch(name) for name in signal.channels]
    if len(matches) < _FEWEST_SAMPLES or not all(matches):
        return
    prefixes = {normalize_name(match[1]) for match in matches if match}
    is_named_so = len(matches) > _MOST_CHANNELS and prefixes <= set(_OF_SAMPLES)
    start = signal.data[0, :, :2000]
    if is_named_so or (_correlate_neighbours(start) < 0.3 and _correlate_neighbours(start.T) > 0.6):
        raise DataError(f"Its {len(matches)} columns seem to be samples, not channels. {_EACH_ROW}")


def _correlate_neighbours(rows: Array) -> float:
    """Return the correlation between neighbouring values along the rows."""
    rows = np.nan_to_num(rows - rows.mean(axis=1, keepdims=True))
    return float((rows[:, 1:] * rows[:, :-1]).sum() / max(np.square(rows).sum(), 1e-300))


def read_epochs_in_rows(
    head: Head, read: ColumnReader, sfreq: float, options: ReadOptions
) -> Signal:
    """Read each row as an epoch of one channel. The numbered columns are its samples."""
    labelled = list(event_columns(head.names, options).values())[:1]
    groups = {group: at for at, name in enumerate(head.names) if (group := group_named(name))}
    texts = [*labelled, *groups.values()]
    numeric = [
        at for at in range(len(head.names)) if at not in texts and head.sample.is_numeric(at)
    ]
    by_pattern: dict[str, list[int]] = {}
    for place in numeric:
        by_pattern.setdefault(re.sub(r"-?[\d.]+", "0", head.names[place]), []).append(place)
    samples = max(by_pattern.values(), key=len, default=[])
    if len(samples) < 2:
        raise DataError(
            "With a row for each epoch, its samples need numbered columns, as X1, X2..."
        )
    others = [n for at, n in enumerate(head.names) if at not in samples and not is_time(n)]
    record(Kind.COLUMNS, names=others, per="epoch")
    body = read(samples, texts)
    body = body.rows(~body.blank)
    labels = as_labels(body.texts[0].tolist()) if labelled else None
    meta = dict(zip(groups, body.texts[len(labelled) :].astype(str), strict=True))
    return as_epochs(Signal(body.eeg.T[:, np.newaxis].copy(), sfreq, None, labels, meta))
