"""The Recipe that a model keeps: made at fit, written to its file, and read from every format."""

import json
from collections.abc import Mapping
from typing import Any, get_type_hints

import attrs

from eegloom._data.recipe import Recipe
from eegloom._data.validation import Layout
from eegloom._steps.parser import make_step
from eegloom._util import parameters
from eegloom._util.errors import EegloomError

_OF_THE_TRAINING_DATA = ("where", "events_file", "labels_file", "labels_step")
_STRICTER_SINCE_2 = ("asr", "bad_channels", "interpolate")  # than in model format 2


def recipe_at_fit(recipe: Recipe | None, layout: Layout) -> Recipe | None:
    """Return the recipe for new recordings; None for a model that takes features.

    Its times are those of the epochs that were fitted on, which may have been cropped since they
    were loaded. An array comes with no recipe, and then only those times are known.
    """
    if not layout.samples:
        return None
    duration = layout.samples / layout.sfreq
    if recipe is None:
        recipe = Recipe()
    recipe = recipe.replace(**dict.fromkeys(_OF_THE_TRAINING_DATA))
    if recipe.prepare is not None:
        recipe = recipe.replace(prepare=str(recipe.prepare))
    if recipe.cut == "windows" and recipe.times_from_cue:
        return recipe.replace(window=duration)
    if recipe.cut == "windows":  # which part of each recording was used says nothing of new ones
        return recipe.replace(window=duration, tmin=None, tmax=None)
    return recipe.replace(tmin=layout.tmin, tmax=layout.tmin + duration)


def recipe_to_json(recipe: Recipe | None) -> dict[str, Any] | None:
    """Return the fields that are set, as plain values."""
    if recipe is None:
        return None
    fields = {key: value for key, value in attrs.asdict(recipe).items() if value is not None}
    plain: dict[str, Any] = json.loads(json.dumps(fields, default=lambda value: value.tolist()))
    return plain


def recipe_from_header(header: Mapping[str, Any]) -> Recipe | None:
    """Read the recipe from a model's header. Damage raises ValueError or KeyError."""
    fields = header["recipe"] if header["format"] >= 3 else _fields_of_formats_1_and_2(header)
    if not header["channels"]:
        return None
    hints = get_type_hints(Recipe) | {
        "prepare": str | None,
        "events": dict | None,
        "classes": dict | None,
    }
    for key, value in fields.items():
        if key not in hints or not parameters.accepts(hints[key], value):
            raise ValueError(f"the {key} of its recipe is wrong")
    recipe = Recipe(**fields)
    if not (recipe.duration and header["sfreq"]):
        raise ValueError("it has no rate or no duration")
    return recipe


def _fields_of_formats_1_and_2(header: Mapping[str, Any]) -> dict[str, Any]:
    """Collect the recipe from `epoching` and, in format 2, from four keys beside it."""
    old = header["epoching"]
    same = ("step", "background", "classes", "event_column", "exclude", "missing", "reject")
    fields = {key: old.get(key) for key in same}
    fields |= {
        "sfreq": old.get("given_sfreq"),
        "unit": old.get("given_unit"),
        "bad": header.get("bad"),
        "resample": (header.get("prepare_sfreq") or header["sfreq"]) if old["resample"] else None,
        "prepare": with_former_limits(header.get("prepare")),
        "input_channels": header.get("prepare_channels") or header["channels"],
        "caps_differ": old.get("different_caps", False),
    }

    if old.get("label_field"):
        fields |= {"labels_from": "field", "label_column": old["label_field"]}
    elif old.get("labelled_apart"):  # by a file or a column, of which only the cues were stored
        fields["labels_from"] = "given"

    if old.get("windowed"):
        tmin, tmax = old.get("windows_between", (None, None))
        windows = {"window": old["duration"], "tmin": tmin, "tmax": tmax, "times_from_cue": True}
        return fields | windows | {"cut": "windows", "events": old.get("windows_in")}
    if old["events"] is not None:
        fields["cut"] = "trials"
    elif old["whole_files"]:
        fields["cut"] = "recordings"
    tmax = old["tmin"] + (old["duration"] or 0)
    return fields | {"events": old["events"], "tmin": old["tmin"], "tmax": tmax}


def with_former_limits(prepare: Any) -> Any:
    """Return a `--prepare` text with the limits of formats 1 and 2 written out.

    A text leaves out the parameters that have their default. Some steps have since gained limits
    that would refuse recordings which those models used to take.
    """
    if not isinstance(prepare, str) or not any(name in prepare for name in _STRICTER_SINCE_2):
        return prepare
    try:
        chain = make_step(prepare)
    except EegloomError:  # a plugin is absent, which matters only when a recording is prepared
        return prepare
    for step in chain.walk():
        if step.traits.name in _STRICTER_SINCE_2:
            step.set_params(**step.former_defaults)
    return str(chain)
