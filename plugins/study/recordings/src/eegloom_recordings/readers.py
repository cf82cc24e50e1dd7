"""Reads one recording, through whichever reader plugin knows its format."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from eegloom._data.channel_names import channel_key
from eegloom._data.clock import RecordingClock
from eegloom._data.features import FeatureSet
from eegloom._data.recipe import READ_OPTIONS
from eegloom._data.signal import Event, Signal, microvolts_per
from eegloom._data.validation import same_rate
from eegloom._plugins.conversion import convert
from eegloom._plugins.installing import install_advice
from eegloom._plugins.registry import Entry, registry
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.errors import DataError, EegloomError, SpecError, blame, listing
from eegloom._util.findings import Log, log_recording
from eegloom._util.hints import Positive
from eegloom._util.inputs import record_input
from eegloom._util.options import shows_keywords
from eegloom._util.parameters import checked_options
from eegloom_recordings.drop_log import report_missing_rows
from eegloom_recordings.event_times import check_events_fit
from eegloom_recordings.events import is_bad_span
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.paths import Recording, find_companion, is_recording_folder, readers_for
from eegloom_recordings.text import text_encoding


@attrs.frozen
class ReadOptions:
    """The options that a reader gets: what the user supplies where a file does not say.

    Attributes:
        sfreq: The sampling rate in hertz.
        unit: The unit of the numbers in the file: V, mV, uV or nV.
        channels: The channels to keep, which need not be EEG. By default, all the EEG.
        label_column: The column that holds a label for every row, or for every epoch.
        event_column: The column or channel that holds the events.
        events_file: A file whose events replace the recording's own. eegloom reads that file.
        labels_file: A file that labels the recording. eegloom reads it, and checks its length.
        channel_count: Set by eegloom for a saved model: the number of channels it was fitted on.
        part: The variable or stream to read, in a file that has several.
        axes: The order of a bare array's axes.
        events_of: Set by eegloom when a file is read only for its events: the recording that
            they belong to. A reader gives a file with no samples as a Signal with no epochs.
        one_channel: Set by eegloom for a path with `{channel}`: all the file's numbers, row by
            row, are the samples of one channel.
        fields: Set by eegloom with `events_of`: that recording's fields, as pairs.
        at_cues: Set by eegloom when `label_column` is wanted only at the cues: a row of a table
            of events then keeps its own duration, and does not last until the next.
        not_eeg: Set by eegloom: columns that are read separately, and are not channels.
        encoding: The encoding of text files, if it is not UTF-8, UTF-16 or Windows-1252.
        stray_events: "drop" if events that fit no recording are to be left out, and not refused.
        clock: Set by eegloom with `events_of`: that recording's clock.
        duration: Set by eegloom with `events_of`: that recording's length on its clock.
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
    not_eeg: tuple[str, ...] = ()
    encoding: str | None = None
    stray_events: Literal["refuse", "drop"] | None = None
    clock: RecordingClock = attrs.field(factory=RecordingClock)
    duration: float | None = None
    labels_file: str | None = None
    channel_count: int | None = None

    @classmethod
    def of(cls, **options: Any) -> "ReadOptions":
        """Build options from keywords, and check each."""
        checked = cls(**checked_options(options, READ_OPTIONS))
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
        header: A Signal with the metadata, events and gaps. Its data is one placeholder sample.
        samples: How many samples each channel has.
        read: Gives the samples from `start` up to `stop`, of shape (channels, stop - start).
    """

    header: Signal
    samples: int
    read: Callable[[int, int], Array]


class LabelRows(NamedTuple):
    """The rows of a file of labels, with their times or numbers if the file has them.

    Attributes:
        labels: One for each row. A missing one is "" or NaN.
        onsets: When each begins, in seconds on the recording's clock.
        durations: How long each lasts, in seconds.
        numbers: The number of each one's page or epoch, as it is written.
        step: The seconds that a page lasts.
    """

    labels: Labels
    onsets: Array | None = None
    durations: Array | None = None
    numbers: Indices | None = None
    step: float | None = None


@shows_keywords(READ_OPTIONS)
def read(path: Any, **options: Any) -> Signal:
    """Read one recording, with its EEG channels and its events.

    Args:
        path: The file, or an MNE Raw or Epochs.
    """
    return read_lazily(path, **options).whole()


def read_lazily(path: Any, **options: Any) -> LazyRecording:
    """Open a recording as `read` does, but leave its samples on disk if the format allows."""
    checked, in_memory = ReadOptions.of(**options), None
    if not isinstance(path, str | os.PathLike):
        path, in_memory = "the recording", path
    with log_recording(str(path), log := Log()):
        contents = open_file(Recording(Path(path).expanduser(), {}), checked, in_memory)
    report_missing_rows(log)
    if len(contents.header) == 0:
        counts = Counter(event.label for event in contents.header.events)
        events = listing(f"{label} ({count})" for label, count in sorted(counts.items()))
        held = f"events: {events}" if events else "events"
        raise DataError(
            f"{path}: It holds no signal, only {held}. Give it as the --events-file of a recording."
        )
    return contents.replace(log=Log.join([contents.header.log, log]))


def open_file(
    recording: Recording, options: ReadOptions, in_memory: object = None, name: str = ""
) -> LazyRecording:
    """Open one recording with checked options. A file that holds only events gives no epochs.

    `in_memory` is a Signal or another library's recording to use in place of the file. `name` is
    used in error messages, and defaults to the path.
    """
    path = recording.path
    # With an events file, the column of events is in that file and not in the recording.
    own = attrs.evolve(options, event_column=None) if options.events_file else options
    record_input(path)
    with blame(name or str(path)), text_encoding(options.encoding):
        if isinstance(in_memory, Signal):
            contents = LazyRecording.of(in_memory)
        elif in_memory is not None:
            contents = LazyRecording.of(convert(in_memory, own))
        elif path.is_file() or is_recording_folder(path):
            contents = _ask_readers(path, own)
        elif path.is_dir():
            raise DataError(
                "It is a folder, and `read` takes one recording. Name one of its files, or use "
                "`eegloom.load`."
            )
        else:
            raise DataError("No such file.")
        if len(contents.header) == 0:
            return contents
        contents = contents.transform(lambda signal: _apply_options(signal, options))
        if not options.events_file:
            return contents
        if contents.is_epoched:
            raise DataError(
                "--events-file needs a continuous recording, but this file holds epochs."
            )
        companion = find_companion(options.events_file, recording)
        asked = describe_recording(
            contents,
            event_column=options.event_column,
            stray_events=options.stray_events,
            encoding=options.encoding,
        )
        events = read_events(companion, recording, asked)
        check_events_fit(events, contents.duration_on_the_clock, companion, options)
        listed = contents.header.with_events(events).events
        # The recording's own bad spans still count when its events come from another file.
        known = set(listed)
        bad_spans = [e for e in contents.header.events if is_bad_span(e) and e not in known]
        return contents.replace(events=sorted([*listed, *bad_spans], key=lambda e: e.onset))


def describe_recording(contents: LazyRecording, **options: Any) -> ReadOptions:
    """Return the options that describe a recording to the reader of its events or labels."""
    header = contents.header
    return ReadOptions(
        header.sfreq, clock=header.clock, duration=contents.duration_on_the_clock, **options
    )


def read_events(path: Path, recording: Recording, options: ReadOptions) -> tuple[Event, ...]:
    """Read the events that a file lists for a recording, with times on the recording's clock."""
    asked = attrs.evolve(options, events_of=recording.path, fields=tuple(recording.fields.items()))
    record_input(path)
    with blame(str(path)):
        return _ask_readers(path, asked).header.events


