"""Makes a Recipe from the user's options, and refuses those that contradict each other."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegloom._data.recipe import DATA_OPTIONS, READ_OPTIONS, Recipe
from eegloom._util.errors import OptionError, SpecError, message_of
from eegloom._util.parameters import checked_options
from eegloom_recordings.preparation import build_preparation
from eegloom_recordings.readers import ReadOptions
from eegloom_recordings.task import reader_options


def make_recipe(options: Mapping[str, Any]) -> Recipe:
    """Build a recipe from the keywords of `load`. The source of its labels is decided later."""
    values = checked_options(options, DATA_OPTIONS)
    for key in ("events", "classes"):
        values[key] = _as_renamings(values[key])
    if values["background"] is not None:
        values["background"] = str(values["background"])
    if values["labels_step"] and values["events"] is None and values["window"] is None:
        values["window"] = values["labels_step"]
    if values["prepare"] is not None:
        try:
            values["prepare"] = build_preparation(values["prepare"])
        except SpecError as error:
            fault = f"cannot be used. {message_of(error)}"
            raise OptionError(f"--prepare {fault}", "prepare", fault) from None
    recipe = Recipe(**values)

    if recipe.step is not None and recipe.window is None:
        raise SpecError("--step is the distance between windows: give --window too.")
    if recipe.tmax is not None and recipe.tmax <= (recipe.tmin or 0):
        raise SpecError(f"tmax ({recipe.tmax:g}) must be later than tmin ({recipe.tmin or 0:g}).")
    if recipe.background is not None and not recipe.events:
        raise SpecError("--background labels what lies outside some events: give --events too.")
    return recipe


def check_labelling(recipe: Recipe) -> None:
    """Refuse options that do not suit the source of the labels, or that no reader could follow."""
    if recipe.labels_step and recipe.labels_from != "file":
        raise SpecError("--labels-step is the length of a row of labels: give --labels-file too.")
    options = reader_options(recipe)
    ReadOptions.of(**{key: getattr(options, key) for key in READ_OPTIONS})


def _as_renamings(events: object) -> dict[str, str] | None:
    """Convert a name, a list of names or a mapping to a mapping from names to labels."""
    if events is None:
        return None
    if isinstance(events, Mapping):
        return {str(event): label for event, label in events.items()}
    names = events if isinstance(events, Sequence) and not isinstance(events, str) else [events]
    return {str(name): str(name) for name in names}
