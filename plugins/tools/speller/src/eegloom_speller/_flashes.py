"""Which flashes a recording has, and which letter each belongs to."""

import re
from typing import NamedTuple

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    Indices,
    Labels,
    Signal,
    listing,
    warn,
)
from eegloom.tools import muted
from eegloom_recordings.paths import Recording
from eegloom_recordings.source import Source

_CODE = re.compile(r"(?:Stimulus/)?(?:S *)?(\d+)")  # BrainVision calls code 3 `Stimulus/S  3`
_PAUSE = 3  # times the usual interval between flashes
_SHORT_PAUSE = 2.2  # the same, after a whole repetition; a missed trigger leaves 2
_MOST_REPETITIONS = 15  # the most that spellers commonly use for a letter


class Flashes(NamedTuple):
    """Flashes in the order of time.

    Attributes:
        rows: Each one's place among the epochs.
        codes: Its column or row, counted from 0.
        onsets: In seconds.
        labels: The user's label for whether it was a target; None if that is not known.
    """

    rows: Indices
    codes: Indices
    onsets: Array
    labels: Labels | None


def find_flashes(epochs: Signal) -> Flashes:
    """Return the epochs whose events are numbers."""
    names = _get_events(epochs)
    numbers = np.array([int(m[1]) if (m := _CODE.fullmatch(name)) else -1 for name in names])
    rows = np.flatnonzero(numbers >= 0)
    rows = rows[np.argsort(epochs.meta["onset"][rows], kind="stable")]
    labels = None
    if "event" in epochs.meta and epochs.labels is not None:
        labels = epochs.labels[rows].astype(str)
    return Flashes(rows, numbers[rows] - 1, epochs.meta["onset"][rows], labels)


def read_all_flashes(source: Source, recording: Recording, epochs: Signal, codes: int) -> Flashes:
    """Return all the flashes of a recording, including those whose epochs were dropped.

    Without those, a run of dropped epochs would look like a pause between letters.
    """
    instant = 2 / epochs.sfreq
    start = min(max(0.0, epochs.tmin), epochs.tmin + epochs.duration - instant)
    # Only the events count here, so nothing is prepared or dropped, and any channels will do.
    recipe = source.recipe.replace(
        tmin=start,
        tmax=start + instant,
        bad_spans="keep",
        reject=None,
        missing="fill",
        prepare=None,
    )
    recalled = source.recalled - {"input_channels"}
    with muted():  # the findings were made for the epochs
        (instants,) = attrs.evolve(source, recordings=[recording], recipe=recipe, recalled=recalled)
    flashes = find_flashes(instants)
    if set(flashes.codes.tolist()) != set(range(codes)):
        raise DataError(
            f"This grid needs the codes 1 to {codes}, but the events are "
            f"{listing(np.unique(_get_events(instants)), 20)}. Check --grid, name the column of "
            "codes with --event-column, or choose and number the flashes with --events."
        )
    return flashes


def locate_flashes(some: Flashes, every: Flashes) -> Indices:
    """Return the positions of some flashes among all. Their onsets may differ by resampling."""
    places = np.zeros(len(some.codes), np.intp)
    for code in np.unique(some.codes):
        own = np.flatnonzero(every.codes == code)
        midpoints = (every.onsets[own][1:] + every.onsets[own][:-1]) / 2
        places[some.codes == code] = own[midpoints.searchsorted(some.onsets[some.codes == code])]
    return places


def split_letters(onsets: Array, codes: int, per_letter: int | None) -> list[Indices]:
    """Split the flashes into letters, and return the positions of each letter's flashes."""
    flashes = np.arange(len(onsets))
    if per_letter is not None:
        if len(onsets) % (per_letter * codes):
            raise DataError(
                f"Its {len(onsets)} flashes are not whole letters of {per_letter} x {codes}. "
                "Check --per-letter, and that the recording has every flash."
            )
        return np.split(flashes, len(onsets) // (per_letter * codes))
    letters = np.split(flashes, _find_pauses(np.diff(onsets), codes) + 1)
    sizes = [len(letter) for letter in letters]
    cure = "Give the number of repetitions of each letter with --per-letter."
    if len(sizes) > 1 and max(sizes) == codes:
        raise DataError(
            f"A pause follows each repetition, so the end of a letter cannot be found. {cure}"
        )
    if len(sizes) == 1 and sizes[0] > _MOST_REPETITIONS * codes:
        raise DataError(
            f"It has {sizes[0] // codes} repetitions with no pause to separate the letters. {cure}"
        )
    is_short = np.less(sizes, max(codes, 0.7 * max(sizes)))
    # A speller may stop once it is sure, but only after a whole repetition. One trigger may be
    # missed, and the recording may start or end within a letter.
    is_broken = np.less(sizes, codes - 1) | ~np.isin(np.remainder(sizes, codes), [0, codes - 1])
    message = f"The pauses split the flashes into letters of {listing(sizes)} flashes."
    if (is_short & is_broken)[1:-1].any():
        raise DataError(f"{message} Some pause seems to lie within a letter. {cure}")
    if is_short.any():
        warn(f"{message} If all should be equally long, give --per-letter.")
    return letters


def _find_pauses(intervals: Array, codes: int) -> Indices:
    """Return which intervals between flashes lie between letters."""
    usual = np.median(intervals)
    ends_repetition = np.arange(1, len(intervals) + 1) % codes == 0
    is_pause = ends_repetition & (intervals > _SHORT_PAUSE * usual)
    if (long := intervals[intervals > _PAUSE * usual]).size:
        # Missed triggers leave holes too, but shorter ones than the usual pause.
        is_pause |= (intervals > _PAUSE * usual) & (intervals >= 0.6 * np.median(long))
    if ends_repetition.any() and is_pause[ends_repetition].all():
        # Some spellers rest after every repetition, and for longer after a letter.
        is_longer = intervals > 2 * intervals[ends_repetition].min()
        if is_longer.any():
            is_pause = is_longer
    return np.flatnonzero(is_pause)


def _get_events(epochs: Signal) -> Labels:
    return np.asarray(epochs.meta.get("event", epochs.labels)).astype(str)
