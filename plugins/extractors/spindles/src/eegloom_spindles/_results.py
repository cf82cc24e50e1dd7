"""The results of `detect`."""

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from eegloom.plugin import FeatureSet
from eegloom_recordings.tables import write_table
from eegloom_spindles._agreement import Agreement

if TYPE_CHECKING:
    import pandas as pd

_MEASURES = ("amplitude", "duration", "frequency")


class Detection(NamedTuple):
    """One event.

    Attributes:
        onset: Seconds from the start of its recording, any gaps included.
        duration: In seconds.
        label: `spindle` or `slow_wave`.
        amplitude: In µV, from peak to peak.
        frequency: In hertz.
        stage: The label of the epoch that contains its midpoint, if there are labelled epochs.
    """

    onset: float
    duration: float
    label: str
    channel: str
    amplitude: float
    frequency: float
    recording: str
    stage: str = ""


class Searched(NamedTuple):
    """The minutes searched and the events found in one channel of one recording."""

    recording: str
    channel: str
    minutes: float
    events: list[Detection]
    agreement: Agreement | None


class Detections:
    """The events in some recordings, and their agreement with an expert's if those were given."""

    def __init__(self, searched: Sequence[Searched]) -> None:
        self.searched = list(searched)

    @property
    def events(self) -> list[Detection]:
        """All the events, by recording and then by time."""
        recordings = {each.recording: place for place, each in enumerate(self.searched)}
        found = [event for each in self.searched for event in each.events]
        return sorted(found, key=lambda event: (recordings[event.recording], event.onset))

    @property
    def agreement(self) -> Agreement | None:
        """The agreement summed over all recordings and channels, each scored separately."""
        counts = [each.agreement for each in self.searched if each.agreement is not None]
        if not counts:
            return None
        return Agreement(*map(sum, zip(*counts, strict=True)))

    def summary(self) -> list[dict[str, Any]]:
        """Return the density, mean measures and scores for each channel of each recording."""
        rows = []
        for recording, channel, minutes, events, agreement in self.searched:
            row: dict[str, Any] = {"recording": recording, "channel": channel, "minutes": minutes}
            row["events"] = len(events)
            row["density"] = len(events) / minutes if minutes else math.nan
            for name in _MEASURES:
                total = sum(getattr(event, name) for event in events)
                row[name] = total / len(events) if events else math.nan
            if agreement is not None:
                row |= scores(agreement)
            rows.append(row)
        return rows

    def to_frame(self) -> "pd.DataFrame":
        """Return the events as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.events, columns=Detection._fields)

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the events as a table. One recording's .csv serves as its `--events-file`."""
        events = self.events

        def column(name: str) -> Any:
            return np.array([getattr(event, name) for event in events])

        meta = {name: column(name) for name in ("onset", "duration", "channel", "recording")}
        if any(event.stage for event in events):
            meta["stage"] = column("stage")
        names = ("amplitude", "frequency")
        values = np.column_stack([column(name) for name in names])
        table = FeatureSet(values, names, column("label").astype(str), meta)
        write_table(path, [table], kind="events", overwrite=overwrite)

    def __repr__(self) -> str:
        return f"<Detections: {sum(len(each.events) for each in self.searched)} events>"


def scores(agreement: Agreement) -> dict[str, float]:
    """Return an agreement's counts and scores, by name."""
    names = ("marked", "matched", "precision", "recall", "f1")
    return {name: getattr(agreement, name) for name in names}
