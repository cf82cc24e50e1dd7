"""`load`: many recordings to one set of epochs."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from eegloom._data.signal import Signal
from eegloom._io.finding import Patterns
from eegloom._io.source import Source
from eegloom._util.options import CutKeywords, DataKeywords, LoadKeywords, shows_keywords


@shows_keywords(DataKeywords)
def load(
    patterns: Patterns,
    events: Mapping[Any, Any] | Sequence[Any] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    window: float | None = None,
    step: float | None = None,
    **options: Unpack[LoadKeywords],
) -> Signal:
    """The epochs of some recordings. With no events and no window, each file is one epoch.

    Args:
        patterns: Files, folders, globs, tables that list files, names of public data, or patterns
            such as `S{subject}/{label}_*.edf`, whose fields fill `labels` and `meta`. An MNE Raw
            or a Signal may stand for a file. A table that `extract` wrote gives its FeatureSet.
        events: The events to cut epochs around, as a list or as a dict that gives their labels.
        where: Keep only some values of a field, as in `where={"run": [4, 8]}`.
    """
    cutting = CutKeywords(events=events, tmin=tmin, tmax=tmax, window=window, step=step)
    epochs: Signal = Source.of(patterns, **cutting, **options).load()
    return epochs
