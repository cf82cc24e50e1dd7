"""Keeps the channels that a file marks as bad away from the scores."""

from collections.abc import Collection, Sequence
from pathlib import Path

from eegloom._data.recipe import Recipe
from eegloom._steps.compose import members
from eegloom._util.errors import DataError, listing
from eegloom_recordings.paths import uncompressed

_MENDERS = ("interpolate", "bad_channels")
# These formats seldom or never mark a channel, and most must be read whole to find out.
_UNMARKED = ".csv .tsv .txt .arff .xlsx .npy .npz .mat .xdf .edf .bdf .gdf"


def drops_marked(recipe: Recipe) -> bool:
    """Return whether marked channels are dropped, which is the default unless they are rebuilt."""
    return recipe.bad == "drop" or (recipe.bad is None and not prepares_with(recipe, *_MENDERS))


def prepares_with(recipe: Recipe, *names: str) -> bool:
    """Return whether `--prepare` includes any of the named steps."""
    steps = [] if recipe.prepare is None else members(recipe.prepare)
    return any(step.traits.name in names for step in steps)


def may_mark_channels(path: Path) -> bool:
    """Return whether a file is worth opening before the work, to look for bad channels."""
    is_bids = path.stem.endswith(("_eeg", "_ieeg"))
    return is_bids or uncompressed(path).suffix.lower() not in _UNMARKED.split()


def require_enough_left(marked: Collection[str], channels: Sequence[str]) -> None:
    """Refuse to drop most of a cap by default, as a few marks in each of many files would."""
    if 2 * len(marked) > len(channels):
        raise DataError(
            f"{len(marked)} of its {len(channels)} channels are marked as bad, here or in another "
            f"recording: {listing(marked)}. Choose --bad interpolate, --bad drop or --bad keep."
        )


def refuse_marked(marked: Collection[str]) -> None:
    """Refuse marked channels that have been neither dropped nor mended."""
    if marked:
        raise DataError(
            f"It marks {listing(marked)} as bad. Give --bad drop to leave such channels out of "
            "every recording, --bad interpolate to rebuild them, or --bad keep."
        )
