"""Tells from a table's header which columns are features, and what each of those is.

Parquet and NumPy files record this. A CSV file has only the names, `step.band.measure@channel`.
"""

import inspect
import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

import eegloom
from eegloom import EegloomError
from eegloom.plugin import Column, DataError, Signal, build, capture_warnings

OF_EVERY_EPOCH = ("recording", "onset", "duration")
_BAND = re.compile(r"delta|theta|alpha|(low_|high_)?beta|gamma|mu|[\d.]+(-[\d.]+)?Hz")
_PART = re.compile(r"(?:\d+(?:\.\d+)?-)?\d+(?:\.\d+)?(?:Hz|ms)(?=\.|$)|[^.]+")  # as 0.5-4Hz is one
_STEP = re.compile(r"[A-Za-z_]\w*")


def feature_places(header: Sequence[str]) -> list[int]:
    """Which columns of a wide table are features; none if `extract` did not write it."""
    names = [name.lower() for name in header]
    own = [place for place, name in enumerate(names) if name in OF_EVERY_EPOCH]
    has_epochs = len(own) >= len(OF_EVERY_EPOCH)
    # A recording's column may be called like a step, as `pca.1` or `samples.raw`, but has no @.
    if not has_epochs and "label" not in names and not any("@" in name for name in names):
        return []
    steps = {entry.name for entry in eegloom.registry.entries()}
    places = []
    for place, name in enumerate(names):
        step = re.split(r"[.@]", name)[0]
        if not _STEP.fullmatch(step):
            continue
        is_installed, has_parts = _bare(step) in steps, step != name
        # Fields come before the epoch's onset and duration, and features after them.
        is_behind = has_epochs and place > own[-1]
        if is_behind:
            is_feature = is_installed or has_parts or bool(re.fullmatch(r"x\d+", name))
        else:
            is_feature = (is_installed and has_parts) or (has_epochs and "@" in name)
        if is_feature:
            places.append(place)
    return places


def columns_named(names: Iterable[str]) -> list[Column]:
    """What the features of these names are."""
    columns, known = [], {}
    for name in names:
        stem, _, channels = name.partition("@")
        if stem not in known:
            known[stem] = _parsed(stem, bool(channels))
        column = known[stem]._replace(channels=channels_in(channels), scaled=is_scaled(stem))
        columns.append(column)
    return columns


def is_scaled(stem: str) -> bool:
    """Whether a feature is a tangent coordinate, alone or within a band, and so on a common scale.

    Classifiers treat those differently, so text must give back what Parquet and NumPy record.
    """
    return "tangent" in map(_bare, stem.split("."))


def channels_in(text: str) -> tuple[str, ...]:
    """The one channel, or the pair, of `C3` or `C3~C4`."""
    return tuple(text.split("~")) if text else ()


def edges_of(band: str) -> tuple[float, float] | None:
    """The edges of a band that is named by them, as `8-12Hz`."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)Hz", band)
    return (float(match[1]), float(match[2])) if match else None


def recorded(columns: Sequence[Column]) -> str:
    """All that is known of some columns, as JSON."""
    return json.dumps(columns, default=float)


def from_record(text: str | bytes) -> dict[str, Column]:
    """The columns that `recorded` wrote, by name."""
    try:
        columns = [
            Column(step, band, measure, tuple(channels), hz and (hz[0], hz[1]), scaled)
            for step, band, measure, channels, hz, scaled in json.loads(text)
        ]
        return {column.name: column for column in columns}
    except (ValueError, TypeError, LookupError):
        raise DataError("Its record of the columns is damaged. Extract the table again.") from None


def _bare(step: str) -> str:
    """Without the number that tells two uses of one step apart."""
    return re.sub(r"_\d+$", "", step.lower())


def _parsed(stem: str, has_channels: bool) -> Column:
    step, _, rest = stem.partition(".")
    parts = _PART.findall(rest)
    if parts and rest.startswith(parts[0]) and _begins_with_band(_bare(step), parts, has_channels):
        return Column(step, parts[0], rest[len(parts[0]) + 1 :], hz=edges_of(parts[0]))
    return Column(step, measure=rest)


def _begins_with_band(step: str, parts: list[str], has_channels: bool) -> bool:
    if _BAND.fullmatch(parts[0]):
        return True
    if len(parts) > 1 and not has_channels:
        return True  # a mixture of channels within a band, such as wcsp.d3.c1
    parameters = _parameters_of(step)
    if len(parts) > 1:
        return bool(parameters & {"bands", "features"})
    return "bands" in parameters and has_channels and parts[0] not in _measures_of(step)


def _parameters_of(step: str) -> set[str]:
    try:
        return set(inspect.signature(eegloom.registry.step(step)).parameters)
    except EegloomError:  # it is not installed here
        return set()


@cache
def _measures_of(step: str) -> set[str]:
    """What the step measures outside any band.

    Only the step can tell `spectral.peak`, a measure, from `plv.slow`, a band that a user named.
    """
    noise = Signal(np.random.default_rng(0).normal(size=(2, 2, 512)), 128, ["C3", "C4"])
    with suppress(EegloomError), capture_warnings():
        return {c.measure for c in eegloom.extract(noise, build(step)).columns if not c.band}
    return set()
