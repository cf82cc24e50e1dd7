"""RecordingTask: one recording, with the recipe as it applies to that recording."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from eegloom._data.channel_names import index_of
from eegloom._data.recipe import DATA_OPTIONS, READ_OPTIONS, Recipe
from eegloom._data.signal import Signal, microvolts_per
from eegloom._util.errors import AbsentError, DataError, blame, listing
from eegloom._util.findings import muted
from eegloom._util.parameters import checked_options
from eegloom_recordings.compatibility import join_channels
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.paths import SPAN, Recording
from eegloom_recordings.readers import ReadOptions, open_file

# A field of one of these names gives that option for its own recording.
OWN_OPTIONS = ("sfreq", "unit", "events_file", "labels_file", "labels_step", *SPAN)


@attrs.frozen
class RecordingTask:
    """All that is needed to make one recording's epochs. It can be sent to another machine.

    Attributes:
        name: What the recording is called in meta, findings and messages.
        recording: Its path and fields.
        recipe: The source's recipe, with any options that a manifest gives for this recording.
        recalled: The fields of the recipe that are a model's and not the user's.
        unwanted: Channels to leave out where they occur.
        where: The conditions of `--where` on fields that lie inside the file.
        channel_files: The file of each channel, if each has its own.
        in_memory: The Signal or MNE object that stands for the file, if one does.
        siblings: The pattern that would label it by its folder, which may be empty. It is None
            unless a wildcard or a folder matched this file among others.
        marked: The channels that any of the recordings marks as bad. It is None if this is the
            only recording, whose own marks then count.
    """

    name: str
    recording: Recording
    recipe: Recipe
    recalled: frozenset[str] = frozenset()
    unwanted: tuple[str, ...] = ()
    where: Mapping[str, Any] = attrs.field(factory=dict)
    channel_files: Mapping[str, Path] | None = None
    in_memory: object = None
    siblings: str | None = None
    marked: tuple[str, ...] | None = None

    @property
    def span(self) -> tuple[float, float] | None:
        """The start and end of the part that a manifest lists; None for all of the recording."""
        texts = [self.recording.fields.get(key) for key in SPAN]
        if not any(texts):
            return None
        with suppress(ValueError):
            start, end = float(texts[0] or 0), float(texts[1] or math.inf)
            if 0 <= start < end:
                return start, end
        raise DataError(
            f"Its start and end are {texts[0]} and {texts[1]}. Give seconds from the start of the "
            "recording, with the end later than the start."
        )

    def with_recipe(self, **changes: Any) -> "RecordingTask":
        """Return a copy with some fields of the recipe changed."""
        return attrs.evolve(self, recipe=self.recipe.replace(**changes))

    def anywhere(self) -> "RecordingTask":
        """Return a copy with an absolute path, for use from another working directory."""
        if self.in_memory is not None:
            return self
        return attrs.evolve(
            self, recording=self.recording._replace(path=self.recording.path.absolute())
        )

    def open(self, **changes: Any) -> LazyRecording:
        """Open the recording with its reader. `changes` replace some of the ReadOptions."""
        options = reader_options(self.recipe, **changes)
        if self.channel_files is None:
            return open_file(self.recording, options, self.in_memory, self.name)
        return LazyRecording.of(self._join_files(self.channel_files, options))

    def read_column(self, column: str, at_cues: bool = False) -> Signal:
        """Read the recording again, with one of its columns as its labels."""
        with muted():
            return self.open(
                label_column=column, event_column=None, events_file=None, at_cues=at_cues
            ).header

    def _join_files(self, files: Mapping[str, Path], options: ReadOptions) -> Signal:
        path, names = self.recording.path, list(files)
        if options.channels is not None:
            found = {name: index_of(name, names) for name in options.channels}
            if absent := [name for name, index in found.items() if index is None]:
                raise AbsentError(f"{path}: No file of {listing(absent)}, only {listing(names)}.")
            names = [names[index] for index in found.values() if index is not None]
        signals: dict[str, Signal] = {}
        for name in names:
            own = attrs.evolve(options, channels=None, one_channel=True)
            if signals:  # the events are found beside the first
                own = attrs.evolve(own, events_file=None)
            signals[name] = open_file(self.recording._replace(path=files[name]), own).whole()
        with blame(str(path.parent)):
            return join_channels(signals)


def reader_options(recipe: Recipe, **changes: Any) -> ReadOptions:
    """Return a recipe's ReadOptions. They name the label column only if it gives the events."""
    options = {key: getattr(recipe, key) for key in READ_OPTIONS}
    options["labels_file"] = recipe.labels_file
    options["channel_count"] = len(recipe.input_channels or ()) or None
    if recipe.labels_from != "runs":
        options["label_column"] = None
    if recipe.labels_from == "column":
        options["not_eeg"] = (recipe.label_column,)
    return ReadOptions(**options | changes)


def own_options(recording: Recording) -> dict[str, Any]:
    """Return the options that a manifest gives for this recording alone, after checking them."""
    own: dict[str, Any] = {
        k: v for k, v in recording.fields.items() if k in OWN_OPTIONS and k not in SPAN and v
    }
    if not own:
        return own
    try:
        own |= {key: float(own[key]) for key in ("sfreq", "labels_step") if key in own}
        checked_options(own, {key: DATA_OPTIONS[key] for key in own})
        if "unit" in own:
            microvolts_per(own["unit"])
    except ValueError as error:
        raise DataError(
            f"{recording.path}: Its sfreq, unit or labels_step is wrong: {error}"
        ) from None
    return own