def _ask_readers(path: Path, options: ReadOptions) -> LazyRecording:
    """Open a file with the first reader that recognises it."""
    claimants = readers_for(path)
    if not claimants:
        extension = path.suffix[1:].lower()
        is_installed = any(entry.name == extension for entry in registry.entries("reader"))
        if not is_installed and (advice := install_advice(extension, "reader")):
            raise DataError(f"The reader for {path.suffix} files is not installed. {advice}")
    if not os.access(path, os.R_OK):
        raise DataError("Its permissions do not allow reading it.")
    if not path.stat().st_size and path.is_file():
        raise DataError("The file is empty. Export or copy it again.")
    for entry in {e.module: e for e in claimants or registry.entries("reader")}.values():
        with _catch_errors(entry):
            found = registry.call("eegloom_read", entry, path=path, options=options)
        if isinstance(found, Opened):
            return LazyRecording(found.header, found.samples, _catch_errors(entry)(found.read))
        if found is not None:
            return LazyRecording.of(found)
    known = sorted({entry.name for entry in registry.entries("reader") if entry.name[0] != "_"})
    raise DataError(f"No installed reader knows this file. They read: {listing(known, 60)}.")


def read_labels(path: Path, column: str | None, options: ReadOptions) -> LabelRows:
    """Read the labels that a file lists, in order."""
    entries = registry.entries("labeller")
    claimants = [entry for entry in entries if path.name.lower().endswith(f".{entry.name}")]
    record_input(path)
    with blame(str(path)):
        if not claimants and (advice := install_advice(path.suffix[1:].lower(), "labeller")):
            raise DataError(f"The reader for {path.suffix} files is not installed. {advice}")
        for entry in {e.module: e for e in claimants or entries}.values():
            with _catch_errors(entry):
                labels = registry.call(
                    "eegloom_labels", entry, path=path, column=column, options=options
                )
            if isinstance(labels, LabelRows):
                return labels._replace(labels=np.asarray(labels.labels))
            if labels is not None:
                return LabelRows(np.asarray(labels))
        known = listing(sorted({entry.name for entry in entries}), 40)
        raise DataError(
            f"No installed reader finds labels in this file. They read: {known}. "
            "If it holds annotations or markers, give it as --events-file, with --events."
        )


def read_table(path: Path) -> FeatureSet | None:
    """Read a table of features that `extract` wrote. Return None for any other file."""
    for entry in registry.entries("table"):
        if path.name.lower().endswith(f".{entry.name}") and path.exists():
            record_input(path)
            with blame(str(path)), _catch_errors(entry):
                table: FeatureSet | None = registry.call("eegloom_read_table", entry, path=path)
            if table is not None:
                return table
    return None


@contextmanager
def _catch_errors(entry: Entry) -> Iterator[None]:
    """Turn an unexpected error in a reader into a DataError that names the reader."""
    try:
        yield
    except (EegloomError, MemoryError):
        raise
    except Exception as error:  # a damaged file can fail anywhere in a format's library
        raise DataError(
            f"{entry.package} could not read it ({type(error).__name__}: {error}). "
            "Check that the file is whole, and of the format that its name says."
        ) from error


def _apply_options(signal: Signal, options: ReadOptions) -> Signal:
    """Apply the user's rate, channels and unit, in case the reader has not."""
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
