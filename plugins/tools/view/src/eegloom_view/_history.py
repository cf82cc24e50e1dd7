"""Reports what each step of a preparation did, by comparing the samples before and after it."""

import numpy as np

from eegloom.plugin import Array, Signal, listing
from eegloom.tools import Log
from eegloom_quality import channel_quality
from eegloom_view._spectra import known_median
from eegloom_view._stage import bad_channels

COLUMNS = ("Step", "What it reported", "What it changed", "Bad channels afterwards")


class History:
    """Records the steps of one recording's preparation.

    Attributes:
        rows: The cells of `COLUMNS`, for the recording as read and for each step.
        bad: What is wrong with each bad channel now. A filter can hide a fault without repairing
            the channel, so one that was bad stays here until a step replaces or removes it.
    """

    def __init__(self, signal: Signal, bad: dict[str, str], log: Log) -> None:
        self.rows = [["As read", "", "", _list_faults(bad)]]
        self.bad = bad
        self._signal, self._log, self._reported = signal, log, len(log)
        # Hum is the exception, since a notch filter does remove it.
        self._unmended = {name: fault for name, fault in bad.items() if fault != "humming"}

    def watch(self, step: str, signal: Signal) -> None:
        """Add a row for a step, given the recording as that step left it."""
        before, self._signal = self._signal, signal
        reported, self._reported = describe_notes(Log(self._log[self._reported :])), len(self._log)
        changed = _changed_channels(before, signal)
        replaced = changed if 2 * len(changed) <= len(signal.channels) else []
        self._unmended = {
            name: fault
            for name, fault in self._unmended.items()
            if name in signal.channels and name not in replaced
        }
        self.bad = {
            name: f"{fault} as read, and not replaced since"
            for name, fault in self._unmended.items()
        } | bad_channels(signal, channel_quality(signal))
        changes = _changes(before, signal, changed)
        self.rows.append([step, " ".join(reported) or "Nothing.", changes, _list_faults(self.bad)])


def describe_notes(log: Log) -> list[str]:
    """Return a sentence for each of a log's notes."""
    sentences = []
    for notes in log.notes().values():
        for topic, value in notes.items():
            text = ", ".join(value) if isinstance(value, list) else f"{value:,g}"
            sentences.append(f"{topic[:1].upper()}{topic[1:]}: {text}.")
    return sentences


def _list_faults(bad: dict[str, str]) -> str:
    return listing(f"{name} ({fault})" for name, fault in bad.items()) or "None"


def _samples(signal: Signal, channel: str) -> Array:
    return signal.data[:, signal.channels.index(channel)]


def _changed_channels(before: Signal, after: Signal) -> list[str]:
    return [
        name
        for name in after.channels
        if name in before.channels
        and not np.array_equal(_samples(before, name), _samples(after, name), equal_nan=True)
    ]


def _changes(before: Signal, after: Signal, changed: list[str]) -> str:
    sentences = []
    if removed := [name for name in before.channels if name not in after.channels]:
        sentences.append(f"Removed {listing(removed)}.")
    if added := [name for name in after.channels if name not in before.channels]:
        sentences.append(f"Added {listing(added)}.")
    if marked := [name for name in after.bads if name not in before.bads]:
        sentences.append(f"Marked {listing(marked)} as bad.")
    if after.sfreq != before.sfreq:
        sentences.append(f"Changed the rate from {before.sfreq:g} to {after.sfreq:g} Hz.")
    if changed:
        which = "every channel" if len(changed) == len(after.channels) else listing(changed)
        whose = "Its" if len(changed) == 1 else "Their median"
        sizes = f"from {_deviation(before, changed)} to {_deviation(after, changed)}"
        sentences.append(f"Changed {which}. {whose} standard deviation went {sizes}.")
    elif not added:
        sentences.append("Changed no sample.")
    return " ".join(sentences)


def _deviation(signal: Signal, channels: list[str]) -> str:
    rows = (_samples(signal, name) for name in channels)
    known = (row[np.isfinite(row)] for row in rows)
    sizes = np.array([row.std() if row.size else np.nan for row in known])
    return f"{float(f'{known_median(sizes):.3g}'):g} {signal.unit or ''}".strip()
