"""Matches a stream's rate, channels and units to those of a model."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs

from eegloom import Recipe
from eegloom.plugin import Array, DataError, build, channel_key, listing, warn
from eegloom_channels import choose, find, in_volts, lsl_unit, microvolt_factors, numbered
from eegloom_recordings.readers import ReadOptions


@attrs.frozen
class Montage:
    """The positions of some channels in a stream, and the factors that convert each to `unit`."""

    places: list[int]
    scales: Array
    unit: str | None
    channels: list[str]

    def __call__(self, samples: Array) -> Array:
        """Pick and scale the channels of samples whose shape is (samples, channels)."""
        return samples[:, self.places] * self.scales

    def renamed(self, chosen: Collection[str], names: Sequence[str]) -> list[str]:
        """Return the model's names for the `chosen` among a stream's channel `names`."""
        pairs = zip(self.channels, self.places, strict=True)
        return [channel for channel, place in pairs if names[place] in chosen]


def match(
    about: Mapping[str, Any],
    recipe: Recipe,
    sfreq: float,
    names: Sequence[str],
    units: Sequence[str],
    unit: str | None = None,
    factors: Sequence[str] | None = None,
) -> Montage:
    """Return a stream's montage for a model. A name or unit that the stream omits is empty."""
    if not math.isclose(sfreq, about["sfreq"], rel_tol=1e-6):
        rate, cure = "irregular", "Choose the EEG with --name."
        if sfreq:
            rate = f"at {sfreq:g} Hz"
            cure = f"Change the device's rate, or fit again with --resample {sfreq:g}."
        raise DataError(
            f"The model was fitted at {about['sfreq']:g} Hz, but this stream is {rate}. {cure}"
        )
    names = [name or default for name, default in zip(names, numbered(len(names)), strict=True)]
    factors = factors or [""] * len(names)
    described = [lsl_unit(*each) for each in zip(units, factors, strict=True)]
    units = [stated for stated, _ in described]

    places = _find_channels(about, recipe, names, units)
    rows = list(places.values())
    units = [units[row] for row in rows]
    scales, unit = microvolt_factors(places, units, ReadOptions(unit=unit))
    if unit is None and (given := recipe.unit):
        warn(f"As at fit, --unit {given} is assumed for a stream that states none.")
        scales, unit = microvolt_factors(places, units, ReadOptions(unit=given))
    return Montage(rows, scales[:, 0] * [described[row][1] for row in rows], unit, list(places))


def _find_channels(
    about: Mapping[str, Any], recipe: Recipe, names: list[str], units: list[str]
) -> dict[str, int]:
    """Return the position of each channel that the model or its preparation takes."""
    channels = list(about["channels"])
    if recipe.prepare:
        channels = list(recipe.input_channels or channels)
    keys = set(map(channel_key, names))
    absent = [name for name in channels if channel_key(name) not in keys]
    stream_is_unnamed = names == numbered(len(names))
    model_is_unnamed = channels == numbered(len(channels))
    # With no names on either side, the first channels of more may be other electrodes.
    by_name = not absent and not (stream_is_unnamed and model_is_unnamed)
    if by_name or not (stream_is_unnamed or model_is_unnamed):
        if recipe.prepare and (absent or recipe.caps_differ):
            _check_other_cap(recipe, absent)
            return choose(names, ReadOptions(), in_volts(units))
        return {name: find(names, name) for name in channels}

    rows = list(range(len(names)))
    if len(rows) != len(channels):  # as in a file, counters and sensors are not EEG
        rows = list(choose(names, ReadOptions(), in_volts(units)).values())
    if len(rows) != len(channels):
        raise DataError(
            f"The model was fitted on {len(channels)} channels and this stream has {len(rows)}, "
            f"and the {'stream' if stream_is_unnamed else 'model'} does not name them. "
            "Send the same channels in the same order, or name them."
        )
    return dict(zip(channels, rows, strict=True))


def _check_other_cap(recipe: Recipe, absent: list[str]) -> None:
    """Refuse missing channels if they would change the preparation, as for an average reference."""
    steps = [step.traits.name for step in build(recipe.prepare).walk() if step.traits.name]
    if recipe.caps_differ or steps[0] == "pick":
        return
    if "interpolate" not in steps:
        raise DataError(
            f"It lacks {listing(absent)}, which the model's recordings had when they were "
            f"prepared. Send those channels, or fit again with --exclude {','.join(absent)}."
        )
    warn(f"The stream lacks {listing(absent)}, so interpolate uses other channels than at fit.")
