"""The verdicts on channels, in words, for `eegloom inspect`."""

from collections.abc import Iterator

import numpy as np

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
    # `inspect` itself names the channels that are constant for most of the time.
    samples = recording.data.swapaxes(0, 1).reshape(len(recording.channels), -1)
    is_constant = np.mean(samples[:, 1:] == samples[:, :-1], axis=1) > 0.5
    verdicts = [
        each
        for each, named in zip(verdicts, is_constant, strict=True)
        if not (named and "flat" in each.faults)
    ]
    for fault, words in _WORDS.items():
        names = []
        for each in verdicts:
            if fault == "flat" and each.flat_from:
                names.append(f"{each.channel} (from {each.flat_from:.0f} s)")
            elif fault in each.faults:
                names.append(each.channel)
        if names:
            yield f"{words}: {listing(names)}."
