"""Reads one recording, through whichever reader plugin knows its format."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple, Unpack

import attrs
import numpy as np

from eegloom._data.channel_names import channel_key
from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal, microvolts_per
from eegloom._data.validation import same_rate
from eegloom._io.bad_spans import is_bad_span
from eegloom._io.contents import Contents
from eegloom._io.paths import Recording, find_companion, is_recording_folder, readers_for
from eegloom._plugins.conversion import convert
from eegloom._plugins.registry import Entry, install_advice, registry
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import DataError, EegloomError, SpecError, blame, listing, warn
from eegloom._util.hints import Positive
from eegloom._util.inputs import reading
from eegloom._util.notes import capture_notes
from eegloom._util.options import ReadKeywords, shows_keywords
from eegloom._util.parameters import checked_options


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
        one_channel: Set by the core for a path with `{channel}`: all the file's numbers, row by
            row, are the samples of one channel.
        fields: Set by the core with `events_of`: that recording's fields, as pairs.
        at_cues: Set by the core when `label_column` is wanted only at the cues: a row of a table
            of events then keeps its own duration, and does not last until the next.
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
    one_channel: bool = False
    fields: tuple[tuple[str, str], ...] = ()
    at_cues: bool = False

    @classmethod
    def of(cls, **options: Unpack[ReadKeywords]) -> "ReadOptions":
        """Options from keywords, each checked."""
        checked = cls(**checked_options(options, ReadKeywords))
        if checked.unit is not None:
            microvolts_per(checked.unit)
        for keyword, names in (("channels", checked.channels), ("axes", checked.axes)):
            if names is not None and len(set(names)) < len(names):
                raise SpecError(f"Name each of the {keyword} once, not {listing(names)}.")
        if checked.label_column and (checked.event_column or checked.events_file):
            raise SpecError(
                "Labels come from --label-column or from events, not both. "
                "To choose a column of an events file, use --event-column."
            )
        return checked


class Opened(NamedTuple):
    """A continuous recording whose samples are read only as they are asked for.

    Attributes:
        header: What `eegloom_read` would give, events and gaps included, but with one sample.
        samples: How many samples each channel has.
        read: Gives the samples from `start` up to `stop`, of shape (channels, stop - start).
    """

    header: Signal
    samples: int
    read: Callable[[int, int], Array]


@shows_keywords(ReadKeywords)
def read(path: Any, **options: Unpack[ReadKeywords]) -> Signal:
    """One recording, with its EEG channels and its events.

    Args:
        path: The file, or an MNE Raw or Epochs.
    """
    return contents_of(path, **options).whole()


def contents_of(path: Any, **options: Unpack[ReadKeywords]) -> Contents:
    """What `read` gives, with the samples still on disk where that is possible."""
    checked, in_memory = ReadOptions.of(**options), None
    if not isinstance(path, str | os.PathLike):
        path, in_memory = "the recording", path
    with capture_notes() as notes:
        contents = open_with(Recording(Path(path).expanduser(), {}), checked, in_memory)
    if len(contents.header) == 0:
        counts = Counter(event.label for event in contents.header.events)
        events = listing(f"{label} ({count})" for label, count in sorted(counts.items()))
        held = f"events: {events}" if events else "events"
        raise DataError(
            f"{path}: It holds no signal, only {held}. Give it as the --events-file of a recording."
        )
    return contents.described(notes={**contents.header.notes, str(path): notes})


def open_with(recording: Recording, options: ReadOptions, in_memory: object = None) -> Contents:
    """One recording, with options that have been checked. A file of events alone has no epochs.

    `in_memory` is a Signal or another library's recording, which stands for the file.
    """
    path = recording.path
    # With an events file, the column of events is in that file and not in the recording.
    own = attrs.evolve(options, event_column=None) if options.events_file else options
    with blame(str(path)), reading(path):
        if isinstance(in_memory, Signal):
            contents = Contents.of(in_memory)
        elif in_memory is not None:
            contents = Contents.of(convert(in_memory, own))
        elif path.is_file() or is_recording_folder(path):
            contents = _opened(path, own)
        elif path.is_dir():
            raise DataError(
                "It is a folder. Name one of its files: only "
                "`eegloom view` and `eegloom.load` take a folder."
            )
        else:
            raise DataError("No such file.")
        if len(contents.header) == 0:
            return contents
        contents = contents.mapped(lambda signal: _completed(signal, options))
        if not options.events_file:
            return contents
        if contents.is_epoched:
            raise DataError("It is cut into epochs already, so it takes no --events-file.")
        companion = find_companion(options.events_file, recording)
        asked = ReadOptions(
            contents.header.sfreq,
            event_column=options.event_column,
            events_of=path,
            fields=tuple(recording.fields.items()),
        )
        with blame(str(companion)), reading(companion):
            listed = contents.header.with_events(_ask_readers(companion, asked).events).events
        if 2 * sum(event.onset > contents.duration for event in listed) > len(listed):
            warn(
                f"Most events of {companion} lie after the end of {path}, at {contents.duration:g} "
                "s. If a table's times are not in seconds, say so in the header: onset_ms, "
                "onset_sample. They must count from the start of the recording, at its own rate."
            )
        # What the recording says of its own bad spans holds, wherever the events come from.
        bad_spans = [e for e in contents.header.events if is_bad_span(e) and e not in listed]
        return contents.described(events=sorted([*listed, *bad_spans], key=lambda e: e.onset))


def _opened(path: Path, options: ReadOptions) -> Contents:
    """A file's contents, left on disk if its reader can read a part of it."""
    claimants = readers_for(path)
    if claimants and os.access(path, os.R_OK) and path.stat().st_size:
        entry = claimants[0]
        with _unreadable(entry):
            opened: Opened | None = registry.call("eegloom_open", entry, path=path, options=options)
        if opened is not None:

            def read_part(start: int, stop: int) -> Array:
                with reading(), _unreadable(entry):
                    return opened.read(start, stop)

            return Contents(opened.header, opened.samples, read_part)
    return Contents.of(_ask_readers(path, options))


