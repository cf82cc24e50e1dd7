"""Source: a set of recordings and their recipe. All work on recordings goes through its loop."""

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
    remove_companions,
    suggest_label_pattern,
    unify_spellings,
)
from eegloom_recordings.drop_log import report_dropped, report_findings
from eegloom_recordings.executors import Cohort, Executor
from eegloom_recordings.headers import read_headers
from eegloom_recordings.inner_fields import list_field_values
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
        recordings = remove_companions(recordings, recipe.events_file, recipe.labels_file)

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
            check_shared_tables(source._make_tasks(()))
        return source._collect_bad_channels()

    def following(self, fitted: Recipe) -> "Source":
        """Return a copy that uses a model's recipe wherever the user gave no option."""
        recipe, recalled = follow_recipe(fitted, self.recipe, self.recordings)
        recordings = list(self.recordings)
        if recipe.labels_from == "field" and recipe.label_column != self.recipe.label_column:
            recordings = label_by_field(recipe, recordings)
        unwanted = (*self._unwanted, *(fitted.exclude or ()))
        source = attrs.evolve(
            self, recordings=recordings, recipe=recipe, recalled=recalled, unwanted=unwanted
        )
        # Some files can be opened only now, with the model's options.
        return source._collect_bad_channels() if recipe.bad == "drop" else source

    def __iter__(self) -> Iterator[Signal]:
        return self.map(lambda epochs: epochs, size="recording")

    def blocks(self) -> Iterator[Signal]:
        """Yield the epochs in blocks of bounded size, so a long recording gives several."""
        return self.map(lambda epochs: epochs)

    def load(self) -> Any:
        """Return all the epochs as one Signal, or the FeatureSet if DATA is a table of features."""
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
        """Yield a function's results for all the epochs in order, then report what was left out.

        Args:
            function: Called with some epochs at a time.
            executor: Where the work is done. By default it is done here, as results are asked for.
            size: What the function gets: a whole "recording", a "block" of bounded size from one
                recording, or a "batch" of that size, in which small files are joined.
            log: The findings are added to it.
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
        """Do what `map` does, for a function that returns a summary and something to keep.

        On a cluster, what is kept stays on its worker, and a future is yielded in its place.

        Args:
            like: The first epoch of an earlier reading, if the recordings are being read again.
                Nothing is reported then.
            weigh: Returns the bytes in one result. Give it if the caller keeps all the results,
                so that a total that cannot fit in memory is refused early.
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
            # All epochs must match the first. Until it is known, run one group at a time.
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
        """Return a task for each recording. Tools that need uncut recordings start here."""
        return self._make_tasks(self._marked)

    def _make_tasks(self, marked: tuple[str, ...] | None) -> list[RecordingTask]:
        pattern = suggest_label_pattern(self.recordings)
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
        """Warn of what the log shows about all the recordings, and refuse what is wrong."""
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

    def _open_all(self) -> Iterator[LazyRecording]:
        for task in self._make_tasks(()):
            with muted():  # the findings are recorded later, when the samples are read
                _, contents = open_recording(task)
            if len(contents.header):
                yield contents

    def _collect_bad_channels(self) -> "Source":
        """Return a copy that knows the bad channels of all recordings, to drop them from each."""
        if len(self.recordings) == 1:
            return self
        tasks = self._make_tasks(()) if drops_marked(self.recipe) else []
        bads: dict[str, None] = {}
        for task in tasks:
            # By default only some formats are opened here. Marks in the others are refused later.
            if self.recipe.bad or may_mark_channels(task.recording.path):
                # A file may need a model's options to be opened. Errors are raised later.
                with suppress(DataError), muted():
                    bads |= dict.fromkeys(open_recording(task)[1].header.bads)
        return attrs.evolve(self, marked=tuple(bads))

    def _check_inner_fields(self, where: Mapping[str, Any]) -> dict[str, Any]:
        """Return `--where` with the field names that the files use. Each condition must match."""
        values: dict[str, list[str]] = {}
        for contents in self._open_all():
            for field, own in list_field_values(contents).items():
                values.setdefault(field, []).extend(own)
            if any(field_meant(name, values) not in values for name in where):
                break  # a misspelt field should not wait for all the files to be read
        for name, wanted in where.items():
            rows_where({field: np.array(own) for field, own in values.items()}, {name: wanted})
        return {field_meant(name, values): wanted for name, wanted in where.items()}


def with_log(epochs: Signal, log: Log) -> Signal:
    """Return the epochs with the log of all the recordings. The recipe notes how they differ."""
    opened = [each.figures for each in log.of(Kind.OPENED)]
    caps = {frozenset(map(channel_key, figures["channels"])) for figures in opened}
    recipe = epochs.recipe
    if recipe is not None and recipe.prepare is not None and len(caps) > 1:
        recipe = recipe.replace(caps_differ=True)
    if recipe is not None and len({figures.get("samples") for figures in opened}) > 1:
        recipe = recipe.replace(input_samples=None)  # so a length says nothing about the rate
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
    """Load the epochs of some recordings. With no events and no window, each file is one epoch.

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
