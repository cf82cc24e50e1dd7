"""The times at which a fault is present, as spans and as text."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Signal, on_the_clock

Mask = NDArray[np.bool_]

_MOST_NAMED = 3  # spans, in a sentence
_NEARLY_ALWAYS = 0.95


class When(NamedTuple):
    """The times at which something is present.

    Attributes:
        share: The fraction of the examined time, from 0 to 1.
        spans: Starts and stops in seconds on the recording's clock. Epochs are concatenated.
        words: A phrase such as "from 12 s to the end".
    """

    share: float
    spans: tuple[tuple[float, float], ...]
    words: str

    @property
    def is_throughout(self) -> bool:
        """Whether it is present for at least 95% of the time."""
        return self.share >= _NEARLY_ALWAYS


THROUGHOUT = When(1.0, (), "")


def runs_of(found: Mask) -> NDArray[np.intp]:
    """Return the first index of each run of True, and the index after its last."""
    return np.flatnonzero(np.diff(found, prepend=False, append=False)).reshape(-1, 2)


def when_found(signal: Signal, found: Mask, starts: Array, stops: Array) -> When:
    """Return the times of the windows in which `found` is True. The windows must be in order."""
    first, after = runs_of(found).T
    spans = np.column_stack([starts[first], stops[after - 1]])
    last_sample = np.array([0, 1 / signal.sfreq])  # a span that stops at a gap stops before it
    times = on_the_clock(signal, spans - last_sample) + last_sample * signal.clock.pace
    pairs = tuple((start, stop) for start, stop in times.round(3).tolist())
    share = float(np.average(found, weights=stops - starts))
    if share >= _NEARLY_ALWAYS:
        return When(share, pairs, "throughout")
    if len(signal) > 1:
        numbers = (spans + np.array([0.5, -0.5]) / signal.sfreq) // signal.duration + 1
        phrases = [
            f"in epoch {a}" if a == b else f"in epochs {a} to {b}" for a, b in numbers.astype(int)
        ]
    else:
        phrases = [f"from {_seconds(start)} to {_seconds(stop)} s" for start, stop in pairs]
        if found[-1]:
            phrases[-1] = f"from {_seconds(pairs[-1][0])} s to the end"
    if len(phrases) > _MOST_NAMED:
        phrases = [f"in {len(phrases):,} stretches, the first {phrases[0]}"]
    percent = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return When(share, pairs, f"{' and '.join(phrases)} ({percent} of the time)")


def _seconds(time: float) -> str:
    return f"{time:.1f}".removesuffix(".0")
