"""The verdicts on channels, in words, for `eegloom inspect`."""

from collections.abc import Iterator

from eegloom.plugin import DataError, Signal, hookimpl, listing
from eegloom_quality._verdicts import channel_quality

_WORDS = {
    "flat": "Dead or nearly flat",
    "noisy": "Far noisier than the other channels",
    "humming": "Strong mains hum",
    "uncorrelated": "Unlike any other channel",
}


@hookimpl
def eegloom_inspect(recording: Signal) -> Iterator[str]:
    """A sentence for each fault that some channels have."""
    try:
        verdicts = channel_quality(recording)
    except DataError:  # too short or too slow to judge, which `inspect` shows in any case
        return
    for fault, words in _WORDS.items():
        names = []
        for each in verdicts:
            if fault == "flat" and each.flat_from:
                names.append(f"{each.channel} (from {each.flat_from:.0f} s)")
            elif fault in each.faults:
                names.append(each.channel)
        if names:
            yield f"{words}: {listing(names)}."
