"""`eegloom inspect`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from eegloom._plugins.registry import registry
from eegloom._util.errors import listing
from eegloom._util.findings import Kind
from eegloom._util.lists import quoted
from eegloom_cli.options import json_option, read_options
from eegloom_cli.output import fill, print_json, print_table, print_text

if TYPE_CHECKING:
    from eegloom._data.signal import Signal

_PLAUSIBLE_SPREAD = (0.1, 1000.0)  # µV
_LARGE_OFFSET = 20  # in units of the channel's spread
_SPIKE = 50
_LOWEST_RATE = 30  # Hz
_MOST_SAMPLES, _PIECES = 32_000_000, 100


@click.command()
@click.argument("file")
@read_options
@json_option
def inspect(file: str, as_json: bool, **options: Any) -> None:
    """Show a recording's channels, rate, length, unit and events, and anything suspicious."""
    signal, samples = _sampled(file, options)
    duration = samples / signal.sfreq
    labels = [] if signal.labels is None else signal.labels.tolist()
    events = dict(sorted(Counter(labels or [event.label for event in signal.events]).items()))
    notes = signal.notes.get(file, {})
    suspicious = list(_suspicions(signal, duration))
    if as_json:
        print_json(
            {
                "file": file,
                "channels": signal.channels,
                "sfreq": signal.sfreq,
                "epochs": len(signal),
                "samples": samples,
                "duration": duration,
                "unit": signal.unit,
                "events": events,
                "left_out": signal.log.names(Kind.LEFT_OUT, "channels"),
                "bads": signal.bads,
                "notes": notes,
                "gaps": signal.gaps,
                "suspicious": suspicious,
            }
        )
        return
    epochs = f"{len(signal)} epochs of " if len(signal) > 1 else ""
    start = f", from {signal.tmin:g} s" if signal.tmin else ""
    counted = [f"{quoted(str(name))} ({count})" for name, count in events.items()]
    rows = [
        ("Channels", f"{len(signal.channels)}: {', '.join(signal.channels)}"),
        *((topic.capitalize(), _in_words(value)) for topic, value in notes.items()),
        ("Rate", f"{signal.sfreq:g} Hz"),
        ("Length", f"{epochs}{duration:g} s ({samples:,} samples){start}"),
        ("Unit", signal.unit or "not stated (--unit supplies it)"),
        ("Events", listing(counted, 30) or "none"),
    ]
    print_table(["", ""], rows, title=file)
    print_text("\n".join(map(fill, suspicious)) or "Nothing looks suspicious.")


def _sampled(file: str, options: dict[str, Any]) -> tuple[Signal, int]:
    """The recording and its length. Of a very long one, only pieces from all through it."""
    import numpy as np

    from eegloom_recordings.readers import read_lazily

    contents = read_lazily(file, **options)
    size = _MOST_SAMPLES // len(contents.header.channels) // _PIECES
    if contents.read is None or contents.samples <= size * _PIECES:
        return contents.whole(), contents.samples
    starts = np.linspace(0, contents.samples - size, _PIECES).astype(int).tolist()
    data = np.hstack([contents.read(start, start + size) for start in starts])
    return contents.header.replace(data=data), contents.samples


def _in_words(value: object) -> str:
    return listing(value, 40) if isinstance(value, list) else str(value)


def _suspicions(signal: Signal, duration: float) -> Iterator[str]:
    import numpy as np

    found: dict[str, list[str]] = {}
    spreads, seen = [], dict[int, str]()
    for index, name in enumerate(signal.channels):
        samples = signal.data[:, index].ravel()
        finite = samples[np.isfinite(samples)]
        middle = np.median(finite) if finite.size else 0.0
        distances = np.abs(finite - middle)
        is_flat = finite.size and not np.median(distances)
        # Where a channel is dead for a time, the rest would look like spikes beside that.
        moving = distances[1:][np.diff(finite) != 0]
        spread = 1.4826 * np.median(moving) if moving.size and not is_flat else 0.0
        twin = seen.setdefault(hash(samples.tobytes()), name)
        spreads.append(spread)
        faults = {
            "NaN or infinity (see --missing)": finite.size < samples.size,
            "Flat for most of the recording": is_flat,
            "A large offset": 0 < spread < abs(middle) / _LARGE_OFFSET,
            f"Spikes of over {_SPIKE} times the usual spread": (
                spread and distances.max() > _SPIKE * spread
            ),
            f"The same samples as {twin}": spread and twin != name,
        }
        for fault in filter(faults.get, faults):
            found.setdefault(fault, []).append(name)
    yield from (f"{fault}: {listing(names)}." for fault, names in found.items())
    if signal.bads:
        yield f"Marked as bad (see --bad): {listing(signal.bads)}."
    whole = signal if signal.duration == duration else signal.replace(events=(), gaps=())
    for entry in registry.entries("inspector"):
        for sentences in registry.call("eegloom_inspect", entry, recording=whole):
            yield from sentences
    typical = np.median(spreads)
    if signal.unit and typical and not _PLAUSIBLE_SPREAD[0] <= typical <= _PLAUSIBLE_SPREAD[1]:
        yield f"A typical amplitude of {typical:.3g} µV is unlike EEG: the unit may be wrong."
    if signal.gaps:
        onsets = listing(f"{gap.onset:g}" for gap in signal.gaps)
        yield f"Gaps, which no epoch will span, at {onsets} s."
    if signal.sfreq < _LOWEST_RATE:
        yield f"A rate of {signal.sfreq:g} Hz is too low to hold the rhythms of EEG."
    if beyond := sum(not 0 <= e.onset <= len(signal) * duration for e in signal.events):
        yield f"{beyond} of its events lie outside the recording."
