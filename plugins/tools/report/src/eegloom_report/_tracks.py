"""An evaluation's predictions, put back in order of time within each recording."""

from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, Labels
from eegloom.tools import short_names
from eegloom_evaluation.results import Evaluation

_COVERED = 0.5  # the share of a recording that windows cover; trials cover less


class Track(NamedTuple):
    """The left-out epochs of one recording.

    Attributes:
        key: The recording, as the evaluation's events name it.
        name: A short name for the recording.
        onsets: When each epoch begins, in seconds, in order.
        seconds: How long an epoch lasts.
        truth: Each one's place in the classes, or its value.
        output: Its probabilities, or its predicted value.
    """

    key: str
    name: str
    onsets: Array
    seconds: float
    truth: Labels
    output: Array

    @property
    def is_continuous(self) -> bool:
        """Whether the epochs are windows through the recording."""
        if len(self.onsets) < 2:
            return False
        return bool(
            np.median(np.diff(self.onsets)) <= 1.01 * self.seconds and self._cover > _COVERED
        )

    @property
    def ends(self) -> Array:
        """When each epoch ends, or gives way to the next."""
        following = np.append(self.onsets[1:], np.inf)
        return np.asarray(np.minimum(self.onsets + self.seconds, following))

    @property
    def _cover(self) -> float:
        return float(np.sum(self.ends - self.onsets) / (self.ends[-1] - self.onsets[0]))

    def steps(self, values: Labels) -> tuple[Array, Array]:
        """Return the points of a step line through the values, broken where there is no epoch."""
        holes = np.append(self.onsets[1:], np.inf) > self.ends + 0.01 * self.seconds
        times = np.column_stack([self.onsets, self.ends, self.ends])
        heights = np.column_stack([values, values, np.where(holes, np.nan, values)])
        return times.ravel(), heights.ravel()


def tracks_of(evaluation: Evaluation) -> list[Track]:
    """Return a track for each tested recording, or none if the epochs' times are unknown."""
    meta = evaluation.meta
    if "onset" not in meta or meta["onset"].dtype.kind not in "fiu":
        return []
    rows = np.concatenate([fold.test for fold in evaluation.folds])
    truth = np.concatenate([fold.truth for fold in evaluation.folds])
    output = np.concatenate([fold.output for fold in evaluation.folds])
    rows, first = np.unique(rows, return_index=True)  # some designs test an epoch more than once
    truth, output = truth[first], output[first]
    # Without files, nothing else says which epochs share a clock.
    fields = ["recording"] if "recording" in meta else ["subject", "session", "run"]
    columns = [meta[field][rows].astype(str) for field in fields if field in meta]
    keys = np.array([" ".join(parts) for parts in zip(*columns, strict=True)] or [""] * len(rows))
    recordings = list(dict.fromkeys(keys.tolist()))
    tracks = []
    for key, name in zip(recordings, short_names(recordings), strict=True):
        own = np.flatnonzero(keys == key)
        own = own[np.argsort(meta["onset"][rows[own]], kind="stable")]
        onsets = meta["onset"][rows[own]].astype(float)
        seconds = (
            float(meta["duration"][rows[own[0]]]) if "duration" in meta else evaluation.duration
        )
        if np.isfinite(onsets).all() and (np.diff(onsets) > 0).all() and seconds > 0:
            tracks.append(Track(key, name, onsets, seconds, truth[own], output[own]))
    return tracks


def time_unit(seconds: float) -> tuple[float, str]:
    """Return the size in seconds and the name of a time unit for an axis of this length."""
    if seconds > 2 * 3600:
        return 3600, "Hours"
    if seconds > 600:
        return 60, "Minutes"
    return 1, "Seconds"
