"""A row for each recording, with those that stand out from the rest first."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegloom.tools import short_names
from eegloom_view._packing import Json
from eegloom_view._recording import Look

_FAR = 3.5  # robust standard deviations: the usual limit of the modified z-score
_FEWEST = 4  # recordings, among which one can stand out
_SD_PER_MAD = 1.4826

HINT = (
    "Those that stand out come first. A figure in red is over 3.5 robust standard deviations from "
    "the median of the recordings. Amplitude (1–40 Hz), noise (above that) and hum are the median "
    "RMS of the channels, as read. Artifacts are the share of time in which some channel is 4 "
    "times its usual amplitude. Click a heading to sort, and a row to open it below."
)


class _Column(NamedTuple):
    """A measure, and the words for a recording that has too much or too little of it.

    `least_spread` is the smallest standard deviation that is believed, in decades for a measure
    that is compared on a log scale. Without it, any difference from equal recordings is infinite.
    """

    title: str
    high: str = ""
    low: str = ""
    least_spread: float = 0.0
    log: bool = False


_COLUMNS = {
    "seconds": _Column("Length (s)", "", "short", 0.12, log=True),
    "channels": _Column("Channels"),
    "sfreq": _Column("Rate (Hz)"),
    "amplitude": _Column("Amplitude", "high amplitude", "low amplitude", 0.08, log=True),
    "noise": _Column("Noise", "noisy", "", 0.1, log=True),
    "hum": _Column("Mains hum", "mains hum", "", 0.2, log=True),
    "loud": _Column("Artifacts (%)", "many artifacts", "", 2),
    "missing": _Column("Missing (%)", "missing samples", "", 0.5),
    "bad": _Column("Bad channels", "bad channels", "", 0.25),
    "bad_after": _Column("Bad once prepared", "bad once prepared", "", 0.25),
    "epochs": _Column("Epochs"),
    "dropped": _Column("Dropped (%)", "many epochs dropped", "", 5),
}


def table_of(looks: Sequence[Look]) -> tuple[list[str], list[Json]]:
    """The titles of the columns, and the rows. A row's `number` is the index of its recording."""
    fields = list(dict.fromkeys(key for look in looks for key in look.fields))
    keys = [key for key in _COLUMNS if _is_telling(key, looks)]
    titles = ["Recording", *(field.capitalize() for field in fields), "Stands out for"]
    distances = {
        key: _distances(_COLUMNS[key], [x.figures.get(key) for x in looks]) for key in keys
    }
    layouts = _other_layouts(looks)
    names = short_names([look.path for look in looks])
    rows, ranks = [], []
    for number, look in enumerate(looks):
        reasons, odd = [*look.failures, *layouts[number]], [len(titles) - 1]
        for place, key in enumerate(keys, start=len(titles)):
            distance = distances[key][number]
            if abs(distance) > _FAR:
                reasons.append(_COLUMNS[key].high if distance > 0 else _COLUMNS[key].low)
                odd.append(place)
        farthest = max((abs(each[number]) for each in distances.values()), default=0)
        ranks.append((bool(look.failures), len(reasons), farthest))
        cells = [names[number], *(look.fields.get(field, "") for field in fields)]
        rows.append(
            {
                "number": number,
                "cells": [*cells, ", ".join(reasons), *map(look.figures.get, keys)],
                "odd": odd,
                "label": look.fields.get("label"),
                "facts": look.facts,
                "notes": look.notes,
                "warnings": list(look.warnings),
                "spectra": look.spectra,
            }
        )
    order = sorted(range(len(rows)), key=ranks.__getitem__, reverse=True)
    return titles + [_COLUMNS[key].title for key in keys], [rows[number] for number in order]


def _is_telling(key: str, looks: Sequence[Look]) -> bool:
    """Whether a column has anything to say."""
    values = {look.figures.get(key) for look in looks} - {None}
    if key in ("missing", "dropped"):
        values.discard(0)
    if key == "epochs":
        values.discard(1)  # a recording that is not cut
    return bool(values)


def _distances(column: _Column, figures: Sequence[float | None]) -> list[float]:
    """Each figure's robust z-score, or 0 if it is missing or lies on a side that does no harm."""
    values = np.array(figures, float)
    if column.log:
        # None of a thing, as of amplitude in a dead recording, is far below any amount of it.
        positive = values[values > 0]
        floor = positive.min() / 100 if positive.size else 1.0
        values = np.log10(np.maximum(values, floor))
    known = values[np.isfinite(values)]
    if len(known) < _FEWEST or not column.least_spread:
        return [0.0] * len(values)
    centre = np.median(known)
    spread = max(_SD_PER_MAD * np.median(np.abs(known - centre)), column.least_spread)
    lowest = -math.inf if column.low else 0
    highest = math.inf if column.high else 0
    return [float(each) for each in np.nan_to_num((values - centre) / spread).clip(lowest, highest)]


def _other_layouts(looks: Sequence[Look]) -> list[list[str]]:
    """The ways in which each recording differs from most, that would keep it from joining them."""
    reasons: list[list[str]] = [[] for _ in looks]
    for words in ("other channels", "another rate", "another unit"):
        counts = Counter(look.layout[words] for look in looks if look.layout)
        for look, found in zip(looks, reasons, strict=True):
            if look.layout and look.layout[words] != counts.most_common(1)[0][0]:
                found.append(words)
    return reasons
