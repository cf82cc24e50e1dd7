"""Source: recordings and their recipe. It holds the one loop over recordings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np

from eegloom._data.channel_names import channel_key
from eegloom._data.features import FeatureSet
from eegloom._data.fields import field_meant
from eegloom._data.groups import rows_where
from eegloom._data.recipe import DATA_OPTIONS, Recipe
from eegloom._data.signal import Signal
from eegloom._data.validation import end_to_end
from eegloom._plugins.progress import progress
from eegloom._util.errors import DataError
from eegloom._util.findings import Kind, Log, muted, replay, warn
from eegloom._util.options import shows_keywords
from eegloom_recordings.bad_channels import drops_marked, may_mark_channels
from eegloom_recordings.batches import Size, group_small_files, work_through
from eegloom_recordings.channels import open_recording
from eegloom_recordings.discovery import (
    ChannelFiles,
    Patterns,
    as_list,
    fields_table,
    group_channel_files,
    keep_where,
    label_by_field,
    list_recordings,
    pattern_of_folders,
    unify_spellings,
    without_companions,
)
from eegloom_recordings.drop_log import report_dropped, report_findings
from eegloom_recordings.executors import Cohort, Executor
from eegloom_recordings.headers import read_headers
from eegloom_recordings.inner_fields import values_in
from eegloom_recordings.labels import decide_labels
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.omissions import check_people, check_shared_tables
from eegloom_recordings.paths import Recording
from eegloom_recordings.recipes import check_labelling, make_recipe
from eegloom_recordings.room import WithinMemory
from eegloom_recordings.saved_recipes import follow_recipe
from eegloom_recordings.tables import load_tables
from eegloom_recordings.task import RecordingTask, own_options
from eegloom_recordings.text import text_encoding

Result = TypeVar("Result")


@attrs.frozen
class Source:
    """Recordings, and how they become epochs. Iterating gives the epochs of one file at a time.

    `evaluate` takes one in place of a Signal, and then never holds all the samples at once.

    Attributes:
        recordings: Their paths and fields.
        recipe: How they are read, prepared, cut, labelled and screened.
        table: The features, if DATA is a table that `extract` wrote. There are then no recordings.
        recalled: The fields of the recipe that `following` took from a model.
    """

    recordings: Sequence[Recording]
    recipe: Recipe
    table: FeatureSet | None = attrs.field(default=None, kw_only=True)
    recalled: frozenset[str] = attrs.field(default=frozenset(), kw_only=True)
    # These are explained in RecordingTask.
    _marked: tuple[str, ...] | None = attrs.field(default=None, kw_only=True)
    _unwanted: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    _where: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    _channel_files: ChannelFiles = attrs.field(factory=dict, kw_only=True, repr=False)
    _in_memory: Mapping[Path, object] = attrs.field(factory=dict, kw_only=True, repr=False)

    @classmethod
    @shows_keywords(DATA_OPTIONS)
    def of(cls, patterns: Patterns, **options: Any) -> "Source":
        """Find the recordings, without reading their samples.

        Args:
            patterns: As for `load`.
        """
        recipe, items = make_recipe(options), as_list(patterns)
        with text_encoding(recipe.encoding):
            if (table := load_tables(items, recipe)) is not None:
                return cls([], recipe, table=table)
            recordings, in_memory = list_recordings(items)
        recordings = without_companions(recordings, recipe.events_file, recipe.labels_file)

        fields, where = fields_table(recordings), recipe.where or {}
        inside = {name: v for name, v in where.items() if field_meant(name, fields) not in fields}
        recordings = keep_where(recordings, {k: v for k, v in where.items() if k not in inside})
        recordings, channel_files = group_channel_files(recordings)

        recipe = decide_labels(recipe, fields)
        check_labelling(recipe)
        if recipe.labels_from == "field" and recipe.label_column:
            recordings = label_by_field(recipe, recordings)
        recordings = unify_spellings(recordings)
        source = cls(recordings, recipe, channel_files=channel_files, in_memory=in_memory)
        if inside:
            source = attrs.evolve(source, where=source._check_inner_fields(inside))
        if recipe.events_file:
            check_shared_tables(source._tasks(()))
        return source._with_marks()

    def following(self, fitted: Recipe) -> "Source":
        """These recordings, with a model's recipe for all that their own options leave open."""
        recipe, recalled = follow_recipe(fitted, self.recipe, self.recordings)
        recordings = list(self.recordings)
        if recipe.labels_from == "field" and recipe.label_column != self.recipe.label_column:
            recordings = label_by_field(recipe, recordings)
        unwanted = (*self._unwanted, *(fitted.exclude or ()))
        source = attrs.evolve(
            self, recordings=recordings, recipe=recipe, recalled=recalled, unwanted=unwanted
        )
        # Some files can be opened only now, with the model's options.
        return source._with_marks() if recipe.bad == "drop" else source

    def __iter__(self) -> Iterator[Signal]:
        return self.map(lambda epochs: epochs, size="recording")

    def blocks(self) -> Iterator[Signal]:
        """The epochs as iterating gives them, but those of a long recording in several blocks."""
        return self.map(lambda epochs: epochs)

    def load(self) -> Any:
        """All the epochs, as one Signal; or the FeatureSet, if DATA is a table of features."""
        if self.table is not None:
            return self.table
        log = Log()
        weigh = (lambda kept: kept[0].data.nbytes) if len(self.recordings) > 1 else None
        held = self.hold(lambda epochs: (epochs, None), size="recording", log=log, weigh=weigh)
        return with_log(end_to_end([epochs for epochs, _ in held]), log)

    def map(
        self,
        function: Callable[[Signal], Result],
        executor: Executor | None = None,
        *,
        size: Size = "block",
        log: Log | None = None,
    ) -> Iterator[Result]:
        """What a function makes of all the epochs, in order. Then it reports what was left out.

        Args:
            function: It is given some epochs at a time.
            executor: Where the work is done. By default it is done here, as results are asked for.
            size: Whether it is given a whole "recording", a "block" of bounded size from one, or
                a "batch" of that size, in which small files are joined.
            log: Is given the findings.
        """
        for result, _ in self.hold(lambda e: (function(e), None), executor, size=size, log=log):
            yield result
            del result

    def hold(
        self,
        function: Callable[[Signal], tuple[Result, Any]],
        executor: Executor | None = None,
        *,
        size: Size = "block",
        log: Log | None = None,
        like: Signal | None = None,
        weigh: Callable[[tuple[Result, Any]], float] | None = None,
    ) -> Iterator[tuple[Result, Any]]:
        """As `map`, for a function that gives a summary and something to keep.

        On a cluster the second stays with its worker, and a future stands for it. `like` is given
        when some recordings are read again: it is the first epoch of the earlier reading. Nothing
        is reported then. `weigh` gives the bytes in a result, if the caller is to keep them all.
        """
        if self.table is not None:
            raise DataError(
                "DATA is a table of features, and this needs the recordings themselves."
            )
        executor, log = executor or Executor(), Log() if log is None else log
        tasks, is_first_reading = self.tasks(), like is None
        if weigh is not None:
            function = WithinMemory(function, weigh, tasks)
        groups = group_small_files(tasks) if size == "batch" else [[task] for task in tasks]
        done = 0
        while done < len(groups):
            # The rest must match the first epoch, so until there is one, groups go one by one.
            next_groups = groups[done : done + 1] if like is None else groups[done:]
            for batch in executor.run(partial(work_through, function, size, like), next_groups):
                log.extend(batch.log)
                replay(batch.log)
                if like is None:
                    like = batch.first
                if batch.result is None:
                    done += 1
                    progress("Reading", done, len(groups))
                else:
                    yield batch.result
                del batch
            if is_first_reading and done == 1 < len(groups) and not isinstance(executor, Cohort):
                expected = read_headers(tasks[len(groups[0]) :], log, like)
                if expected is not None:
                    with muted():  # only its refusals count; the warnings come at the end
                        self.report(expected)
        if is_first_reading:
            self.report(log)
            report_dropped(log)

    def tasks(self) -> list[RecordingTask]:
        """What is to be done with each recording. A tool that needs them uncut starts here."""
        return self._tasks(self._marked)

    def _tasks(self, marked: tuple[str, ...] | None) -> list[RecordingTask]:
        pattern = pattern_of_folders(self.recordings)
        tasks = []
        for recording in self.recordings:
            path, own = recording.path, own_options(recording)
            task = RecordingTask(
                str(path),
                recording,
                self.recipe.replace(**own) if own else self.recipe,
                self.recalled - own.keys(),
                self._unwanted,
                self._where,
                self._channel_files.get(path.absolute()) if self._channel_files else None,
                self._in_memory.get(path),
                pattern if len(self.recordings) > 1 and not recording.fields else None,
                marked,
            )
            tasks.append(task)
        return tasks

    def report(self, log: Log) -> None:
        """Say what the log holds of all the recordings, and refuse what cannot be right."""
        recipe = self.recipe
        report_findings(log, recipe, self.recalled)
        rejects = recipe.reject is not None and "reject" not in self.recalled
        check_people(self.recordings, log, recipe.missing == "drop" or rejects or bool(self._where))
        labels = {each.fields.get("label") for each in self.recordings}
        is_by_events = recipe.labels_from == "events" and recipe.background is None
        if len(labels) > 1 and is_by_events and recipe.events and "events" not in self.recalled:
            warn(
                "The events label the epochs, and the recordings' own labels are not used. "
                "To use those instead, give --label-column label."
            )

    def _headers(self) -> Iterator[LazyRecording]:
        for task in self._tasks(()):
            with muted():  # the findings are made when the samples are read
                _, contents = open_recording(task)
            if len(contents.header):
                yield contents

    def _with_marks(self) -> "Source":
        """With the channels that any of several recordings marks as bad, if they are to go."""
        if len(self.recordings) == 1:
            return self
        tasks = self._tasks(()) if drops_marked(self.recipe) else []
        bads: dict[str, None] = {}
        for task in tasks:
            # By default only some formats are opened. A mark in another is refused when it is met.
            if self.recipe.bad or may_mark_channels(task.recording.path):
                # A file may need a model's options to be opened. Its faults are told later.
                with suppress(DataError), muted():
                    bads |= dict.fromkeys(open_recording(task)[1].header.bads)
        return attrs.evolve(self, marked=tuple(bads))

    def _check_inner_fields(self, where: Mapping[str, Any]) -> dict[str, Any]:
        """Conditions of `--where` under the names that the files use. Each must match something."""
        values: dict[str, list[str]] = {}
        for contents in self._headers():
            for field, own in values_in(contents).items():
                values.setdefault(field, []).extend(own)
            if any(field_meant(name, values) not in values for name in where):
                break  # a misspelt field should not wait for all the files to be read
        for name, wanted in where.items():
            rows_where({field: np.array(own) for field, own in values.items()}, {name: wanted})
        return {field_meant(name, values): wanted for name, wanted in where.items()}


