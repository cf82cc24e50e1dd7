"""Source: recordings and the options that turn them into epochs, which are read on demand."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Unpack

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.label_names import field_meant
from eegloom._data.signal import Signal
from eegloom._data.validation import end_to_end
from eegloom._io import opening, stages
from eegloom._io.choosing import EVERY_EVENT
from eegloom._io.contents import Contents
from eegloom._io.epoching import Epoching, as_renamings
from eegloom._io.finding import (
    ChannelFiles,
    Patterns,
    joined_by_channel,
    labelled_by,
    listed,
    recordings_of,
    spelt_alike,
    without_companions,
)
from eegloom._io.matching import matched
from eegloom._io.paths import Recording, keep_where
from eegloom._io.preparing import build_preparation
from eegloom._io.reading import ReadOptions
from eegloom._io.tables import table_among
from eegloom._io.tally import (
    Tally,
    report_channels,
    report_classes,
    report_events,
    report_unequal_dropping,
    report_unlisted,
)
from eegloom._plugins.progress import progress
from eegloom._steps.base import Step
from eegloom._util.errors import (
    DataError,
    SpecError,
    blame,
    capture_warnings,
    listing,
    warn,
)
from eegloom._util.hints import Positive
from eegloom._util.notes import EVENTS_IN, OF_ALL, capture_notes
from eegloom._util.options import (
    CutKeywords,
    CuttingKeywords,
    DataKeywords,
    ReadKeywords,
    declared,
    shows_keywords,
)
from eegloom._util.parameters import checked_options


@attrs.frozen
class Source:
    """Recordings, and how to cut them. Iterating gives the epochs of one file at a time.

    `evaluate` takes one in place of a Signal, and then never holds all the samples at once.

    Attributes:
        table: The features, if DATA is a table that `extract` wrote. There are then no recordings.
        given: The options that were given, by keyword.
    """

    recordings: Sequence[Recording]
    epoching: Epoching
    options: ReadOptions
    resample: Positive | None = None
    missing: Literal["drop", "fill"] | None = None
    reject: Positive | None = None
    prepare: Step | None = attrs.field(default=None, kw_only=True)
    exclude: Sequence[str] | None = attrs.field(default=None, kw_only=True)
    bad: Literal["keep", "drop", "interpolate"] | None = attrs.field(default=None, kw_only=True)
    labels_file: str | None = attrs.field(default=None, kw_only=True)
    labels_step: Positive | None = attrs.field(default=None, kw_only=True)
    classes: Mapping[str, Any] | None = attrs.field(default=None, kw_only=True)
    table: FeatureSet | None = attrs.field(default=None, kw_only=True)
    given: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    _labels_column: str | None = attrs.field(default=None, kw_only=True)
    # Channels that are left out where they occur, as those that any file marks as bad.
    _unwanted: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    # The conditions of --where on fields that lie inside the files, and not in their paths.
    _where_inside: Mapping[str, Sequence[Any]] = attrs.field(factory=dict, kw_only=True)
    _fitted_channels: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    # Which of "events", "classes" and "tmin" are a model's, and so need not all be met.
    _recalled: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    _channel_files: ChannelFiles = attrs.field(factory=dict, kw_only=True, repr=False)
    _in_memory: Mapping[Path, object] = attrs.field(factory=dict, kw_only=True, repr=False)

    @classmethod
    @shows_keywords(DataKeywords)
    def of(cls, patterns: Patterns, **options: Unpack[DataKeywords]) -> "Source":
        """Find the recordings, without reading their samples.

        Args:
            patterns: As for `load`.
        """
        values = checked_options(options, DataKeywords)
        defaults = checked_options({}, DataKeywords)
        given = {k: v for k, v in values.items() if v is not None and str(v) != str(defaults[k])}
        epoching = Epoching(**{key: values[key] for key in declared(CutKeywords, CuttingKeywords)})
        prepare = None if values["prepare"] is None else build_preparation(values["prepare"])
        where = {field: np.atleast_1d(v).tolist() for field, v in (values["where"] or {}).items()}
        classes, items = as_renamings(values["classes"]), listed(patterns)
        table = table_among(items, given, where, classes)
        if table is not None:
            return cls([], epoching, ReadOptions(), table=table, given=given)

        recordings, in_memory = recordings_of(items)
        recordings = without_companions(recordings, values["events_file"], values["labels_file"])
        fields = {field for each in recordings for field in each.fields}
        inside = {name: v for name, v in where.items() if field_meant(name, fields) not in fields}
        where = {name: v for name, v in where.items() if name not in inside}
        recordings, channel_files = joined_by_channel(keep_where(recordings, where))
        has_labels_file = bool(values["labels_file"])
        has_labels_file |= any("labels_file" in each.fields for each in recordings)
        if values["labels_step"] and not has_labels_file:
            raise SpecError(
                "--labels-step is the length of a row of labels: give --labels-file too."
            )

        if values["labels_step"] and (epoching.events, epoching.window) == (None, None):
            epoching = attrs.evolve(epoching, window=values["labels_step"])

        # The column of labels is a field, or is in the labels file, or is read at the events'
        # onsets. Failing those, its runs are the events.
        column, labels_column = values["label_column"], None
        has_cues = values["event_column"] or EVERY_EVENT in (epoching.events or ())
        has_cues = has_cues or (values["events_file"] and epoching.events)
        if column and (field := field_meant(column, fields)) in fields:
            if epoching.background is not None:
                raise SpecError(
                    f"--label-column {column} gives all of a recording one label, so there is no "
                    "--background. Leave out one of the two."
                )
            recordings, column, given["label_column"] = labelled_by(field, recordings), None, field
        elif column and (has_labels_file or has_cues):
            column, labels_column = None, column
            if has_cues and epoching.events is None:
                epoching = attrs.evolve(epoching, events=[EVERY_EVENT])
        elif column and epoching.events is None:
            epoching = attrs.evolve(epoching, events={})

        reading: Any = {key: values[key] for key in declared(ReadKeywords)}
        source = cls(
            spelt_alike(recordings),
            epoching,
            ReadOptions.of(**reading | {"label_column": column}),
            values["resample"],
            values["missing"],
            values["reject"],
            prepare=prepare,
            exclude=values["exclude"],
            bad=values["bad"],
            labels_file=values["labels_file"],
            labels_step=values["labels_step"],
            classes=classes,
            given=given,
            labels_column=labels_column,
            channel_files=channel_files,
            in_memory=in_memory,
        )
        if inside:
            source = attrs.evolve(source, where_inside=opening.found_inside(source, inside))
        if source.bad == "drop":
            return attrs.evolve(source, unwanted=opening.marked_as_bad(source))
        return source

    def __iter__(self) -> Iterator[Signal]:
        return self._all(Tally(), in_blocks=False)

    def blocks(self) -> Iterator[Signal]:
        """The epochs as iterating gives them, but those of a long recording in several blocks."""
        return self._all(Tally(), in_blocks=True)

    def load(self) -> Any:
        """All the epochs, as one Signal; or the FeatureSet, if DATA is a table of features."""
        if self.table is not None:
            return self.table
        tally = Tally()
        epochs = end_to_end(list(self._all(tally, in_blocks=False)))
        return epochs.replace(notes=tally.notes)

    def whole(
        self, recording: Recording, prepared: bool = False, tally: Tally | None = None
    ) -> Signal:
        """One recording before it is cut, with its events and gaps. `tally` hears what it met."""
        with capture_notes() as notes:
            signal = opening.read(self, recording, tally or Tally()).whole()
        signal = signal.replace(notes={str(recording.path): notes})
        return self.prepared(signal) if prepared and len(signal) else signal

    def prepared(self, whole: Signal) -> Signal:
        """What `whole` gave, after `--prepare` and whatever else comes before cutting."""
        name = str(whole.meta["recording"][0])
        with capture_notes() as notes, blame(name):
            notes.update(whole.notes.get(name, {}))
            return stages.preparation(self, whole).apply(whole).replace(notes={name: notes})

    def epochs_of(
        self,
        recording: Recording,
        tally: Tally,
        like: Signal | None = None,
        whole: Signal | None = None,
    ) -> Signal | None:
        """One recording's epochs, or None if it gives none. What it met is added to the tally.

        Args:
            recording: One of the `recordings`.
            tally: Where to count what it met.
            like: An epoch of an earlier recording, which these must be fit to join.
            whole: The recording if it is at hand. It is then cut as it is, with no preparing.
        """
        blocks = list(self.blocks_of(recording, tally, like, whole, at_once=True))
        return end_to_end(blocks) if blocks else None

    def blocks_of(
        self,
        recording: Recording,
        tally: Tally,
        like: Signal | None = None,
        whole: Signal | None = None,
        at_once: bool = False,
    ) -> Iterator[Signal]:
        """As `epochs_of`, in blocks of bounded size. `at_once` says that they will all be held."""
        name = str(recording.path)
        with capture_notes() as notes:
            contents = opening.read(self, recording, tally) if whole is None else Contents.of(whole)
            as_read, header = contents, contents.header
            if whole is not None and self._where_inside:  # a Signal holds no field of its samples
                with capture_warnings(), capture_notes():
                    as_read = opening.read(self, recording, Tally())
            if len(header) == 0:
                tally.skipped.append(name)
                return
            with blame(name):
                if whole is None:
                    contents = stages.preparation(self, header)(contents)
                cuts = stages.label_and_cut(self, recording, contents, as_read, tally)
                if at_once:
                    Signal.require_room(len(cuts), len(contents.header.channels), cuts.length)
        tally.bads.update(contents.header.bads)
        tally.notes |= {OF_ALL: stages.about(self, contents, header), name: notes}
        keys = [OF_ALL, name]
        if self.epoching.background is not None:
            keys.append(EVENTS_IN + name)
            tally.notes[EVENTS_IN + name] = stages.marked_events(self, header)
        contents = contents.described(notes={key: tally.notes[key] for key in keys})
        if at_once and contents.read is None:
            pieces = iter([cuts.gathered(contents)])
        else:
            pieces = cuts.in_blocks(contents)
        blocks = stages.screened(self, pieces, tally)
        while True:
            # The caller works between blocks, and what it notes or raises is not this file's.
            with capture_notes(notes), blame(name):
                epochs = next(blocks, None)
            if epochs is None:
                return
            if like is not None:
                epochs = matched(epochs, like)
            tally.keep(len(epochs), epochs.labels)
            yield epochs
            del epochs

    def report(self, tally: Tally) -> None:
        """Say what was left out of all the recordings, and refuse what cannot be right."""
        if len(tally.skipped) == len(self.recordings):
            raise DataError(
                f"There are events but no signal in {listing(tally.skipped, 3)}. "
                "Give such a file as the --events-file of a recording."
            )
        if tally.skipped:
            warn(f"Files skipped, which hold events but no signal: {listing(tally.skipped, 3)}.")
        report_unlisted(tally.notes.values())
        advice = ""
        if self.options.label_column:
            advice = (
                " The events are the runs of --label-column. To have it label cues instead, "
                "give --events '*', or name their column with --event-column."
            )
        named = [name for name in self.epoching.events or () if name != EVERY_EVENT]
        if "events" not in self._recalled:
            report_events(named, tally.events, advice)
        if "classes" not in self._recalled:
            report_classes(self.classes or (), tally)
        report_channels(self.exclude or (), tally, warn_of_bads=self.bad is None)
        reasons = listing(f"{count} {reason}" for reason, count in tally.dropped.items() if count)
        if tally.epochs == 0 and not (reasons or self._recalled or tally.events):
            raise DataError(
                "No epoch is left (there are no events). Name their column with --event-column, "
                "or their table with --events-file. `eegloom inspect` shows what a file holds."
            )
        if tally.epochs == 0 and (reasons or not self._recalled):
            suspects = "--tmin, --tmax and --window"
            if self.reject:
                suspects = f"--reject, {suspects}"
            if not tally.dropped["over a change of label"]:
                advice = ""
            raise DataError(
                f"No epoch is left ({reasons or 'there are no events'}). Check {suspects}.{advice}"
            )
        stages.report_unused_labels(self)
        if tally.eventless and "events" not in self._recalled:
            warn(f"None of the events is in {listing(tally.eventless, 5)}, so no epoch is either.")
        if reasons:
            warn(f"Epochs dropped: {reasons}.")
            report_unequal_dropping(tally)

    def _all(self, tally: Tally, in_blocks: bool) -> Iterator[Signal]:
        if self.table is not None:
            raise DataError(
                "DATA is a table of features, and this needs the recordings themselves."
            )
        first: Signal | None = None
        for done, recording in enumerate(self.recordings, start=1):
            if in_blocks:
                blocks = self.blocks_of(recording, tally, first)
            else:
                blocks = filter(None, [self.epochs_of(recording, tally, first)])
            for epochs in blocks:
                if first is None:
                    first = epochs[[0]]
                yield epochs
                del epochs  # or two recordings would be held while the next is read
            del blocks
            progress("Reading", done, len(self.recordings))
        self.report(tally)

    @cached_property
    def _pattern_of_folders(self) -> str:
        """A pattern that would label the recordings by their folders, if they lie in several."""
        folders = {each.path.parent for each in self.recordings if not each.fields}
        if len(folders) < 2 or len({folder.parent for folder in folders}) > 1:
            return ""
        return (folders.pop().parent / "{label}" / "*").as_posix()
