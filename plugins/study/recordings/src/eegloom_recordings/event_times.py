"""The times in a table of events: what they count from, and whether they fit the recording."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from eegloom._util.errors import DataError
from eegloom._util.findings import note
from eegloom_recordings.events import is_bad_span

if TYPE_CHECKING:
    from collections.abc import Sequence
    from pathlib import Path

    from numpy.typing import ArrayLike

    from eegloom._data.signal import Event
    from eegloom._util.arrays import Array
    from eegloom_recordings.readers import ReadOptions

_DAY = 86_400
_RAGGED_SECONDS, _RAGGED_SHARE = 1.0, 0.02  # by which a table may run over its recording


def check_events_fit(
    events: Sequence[Event], duration: float, table: Path, options: ReadOptions
) -> None:
    """Refuse events that lie well outside a recording, since the others' times are then in doubt.

    A table in samples, or one made before the recording was cropped or resampled, looks like this.
    """
    slack = _slack(duration)
    strays = [
        event
        for event in events
        if not is_bad_span(event) and not -slack - event.duration <= event.onset <= duration + slack
    ]
    if strays and options.stray_events != "drop":
        raise DataError(
            f"It lasts {duration:g} s, but {len(strays)} of the {len(events)} events of {table} "
            f"lie before its start or after the end, as {strays[0].label} at {strays[0].onset:g} s "
            "does. Times must count from the start of this recording, at its own rate. If a "
            "table's are not in seconds, say so in its header: onset_ms, onset_sample. If the "
            "recording was cut short, give --stray-events drop."
        )
    note("events outside the recording", len(strays))


def seconds_from_start(seconds: ArrayLike, options: ReadOptions) -> Array:
    """Convert times that were written as h:mm:ss to seconds from the start of the recording.

    They are either elapsed times or times of day. Whichever fits the recording is used.
    """
    elapsed = np.asarray(seconds, dtype=np.float64)
    start, duration = options.clock.start, options.duration
    if duration is None or not start:
        return elapsed
    slack = _slack(duration)
    of_day = (elapsed - start + slack) % _DAY - slack
    fits_elapsed = not (elapsed > duration + slack).any()
    fits_day = not ((of_day > duration + slack) | (elapsed >= _DAY)).any()
    if np.isnan(elapsed).all() or (fits_elapsed and not fits_day):
        return elapsed
    if fits_day and not fits_elapsed and not (of_day + _DAY <= duration).any():
        return np.asarray(of_day)
    began = f"{start // 3600:02.0f}:{start % 3600 // 60:02.0f}:{start % 60:02.0f}"
    fault = "in more than one way" if fits_day else "in neither way"
    raise DataError(
        "Its times may be the time of day or the time since the start. The recording begins at "
        f"{began} and lasts {duration:g} s, so they fit {fault}. Write them as seconds from the "
        "start of the recording."
    )


def _slack(duration: float) -> float:
    return max(_RAGGED_SECONDS, _RAGGED_SHARE * duration)