def with_log(epochs: Signal, log: Log) -> Signal:
    """Epochs with the log of all the recordings, and with what that adds to their recipe."""
    caps = {frozenset(map(channel_key, each.figures["channels"])) for each in log.of(Kind.OPENED)}
    recipe = epochs.recipe
    if recipe is not None and recipe.prepare is not None and len(caps) > 1:
        recipe = recipe.replace(caps_differ=True)
    return epochs.replace(log=log, recipe=recipe)


@shows_keywords(DATA_OPTIONS)
def load(
    patterns: Patterns,
    events: Mapping[Any, Any] | Sequence[Any] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    window: float | None = None,
    step: float | None = None,
    **options: Any,
) -> Signal:
    """The epochs of some recordings. With no events and no window, each file is one epoch.

    Args:
        patterns: Files, folders, globs, tables that list files, names of public data, or patterns
            such as `S{subject}/{label}_*.edf`, whose fields fill `labels` and `meta`. An MNE Raw
            or a Signal may stand for a file. A table that `extract` wrote gives its FeatureSet.
        events: The events to cut epochs around, as a list or as a dict that gives their labels.
        where: Keep only some values of a field, as in `where={"run": [4, 8]}`.
    """
    cutting = {"events": events, "tmin": tmin, "tmax": tmax, "window": window, "step": step}
    epochs: Signal = Source.of(patterns, **cutting, **options).load()
    return epochs
