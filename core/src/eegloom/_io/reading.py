"""Reads one recording, through whichever reader plugin knows its format."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import attrs

from eegloom._data.signal import Signal, microvolts_per
from eegloom._data.validation import same_rate
from eegloom._io.paths import Recording, find_companion, readers_for
from eegloom._plugins.registry import install_advice, registry
from eegloom._util import parameters
from eegloom._util.errors import DataError, EegloomError, SpecError, blame, did_you_mean, listing
from eegloom._util.parameters import Positive


@attrs.frozen
class ReadOptions:
    """What the user supplies where a file does not say.

    Attributes:
        sfreq: The sampling rate in hertz.
        unit: The unit of the numbers in the file: V, mV, uV or nV.
        channels: The channels to keep, which need not be EEG. By default, all the EEG.
        label_column: The column that holds a label for every row, or for every epoch.
        event_column: The column or channel that holds the events.
        events_file: A file whose events replace the recording's own. The core sees to it.
        part: The variable or stream to read, in a file that has several.
        axes: The order of a bare array's axes.
        events_of: Set by the core when a file is read only for its events: the recording that
            they belong to. A reader gives a file with no samples as a Signal with no epochs.
    """

    sfreq: Positive | None = None
    unit: str | None = None
    channels: Sequence[str] | None = None
    label_column: str | None = None
    event_column: str | None = None
    events_file: str | None = None
    part: str | None = None
    axes: Sequence[Literal["epochs", "channels", "samples"]] | None = None
    events_of: Path | None = None

    @classmethod
    def of(cls, **options: Any) -> "ReadOptions":
        """Options from keywords, each checked."""
        fields = {field.name: field for field in attrs.fields(cls) if field.name != "events_of"}
        options = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in options.items()}
        for name, value in options.items():
            if name not in fields:
                raise SpecError(
                    f"There is no option {name!r}.{did_you_mean(name, fields)} "
                    f"The options for reading are {listing(fields)}."
                )
            parameters.check(name, fields[name].type, value)
        if options.get("unit") is not None:
            microvolts_per(options["unit"])
        for name in ("channels", "axes"):
            if options.get(name) is not None and len(set(options[name])) < len(options[name]):
                raise SpecError(f"Name each of the {name} once, not {listing(options[name])}.")
        if options.get("label_column") and (
            options.get("event_column") or options.get("events_file")
        ):
            raise SpecError(
                "Labels come from --label-column or from events, not both. "
                "To choose a column of an events file, use --event-column."
            )
        return cls(**options)


def read(path: str | os.PathLike[str], **options: Any) -> Signal:
    """One recording, with its EEG channels and its events.

    Args:
        path: The file.
        options: What the file does not say: `sfreq`, `unit`, `channels`, `label_column`,
            `event_column`, `events_file`, `part` and `axes`.
    """
    signal = read_with(Recording(Path(path).expanduser(), {}), ReadOptions.of(**options))
    if not len(signal):
        counts = Counter(event.label for event in signal.events)
        events = listing(f"{label} ({count})" for label, count in sorted(counts.items()))
        raise DataError(
            f"{path}: It holds no signal, only events{': ' * bool(events)}{events}. "
            "Give it as the --events-file of a recording."
        )
    return signal


def read_with(recording: Recording, options: ReadOptions) -> Signal:
    """One recording, with options that have been checked. A file of events alone has no epochs."""
    path = recording.path
    with blame(str(path)):
        if not path.is_file():
            raise DataError("It is a folder: use load." if path.is_dir() else "No such file.")
        own = attrs.evolve(options, event_column=None) if options.events_file else options
        if not len(signal := _ask_readers(path, own)):
            return signal
        signal = _completed(signal, options)
        if not options.events_file:
            return signal
        if len(signal) > 1:
            raise DataError("It is cut into epochs already, so it takes no --events-file.")
        companion = find_companion(options.events_file, recording)
        asked = ReadOptions(signal.sfreq, event_column=options.event_column, events_of=path)
        with blame(str(companion)):
            return signal.with_events(_ask_readers(companion, asked).events)


def _ask_readers(path: Path, options: ReadOptions) -> Signal:
    claimants = readers_for(path)
    if not claimants and (advice := install_advice(path.suffix[1:].lower(), "reader")):
        raise DataError(f"The reader for {path.suffix} files is not installed. {advice}")
    if not os.access(path, os.R_OK):
        raise DataError("Its permissions do not allow reading it.")
    if not path.stat().st_size:
        raise DataError("The file is empty. Export or copy it again.")
    for entry in {e.module: e for e in claimants or registry.entries("reader")}.values():
        try:
            signal: Signal | None = registry.call("eegloom_read", entry, path=path, options=options)
        except EegloomError:
            raise
        except Exception as error:  # a damaged file can fail anywhere in a format's library
            raise DataError(
                f"{entry.package} could not read it ({type(error).__name__}: {error}). "
                "Check that the file is whole, and of the format that its name says."
            ) from error
        if signal is not None:
            return signal
    known = sorted({entry.name for entry in registry.entries("reader") if entry.name[0] != "_"})
    raise DataError(f"No installed reader knows this file. They read: {listing(known, 40)}.")


def _completed(signal: Signal, options: ReadOptions) -> Signal:
    if options.sfreq is not None and not same_rate(options.sfreq, signal.sfreq):
        raise DataError(
            f"Its rate is {signal.sfreq:g} Hz, not the {options.sfreq:g} Hz given. "
            "Leave out --sfreq, or change the rate with --resample."
        )
    if options.channels is not None:
        wanted = [name.casefold() for name in options.channels]
        present = [name.casefold() for name in signal.channels]
        # A reader that has chosen the channels itself may have respelt them.
        if wanted != present and (len(wanted) != len(present) or set(wanted) == set(present)):
            signal = signal.pick(options.channels)
    return signal.replace(unit=options.unit) if signal.unit is None else signal