def _ask_readers(path: Path, options: ReadOptions) -> Signal:
    claimants = readers_for(path)
    extension = path.suffix[1:].lower()
    is_installed = any(entry.name == extension for entry in registry.entries("reader"))
    if not (claimants or is_installed) and (advice := install_advice(extension, "reader")):
        raise DataError(f"The reader for {path.suffix} files is not installed. {advice}")
    if not os.access(path, os.R_OK):
        raise DataError("Its permissions do not allow reading it.")
    if path.is_file() and not path.stat().st_size:
        raise DataError("The file is empty. Export or copy it again.")
    for entry in {e.module: e for e in claimants or registry.entries("reader")}.values():
        with _unreadable(entry):
            signal: Signal | None = registry.call("eegloom_read", entry, path=path, options=options)
        if signal is not None:
            return signal
    known = sorted({entry.name for entry in registry.entries("reader") if entry.name[0] != "_"})
    raise DataError(f"No installed reader knows this file. They read: {listing(known, 60)}.")


def read_labels(path: Path, column: str | None) -> Labels:
    """The labels that a file lists, in order."""
    entries = registry.entries("labeller")
    claimants = [entry for entry in entries if path.name.lower().endswith(f".{entry.name}")]
    with blame(str(path)), reading(path):
        if not claimants and (advice := install_advice(path.suffix[1:].lower(), "labeller")):
            raise DataError(f"The reader for {path.suffix} files is not installed. {advice}")
        for entry in {e.module: e for e in claimants or entries}.values():
            with _unreadable(entry):
                labels = registry.call("eegloom_labels", entry, path=path, column=column)
            if labels is not None:
                return np.asarray(labels)
        known = listing(sorted({entry.name for entry in entries}), 40)
        raise DataError(
            f"No installed reader finds labels in this file. They read: {known}. "
            "If it holds annotations or markers, give it as --events-file, with --events."
        )


def read_table(path: Path) -> FeatureSet | None:
    """The features in a table that `extract` wrote; None for any other file."""
    for entry in registry.entries("table"):
        if path.name.lower().endswith(f".{entry.name}") and path.exists():
            with blame(str(path)), reading(path), _unreadable(entry):
                table: FeatureSet | None = registry.call("eegloom_read_table", entry, path=path)
            if table is not None:
                return table
    return None


@contextmanager
def _unreadable(entry: Entry) -> Iterator[None]:
    try:
        yield
    except (EegloomError, MemoryError):
        raise
    except Exception as error:  # a damaged file can fail anywhere in a format's library
        raise DataError(
            f"{entry.package} could not read it ({type(error).__name__}: {error}). "
            "Check that the file is whole, and of the format that its name says."
        ) from error


def _completed(signal: Signal, options: ReadOptions) -> Signal:
    if options.sfreq is not None and not same_rate(options.sfreq, signal.sfreq):
        raise DataError(
            f"Its rate is {signal.sfreq:g} Hz, not the {options.sfreq:g} Hz given. "
            "Leave out --sfreq, or change the rate with --resample."
        )
    if options.channels is not None:
        wanted = [channel_key(name) for name in options.channels]
        present = [channel_key(name) for name in signal.channels]
        # A reader that has chosen the channels itself may have respelt them.
        if wanted != present and (len(wanted) != len(present) or set(wanted) == set(present)):
            signal = signal.pick(options.channels)
    if signal.unit is None and options.unit is not None:
        return signal.replace(unit=options.unit)
    return signal
