"""Applies a model's recipe to new recordings, with the changes that the user asks for."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegloom._data.recipe import Recipe
from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError
from eegloom._util.findings import warn
from eegloom_recordings.discovery import fields_table
from eegloom_recordings.labels import decide_labels
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.paths import Recording
from eegloom_recordings.preparation import build_preparation
from eegloom_recordings.task import RecordingTask

_AS_AT_FIT = ("sfreq", "unit", "missing", "resample", "prepare", "reject", "part", "extension")
_OF_ONE_FORMAT = ("axes", "encoding")


def follow_recipe(
    fitted: Recipe, asked: Recipe, recordings: Sequence[Recording]
) -> tuple[Recipe, frozenset[str]]:
    """Fill the options that the user left unset from the model's recipe.

    Return the recipe, and the names of the fields that came from the model. Those fields need not
    suit every recording.
    """
    fields = fields_table(recordings)
    recalled = {key: getattr(fitted, key) for key in _AS_AT_FIT}
    if all(each.path.suffix.lower() == fitted.extension for each in recordings):
        recalled |= {key: getattr(fitted, key) for key in _OF_ONE_FORMAT}
    if fitted.prepare is not None:
        recalled["prepare"] = build_preparation(fitted.prepare)
    recalled |= {"lone_channels": fitted.lone_channels, "input_samples": fitted.input_samples}
    if fitted.bad in ("interpolate", "keep"):
        recalled["bad"] = fitted.bad
    if not fitted.caps_differ:  # otherwise each recording was prepared with all that it had
        recalled["input_channels"] = fitted.input_channels
    _warn_of_other_preparation(fitted, asked)

    if asked.window == asked.labels_step:  # a row of a hypnogram is not the model's window
        asked = asked.replace(window=None)
    if fitted.cut == "trials" and _has_only_cues(fitted) and asked.events == {}:
        # The column labels the model's cues, as at fit, and its runs are not the events.
        asked = asked.replace(labels_from="column", events=None)
    recalled |= _recall_cutting(fitted, asked, "events_file" in fields)
    events = recalled.get("events", asked.events)
    if events is not None and not (asked.label_column or asked.events_file):
        recalled["event_column"] = fitted.event_column

    recalled = {k: v for k, v in recalled.items() if v is not None and getattr(asked, k) is None}
    recipe = asked.replace(**recalled)
    if asked.label_column is None:
        recipe = _recall_labelling(fitted, recipe, fields)

    recipe = recipe.replace(cut=fitted.cut)  # until each recording replaces it with its own

    if fitted.classes and asked.classes is None and recipe.labels_from != "given":
        # Every window gets a prediction, but a cue that belongs to no class is skipped.
        are_cues = "events" in recalled and recipe.window is None
        recalled["classes"] = fitted.classes if are_cues else {"*": "*"} | fitted.classes
        recipe = recipe.replace(classes=recalled["classes"])
    return recipe, frozenset(recalled)


def _has_only_cues(fitted: Recipe) -> bool:
    """Return whether the model's events only say where to cut, and gave it no labels."""
    return bool(fitted.events) and fitted.labels_from not in ("events", "runs")


def _warn_of_other_preparation(fitted: Recipe, asked: Recipe) -> None:
    if asked.prepare is None or str(asked.prepare) == fitted.prepare:
        return
    if fitted.prepare is None:
        warn("The model was fitted on recordings with no --prepare, and these are prepared.")
    else:
        warn(f"The model was fitted with --prepare '{fitted.prepare}', and not as given.")


def _recall_cutting(fitted: Recipe, asked: Recipe, lists_events: bool) -> dict[str, Any]:
    """Return the model's events and times, as far as they suit the user's options."""
    events = asked.events
    if events is None and _needs_its_events(fitted, asked, lists_events):
        events = fitted.events
    found = {"events": events, "background": fitted.background if events else None}

    if fitted.cut == "windows":
        wants_trials = asked.events is not None and asked.tmax is not None
    else:
        wants_trials = events is not None or fitted.cut == "recordings"
    if asked.window is None and wants_trials:
        if events is None and (asked.tmin, asked.tmax) != (None, None):
            return found
        start = fitted.start if asked.tmin is None else asked.tmin
        return found | {"tmin": start, "tmax": start + (fitted.duration or 0)}

    found |= {"window": fitted.duration, "step": fitted.step}
    is_locked = fitted.cut == "trials" or (fitted.cut is None and fitted.start != 0)
    has_times = fitted.cut == "windows" or (is_locked and events is None)
    if has_times and (asked.tmin, asked.tmax, asked.window) == (None, None, None):
        # They crop a file's own epochs, as to leave out a baseline.
        found |= {"tmin": fitted.tmin, "tmax": fitted.tmax}
    return found


def _needs_its_events(fitted: Recipe, asked: Recipe, lists_events: bool) -> bool:
    """Return whether to cut at the model's events, given that the user names none."""
    if not fitted.events:
        return False
    if fitted.cut != "windows":
        return asked.window is None
    # Windows slide through the whole recording, unless the events are there to score them by.
    has_list = _has_only_cues(fitted) and asked.labels_file and not asked.labels_step
    if lists_events or asked.events_file or has_list:
        return True
    return fitted.background is not None and asked.labels_from == "events"


def _recall_labelling(fitted: Recipe, recipe: Recipe, fields: Mapping[str, Labels]) -> Recipe:
    """Decide the source of the labels again, now that the recipe has the model's events."""
    if fitted.labels_from == "field" and fitted.label_column and recipe.labels_from != "file":
        if fitted.label_column in fields and (fields[fitted.label_column] != "").all():
            return recipe.replace(labels_from="field", label_column=fitted.label_column)
        return recipe.replace(labels_from="given")  # any `label` is not what the model predicts
    recipe = decide_labels(recipe, fields)
    if _has_only_cues(fitted) and recipe.events and recipe.labels_from == "events":
        return recipe.replace(labels_from="given")
    return recipe


def adapt_to_file(task: RecordingTask, contents: LazyRecording) -> RecordingTask:
    """Remove from a task those of a model's events and times that do not apply to this file."""
    recipe, recalled, header = task.recipe, task.recalled, contents.header
    if not contents.is_epoched:
        if recipe.window and recipe.events is None:  # the times were within trials; it has none
            return task.with_recipe(**dict.fromkeys(recalled & {"tmin", "tmax"}))
        return task

    if "background" in recalled:
        task = task.with_recipe(background=None, events=None)
    if "events" in recalled and header.labels is None:  # with no names to choose by, take all
        task = task.with_recipe(events=None)
    is_as_long = abs((recipe.tmax or 0) - header.duration) < 0.5 / header.sfreq
    if "tmin" in recalled and recipe.tmin == 0 and header.tmin and is_as_long:
        raise DataError(
            f"Its epochs begin at {header.tmin:g} s, and the model's at 0. If the model's data "
            f"only did not say when its epochs began, give --tmin {header.tmin:g}."
        )
    return task
