"""A row for each recording, with those that stand out from the rest first."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eegloom.plugin import listing
from eegloom.tools import short_names
from eegloom_quality import Fault
from eegloom_view._packing import Json
from eegloom_view._recording import Look
from eegloom_view._spectra import known_median

_FAR = 3.5  # robust standard deviations: the usual limit of the modified z-score
_FEWEST = 4  # recordings that are needed before one can stand out
_SD_PER_MAD = 1.4826

HINT = (
    "Recordings that have a serious fault, or that stand out, come first. A value in red is over "
    "3.5 robust standard deviations from the median of the recordings. Amplitude, noise and hum "
    "are the RMS of the median channel, before any preparation. Artifacts are the share of time "
    "in which any channel is over 4 times its usual amplitude. Click a heading to sort the worst "
    "first. Click a row to open that recording."
)
# These faults count even if every recording has them. Each has the column that shows its extent.
_GRAVE = {"dropout": "flat_share", "swamped": "", "unit": "", "rate": "", "events": ""}
_MOST_TIMES = 3  # occurrences of a fault that get a button


class _Column(NamedTuple):
    """A measure, and the words for a recording that has too much or too little of it.

    `least_spread` is a floor on the standard deviation, in decades for a measure on a log scale.
    Without it, a tiny difference from otherwise equal recordings would stand out.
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
    "loud": _Column("Artifacts (% of the time)", "many artifacts", "", 2),
    "flat_share": _Column("Flat (% of the time)", "flat", "", 2),
    "missing": _Column("Missing (% of samples)", "missing samples", "", 0.5),
    "bad": _Column("Bad channels", "bad channels", "", 0.25),
    "bad_after": _Column("Bad once prepared", "bad once prepared", "", 0.25),
    "epochs": _Column("Epochs"),
    "dropped": _Column("Dropped (% of epochs)", "many epochs dropped", "", 5),
}


def make_table(looks: Sequence[Look]) -> tuple[list[Json], list[Json]]:
    """Return the table's columns and rows. A row's `number` is the index of its recording."""
    fields = list(dict.fromkeys(key for look in looks for key in look.fields))
    keys = [key for key in _COLUMNS if _is_informative(key, looks)]
    texts = ["Recording", *(field.capitalize() for field in fields), "Stands out for"]
    figures = {key: [look.figures.get(key) for look in looks] for key in keys}
    distances = {key: _distances(_COLUMNS[key], figures[key]) for key in keys}
    medians = {key: float(known_median(np.array(figures[key], float))) for key in keys}
    layouts = _other_layouts(looks)
    names = short_names([look.path for look in looks])
    rows, ranks = [], []
    for number, look in enumerate(looks):
        grave = [fault for fault in look.faults if fault.kind in _GRAVE]
        explained = {_GRAVE[fault.kind] for fault in grave}
        reasons = [*look.failures, *(_summarise_fault(fault) for fault in grave), *layouts[number]]
        contrasts, odd = list(layouts[number].values()), [len(texts) - 1]
        for place, key in enumerate(keys, start=len(texts)):
            distance = distances[key][number]
            if abs(distance) > _FAR or key in explained:
                odd.append(place)
            if abs(distance) > _FAR and key not in explained:
                reasons.append(_COLUMNS[key].high if distance > 0 else _COLUMNS[key].low)
                contrasts.append(_explain_outlier(look, key, medians[key]))
        farthest = max((abs(each[number]) for each in distances.values()), default=0)
        lost = sum(fault.when.share for fault in grave)
        ranks.append((bool(look.failures), lost, len(reasons), farthest))
        cells = [names[number], *(look.fields.get(field, "") for field in fields)]
        rows.append(
            {
                "number": number,
                "cells": [*cells, ", ".join(reasons), *map(look.figures.get, keys)],
                "odd": odd,
                "label": look.fields.get("label"),
                "facts": look.facts,
                "contrasts": contrasts,
                "faults": [_fault_as_json(fault) for fault in look.faults],
                "history": look.history,
                "notes": look.notes,
                "warnings": list(look.warnings),
                "spectra": look.spectra,
            }
        )
    order = sorted(range(len(rows)), key=ranks.__getitem__, reverse=True)
    columns: list[Json] = [{"title": text} for text in texts]
    columns += [{"title": _title(key, looks), "lowIsBad": not _COLUMNS[key].high} for key in keys]
    return columns, [rows[number] for number in order]


def _summarise_fault(fault: Fault) -> str:
    share = fault.when.share
    return fault.name if share == 1 else f"{fault.name} ({max(share, 0.01):.0%} of the time)"


def _fault_as_json(fault: Fault) -> Json:
    spans = () if fault.when.is_throughout else fault.when.spans[:_MOST_TIMES]
    channel = fault.channels[0] if fault.channels else None
    return {"sentence": fault.sentence, "cure": fault.cure, "channel": channel, "spans": spans}


def _explain_outlier(look: Look, key: str, median: float) -> str:
    """Explain why a recording stands out in a column."""
    title = look.titles.get(key, _COLUMNS[key].title)
    sentence = f"{title}: {look.figures[key]:g}, where the median recording has {median:.4g}."
    return f"{sentence} {look.sources.get(key, '')}".strip()


def _title(key: str, looks: Sequence[Look]) -> str:
    """Return a column's title, with the band and the unit if the recordings agree on them."""
    titles = {look.titles[key] for look in looks if key in look.titles}
    if len(titles) > 1:
        units = {look.layout["another unit"] for look in looks if look.layout}
        unit = f" ({units.pop()})" if len(units) == 1 and None not in units else ""
        return (
            f"{_COLUMNS[key].title}, in each one's own {'band' if unit else 'band and unit'}{unit}"
        )
    return titles.pop() if titles else _COLUMNS[key].title


def _is_informative(key: str, looks: Sequence[Look]) -> bool:
    """Return whether a column has any value worth showing."""
    values = {look.figures.get(key) for look in looks} - {None}
    if key in ("flat_share", "missing", "dropped"):
        values.discard(0)
    if key == "epochs":
        values.discard(1)  # a recording that is not cut
    return bool(values)


def _distances(column: _Column, figures: Sequence[float | None]) -> list[float]:
    """Return robust z-scores. They are 0 for missing values, and on a side that is harmless."""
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


def _other_layouts(looks: Sequence[Look]) -> list[dict[str, str]]:
    """Find the recordings whose channels, rate or unit differ from those of most.

    For each recording, a few words on each difference map to a sentence that explains it.
    """
    reasons: list[dict[str, str]] = [{} for _ in looks]
    for words in ("other channels", "another rate", "another unit"):
        counts = Counter(look.layout[words] for look in looks if look.layout)
        usual = max(counts, key=counts.__getitem__, default=None)
        for look, found in zip(looks, reasons, strict=True):
            if look.layout and look.layout[words] != usual:
                found[words] = _difference(look.layout[words], usual)
    return reasons


def _difference(own: Any, usual: Any) -> str:
    if isinstance(own, frozenset):
        parts = {"lacks": sorted(usual - own), "adds": sorted(own - usual)}
        words = " and ".join(f"{verb} {listing(names)}" for verb, names in parts.items() if names)
        return f"Compared with most recordings, it {words}. Choose the channels with --channels."
    if isinstance(own, float):
        return f"Its rate is {own:g} Hz, but most have {usual:g} Hz. Use --resample to match them."
    return (
        f"Its unit is {own or 'not known'}, but that of most is {usual or 'not known'}. "
        "State a missing unit with --unit."
    )
