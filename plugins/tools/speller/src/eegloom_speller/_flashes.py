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
_MOST_REPETITIONS = 15  # that spellers commonly give a letter


class Flashes(NamedTuple):
    """Flashes in the order of time.

    Attributes:
        rows: Each one's place among the epochs.
        codes: Its column or row, counted from 0.
        onsets: In seconds.
        labels: Whether it was of the letter, in the user's words; None if that is not known.
    """

    rows: Indices
    codes: Indices
    onsets: Array
    labels: Labels | None


def flashes_among(epochs: Signal) -> Flashes:
    """The epochs whose events are numbers."""
    names = _events_of(epochs)
    numbers = np.array([int(m[1]) if (m := _CODE.fullmatch(name)) else -1 for name in names])
    rows = np.flatnonzero(numbers >= 0)
    rows = rows[np.argsort(epochs.meta["onset"][rows], kind="stable")]
    labels = None
    if "event" in epochs.meta and epochs.labels is not None:
        labels = epochs.labels[rows].astype(str)
    return Flashes(rows, numbers[rows] - 1, epochs.meta["onset"][rows], labels)


def every_flash(source: Source, recording: Recording, epochs: Signal, codes: int) -> Flashes:
    """All the flashes of a recording that gave some epochs, even those that gave none.

    Dropped epochs leave holes that look like pauses, so letters cannot be told from the rest.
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
    flashes = flashes_among(instants)
    if set(flashes.codes.tolist()) != set(range(codes)):
        raise DataError(
            f"This grid takes the codes 1 to {codes}, and the events are "
            f"{listing(np.unique(_events_of(instants)), 20)}. Check --grid, name the column of "
            "codes with --event-column, or choose and number the flashes with --events."
        )
    return flashes


def places_of(some: Flashes, every: Flashes) -> Indices:
    """Where some flashes are among all. Resampling may have moved their onsets a little."""
    places = np.zeros(len(some.codes), np.intp)
    for code in np.unique(some.codes):
        own = np.flatnonzero(every.codes == code)
        midpoints = (every.onsets[own][1:] + every.onsets[own][:-1]) / 2
        places[some.codes == code] = own[midpoints.searchsorted(some.onsets[some.codes == code])]
    return places


def of_each_letter(onsets: Array, codes: int, per_letter: int | None) -> list[Indices]:
    """The places of each letter's flashes."""
    flashes = np.arange(len(onsets))
    if per_letter is not None:
        if len(onsets) % (per_letter * codes):
            raise DataError(
                f"Its {len(onsets)} flashes are not whole letters of {per_letter} x {codes}. "
                "Check --per-letter, and that the recording has every flash."
            )
        return np.split(flashes, len(onsets) // (per_letter * codes))
    letters = np.split(flashes, _pauses(np.diff(onsets), codes) + 1)
    sizes = [len(letter) for letter in letters]
    cure = "--per-letter says how many repetitions a letter has."
    if len(sizes) > 1 and max(sizes) == codes:
        raise DataError(
            f"A pause follows each repetition, so none shows where a letter ends. {cure}"
        )
    if len(sizes) == 1 and sizes[0] > _MOST_REPETITIONS * codes:
        raise DataError(f"No pause parts its {sizes[0] // codes} repetitions into letters. {cure}")
    if min(sizes) < max(codes, 0.7 * max(sizes)):  # as when a speller stops once it is sure
        warn(f"The pauses cut the flashes into letters of {listing(sizes)}. {cure}")
    return letters


def _pauses(intervals: Array, codes: int) -> Indices:
    """Which intervals between flashes lie between letters."""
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


def _events_of(epochs: Signal) -> Labels:
    return np.asarray(epochs.meta.get("event", epochs.labels)).astype(str)
