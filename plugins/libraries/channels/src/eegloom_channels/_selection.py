"""Selects the channels of a file that are read."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from string import digits

import numpy as np

from eegloom.plugin import (
    AbsentError,
    Array,
    DataError,
    Signal,
    channel_key,
    did_you_mean,
    listing,
    warn,
)
from eegloom.tools import Kind, record
from eegloom_channels._names import (
    is_surely_eeg,
    names_an_electrode,
    names_an_input,
    names_another_signal,
    standard_name,
)
from eegloom_recordings.readers import ReadOptions

_FEWEST_SAMPLES = 32  # that can distinguish a code or a counter from a signal
_FEWEST_CONTACTS = 6


def numbered(count: int) -> list[str]:
    """Return the names ch1, ch2 and so on, for channels that have none."""
    return [f"ch{number}" for number in range(1, count + 1)]


def choose(
    names: Sequence[str], options: ReadOptions, eeg: Sequence[bool] | None = None
) -> dict[str, int]:
    """Map the standard name of each channel to be read to its index in the file.

    Those are the channels that the user asked for, or else all the EEG.

    Args:
        names: All the file's channels, as it spells them.
        options: The user's options. A column of labels or events is never taken for EEG.
        eeg: False for each channel that the file declares to be something else.
    """
    unique = _make_unique(tuple(names))
    if options.channels is None:
        places = _find_eeg(names, options, eeg)
    else:
        places = [find(names, name) for name in options.channels]
        if len(set(places)) < len(places):
            raise DataError(f"{listing(options.channels)} names one channel twice. Name each once.")
    read = set(places)
    record(Kind.LEFT_OUT, channels=[name for place, name in enumerate(unique) if place not in read])
    return {unique[place]: place for place in places}


def find(names: Sequence[str], name: str) -> int:
    """Return the index of a channel or column, in any spelling. For example, `t3` finds `T7`."""
    if name in names:
        return list(names).index(name)
    unique = _make_unique(tuple(names))
    # The standard spelling is tried before synonyms, for a file that has both T3 and T7.
    for simplified in (standard_name, channel_key):
        for spellings in (unique, names):
            keys = [simplified(each) for each in spellings]
            if simplified(name) in keys:
                return keys.index(simplified(name))
    raise AbsentError(
        f"No channel or column {name}.{did_you_mean(name, unique)} It has {listing(unique, 70)}.",
        name,
    )


def _find_eeg(names: Sequence[str], options: ReadOptions, eeg: Sequence[bool] | None) -> list[int]:
    taken = [find(names, name) for name in (options.label_column, options.event_column) if name]
    for name in options.not_eeg:
        with suppress(AbsentError):  # it may be a column of the events file
            taken.append(find(names, name))
    places = [
        place
        for place, name in enumerate(names)
        if (eeg is None or eeg[place]) and place not in taken and not names_another_signal(name)
    ]
    if not places:
        raise DataError(
            f"It holds no EEG channel, only {listing(_make_unique(tuple(names)), 30)}. "
            "Name the ones to use with --channels."
        )
    odd = _find_odd_names(tuple(names[place] for place in places))
    if odd:
        unique = _make_unique(tuple(names))
        _warn_left_out([unique[place] for place in places if names[place] in odd])
    return [place for place in places if names[place] not in odd]


@lru_cache(maxsize=64)  # the recordings of a study have the same names
def _find_odd_names(names: tuple[str, ...]) -> frozenset[str]:
    """Return the names that are unlike those of the electrodes beside them."""
    odd = [name for name in names if not names_an_electrode(name)]
    on_scalp = any(map(is_surely_eeg, names))
    if len(odd) > len(names) / 2:
        if not on_scalp:
            return frozenset()
        # Sensors may outnumber the EEG, as in a sleep study. So may the contacts of implanted
        # electrodes, or of a cap with its own names. Contacts are numbered, and are kept.
        contacts = {name for name in odd if name.strip(digits) != name}
        if len(contacts) >= _FEWEST_CONTACTS:
            odd = [name for name in odd if name not in contacts]
    if on_scalp and "E3" not in names:  # E1 and E2 alone are the eyes, by the AASM's names
        odd += [name for name in names if name in ("E1", "E2")]
    numbers = list(filter(names_an_input, names))
    placed = [name for name in names if is_surely_eeg(name) and name not in numbers]
    if len(placed) > len(names) / 2:
        odd += numbers  # the amplifier's spare inputs
    return frozenset(odd)


def without_codes(signal: Signal) -> Signal:
    """Drop the channels whose values show them to be counters, clocks or codes."""
    rows = signal.data.transpose(1, 0, 2)
    if len(rows) < 2 or signal.shape[-1] < _FEWEST_SAMPLES:
        return signal
    start = rows[:, 0, : 32 * _FEWEST_SAMPLES]
    falls = (start[:, 1:] < start[:, :-1]).sum(axis=1) / (start.shape[1] - 1)
    codes = [signal.channels[at] for at in np.flatnonzero(falls <= 0.1) if _is_code(rows[at])]
    if not 0 < len(codes) <= len(rows) / 2:
        return signal
    _warn_left_out(codes)
    record(Kind.LEFT_OUT, channels=codes)
    return signal.pick([name for name in signal.channels if name not in codes])


def _is_code(row: Array) -> bool:
    """Return whether a channel holds integers that rarely change, or nearly always rises."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(row.ravel())
    if np.mean(steps != 0) < 0.1:
        return bool(steps.any() and (row == row.round()).all())
    return bool(np.mean(steps > 0) > 0.98)


def _warn_left_out(names: list[str]) -> None:
    warn(f"Left out, as unlike the EEG channels: {listing(names)}. --channels keeps any channel.")


@lru_cache(maxsize=64)
def _make_unique(names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the standard names, with #2 added to the second use of a name."""
    uses: Counter[str] = Counter()
    unique = []
    for name, fallback in zip(names, numbered(len(names)), strict=True):
        name = standard_name(name) or fallback
        uses[name] += 1
        unique.append(name if uses[name] == 1 else f"{name}#{uses[name]}")
    return tuple(unique)
