"""Finds the feature columns in a table's header, and parses their names.

Parquet and NumPy files describe each feature. A CSV file has only the names, of the form
`step.band.measure@channel`.
"""

import inspect
import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np

import eegloom
from eegloom import EegloomError
from eegloom.plugin import Column, DataError, Signal, build, capture_warnings

EPOCH_FIELDS = ("recording", "onset", "duration")
_BAND = re.compile(r"delta|theta|alpha|(low_|high_)?beta|gamma|mu|[\d.]+(-[\d.]+)?Hz")
_PART = re.compile(
    r"(?:\d+(?:\.\d+)?-)?\d+(?:\.\d+)?(?:Hz|ms)(?=\.|$)|[^.]+"
)  # 0.5-4Hz is one part
_STEP = re.compile(r"[A-Za-z_]\w*")


def find_features(header: Sequence[str]) -> list[int]:
    """Return the positions of a wide table's features, or none if `extract` did not write it."""
    names = [name.lower() for name in header]
    own = [place for place, name in enumerate(names) if name in EPOCH_FIELDS]
    has_epochs = len(own) >= len(EPOCH_FIELDS)
    # A recording's column may be called like a step, as `pca.1` or `samples.raw`, but has no @.
    if not has_epochs and "label" not in names and not any("@" in name for name in names):
        return []
    steps = {entry.name for entry in eegloom.registry.entries()}
    places = []
    for place, name in enumerate(names):
        step = name.partition("@")[0].partition(".")[0]
        if not _STEP.fullmatch(step):
            continue
        is_installed, has_parts = _strip_number(step) in steps, step != name
        # Fields come before the epoch's onset and duration, and features after them.
        is_behind = has_epochs and place > own[-1]
        if is_behind:
            is_feature = is_installed or has_parts or bool(re.fullmatch(r"x\d+", name))
        else:
            is_feature = (is_installed and has_parts) or (has_epochs and "@" in name)
        if is_feature:
            places.append(place)
    return places


def parse_names(names: Iterable[str]) -> list[Column]:
    """Parse the names of features."""
    columns, known = [], {}
    for name in names:
        stem, _, channels = name.partition("@")
        if stem not in known:
            known[stem] = _parse_stem(stem, bool(channels))._replace(scaled=is_scaled(stem))
        columns.append(known[stem]._replace(channels=parse_channels(channels)))
    return columns


def is_scaled(stem: str) -> bool:
    """Return whether a feature is a tangent-space coordinate, alone or within a band.

    Classifiers do not standardise such features, so a CSV file must not lose this fact.
    """
    return "tangent" in map(_strip_number, stem.split("."))


def parse_channels(text: str) -> tuple[str, ...]:
    """Return the channels in `C3` or `C3~C4`."""
    return tuple(text.split("~")) if text else ()


def parse_edges(band: str) -> tuple[float, float] | None:
    """Return the edges of a band with a name such as `8-12Hz`, or None."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)Hz", band)
    return (float(match[1]), float(match[2])) if match else None


def to_record(columns: Sequence[Column]) -> str:
    """Describe some columns as JSON."""
    return json.dumps(columns, default=float)


def from_record(text: str | bytes) -> dict[str, Column]:
    """Return the columns that `to_record` described, by name."""
    try:
        columns = [
            Column(step, band, measure, tuple(channels), hz and (hz[0], hz[1]), scaled)
            for step, band, measure, channels, hz, scaled in json.loads(text)
        ]
        return {column.name: column for column in columns}
    except (ValueError, TypeError, LookupError):
        raise DataError("Its record of the columns is damaged. Extract the table again.") from None


@lru_cache(maxsize=1024)
def _strip_number(step: str) -> str:
    """Remove the number that a step's second use gets, as in `dwt_2`."""
    return re.sub(r"_\d+$", "", step.lower())


def _parse_stem(stem: str, has_channels: bool) -> Column:
    step, _, rest = stem.partition(".")
    parts = _PART.findall(rest)
    if (
        parts
        and rest.startswith(parts[0])
        and _begins_with_band(_strip_number(step), parts, has_channels)
    ):
        return Column(step, parts[0], rest[len(parts[0]) + 1 :], hz=parse_edges(parts[0]))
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
    """Return the step's measures that have no band, by running it on noise.

    Only the step can tell `spectral.peak`, a measure, from `plv.slow`, a band that a user named.
    """
    noise = Signal(np.random.default_rng(0).normal(size=(2, 2, 512)), 128, ["C3", "C4"])
    with suppress(EegloomError), capture_warnings():
        return {c.measure for c in eegloom.extract(noise, build(step)).columns if not c.band}
    return set()
