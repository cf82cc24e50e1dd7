"""Recipe: how recordings become epochs.

Each option of `load` is declared here, as a field. This module imports no numerical library, so
that `--help` stays quick.
"""

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, TypeAlias

import attrs

from eegloom._util.errors import listing
from eegloom._util.frozen import copy_with
from eegloom._util.hints import Positive
from eegloom._util.lists import conditions, names, renamings
from eegloom._util.options import Option, command_options

EVERY_EVENT = "*"

# Where the labels come from:
#   events  The name of the event that an epoch is cut at, or a file's own labels for its epochs.
#   field   A field of the path or the manifest, which has one value for each recording.
#   runs    A column with a label on every row. Its runs of one value serve as the events.
#   column  A column that is read at each cue.
#   file    A list in another file, such as a hypnogram.
#   given   The caller, in Python.
LabelSource: TypeAlias = Literal["events", "field", "runs", "column", "file", "given"]


@attrs.frozen(kw_only=True, repr=False, slots=False)
class Recipe:
    """How recordings are read, prepared, cut, labelled and screened.

    `load` puts it on the Signal, a model stores it, and `predict` and `stream` follow it. It has a
    field for each option of `load`, and these, which eegloom fills in.

    Attributes:
        labels_from: Where the labels come from: events, field, runs, column, file or given.
        cut: Whether the epochs are trials, windows or whole recordings; None if that is not known.
        times_from_cue: Whether `tmin` and `tmax` count from a cue, and not from a file's start.
        extension: The extension of the recordings' files.
        input_channels: The channels that the recordings had before they were prepared.
        input_samples: The length of the files' own epochs, or of files that were each taken whole;
            otherwise None.
        caps_differ: Whether the recordings differed in those channels.
    """

    # Read
    sfreq: Annotated[
        Positive | None,
        Option("The sampling rate, if the file states none. It overrides timestamps.", "HZ"),
    ] = None
    unit: Annotated[str | None, Option("The unit, if the file lacks it.", "V|mV|uV|nV")] = None
    part: Annotated[
        str | None, Option("The variable or stream to read, if a file has several.", "NAME")
    ] = None
    axes: Annotated[
        Sequence[Literal["epochs", "channels", "samples"]] | None,
        Option("The order of a bare array's axes, such as channels,samples,epochs.", "A,B", names),
    ] = None
    encoding: Annotated[
        str | None,
        Option("The encoding of text files that are not UTF-8, UTF-16 or Windows-1252.", "NAME"),
    ] = None
    where: Annotated[
        Mapping[str, Any] | None,
        Option("Keep only these values of a field.", "FIELD=A,B", conditions, repeats=True),
    ] = None
    channels: Annotated[
        Sequence[str] | None,
        Option("Keep only these channels, which need not be EEG.", "A,B", names),
    ] = None
    exclude: Annotated[Sequence[str] | None, Option("Leave these channels out.", "A,B", names)] = (
        None
    )
    lone_channels: Annotated[
        Literal["refuse", "pool"] | None,
        Option(
            "`pool` treats single-channel files as one channel, although their electrodes differ. "
            "By default that is refused, unless the electrodes are alike."
        ),
    ] = None

    # Prepare
    bad: Annotated[
        Literal["keep", "drop", "interpolate"] | None,
        Option("How to treat channels marked as bad. Default: drop them from all recordings."),
    ] = None
    missing: Annotated[
        Literal["drop", "fill"] | None,
        Option(
            "`drop` leaves out epochs with NaN, and subjects with no label or epoch. `fill` "
            "interpolates NaN. By default they are refused."
        ),
    ] = None
    resample: Annotated[Positive | None, Option("Resample every file to this rate.", "HZ")] = None
    prepare: Annotated[
        Any, Option("Preprocessors to apply to each whole recording before it is cut.", "SPEC")
    ] = None

    # Cut
    events: Annotated[
        Any,
        Option(
            "Cut an epoch at each of these events. A=x labels A as x, and '*' is every event.",
            "A=x,B=y",
            renamings,
        ),
    ] = None
    event_column: Annotated[
        str | None, Option("The column or channel that holds the events.", "NAME")
    ] = None
    events_file: Annotated[
        str | os.PathLike[str] | None,
        Option("Take the events from this file, such as '{stem}_events.csv'.", "PATTERN"),
    ] = None
    stray_events: Annotated[
        Literal["refuse", "drop"] | None,
        Option(
            "How to treat events that lie outside their recording or name a missing file, and "
            "recordings whose own events are lost. Default: refuse."
        ),
    ] = None
    tmin: Annotated[
        float | None,
        Option("An epoch's start, relative to its event or else to the file's start.", "SECONDS"),
    ] = None
    tmax: Annotated[float | None, Option("An epoch's end, which is not included.", "SECONDS")] = (
        None
    )
    window: Annotated[
        Positive | None,
        Option("Cut windows of this length, inside each event if any are named.", "SECONDS"),
    ] = None
    step: Annotated[
        Positive | None,
        Option("The time between the starts of windows. Default: the window's length.", "SECONDS"),
    ] = None

    # Label
    background: Annotated[
        str | int | None,
        Option("The label of windows that lie outside all the chosen events.", "NAME"),
    ] = None
    label_column: Annotated[
        str | None,
        Option("The column or field with the labels. NAME.2 is a matrix's second column.", "NAME"),
    ] = None
    labels_file: Annotated[
        str | os.PathLike[str] | None,
        Option(
            "A file with one label for each event, epoch or window, such as a hypnogram.", "PATTERN"
        ),
    ] = None
    labels_step: Annotated[
        Positive | None,
        Option("The time that each row of the labels file covers. Default: the window.", "SECONDS"),
    ] = None
    classes: Annotated[
        Any,
        Option("Choose, rename and merge labels, wherever they came from.", "A=x,B=y", renamings),
    ] = None

    # Screen
    bad_spans: Annotated[
        Literal["drop", "keep"],
        Option(
            "How to treat epochs that overlap a span marked as bad. Default: drop.", default="drop"
        ),
    ] = "drop"
    reject: Annotated[
        Positive | None,
        Option("Drop epochs in which a channel's peak-to-peak amplitude exceeds this.", "UV"),
    ] = None

    labels_from: LabelSource = "events"
    cut: Literal["trials", "windows", "recordings"] | None = None
    times_from_cue: bool = False
    extension: str | None = None
    input_channels: Sequence[str] | None = None
    input_samples: int | None = None
    caps_differ: bool = False

    @property
    def named_events(self) -> list[str]:
        """The events that are asked for by name."""
        return [name for name in self.events or () if name != EVERY_EVENT]

    @property
    def start(self) -> float:
        """The time of an epoch's first sample. A window's time counts from its own start."""
        return 0.0 if self.window else self.tmin or 0.0

    @property
    def duration(self) -> float | None:
        """The length of an epoch in seconds; None if it depends on the events or the files."""
        if self.window is not None or self.tmax is None:
            return self.window
        return round(self.tmax - self.start, 12)

    def replace(self, **changes: Any) -> "Recipe":
        """Return a copy with some fields changed."""
        if not changes.keys() <= vars(self).keys():
            raise TypeError(f"A Recipe has no field {listing(changes.keys() - vars(self).keys())}.")
        return copy_with(self, **changes)

    def options(self) -> dict[str, Any]:
        """Return the options that differ from their defaults, as keywords of `load`."""
        values = {key: getattr(self, key) for key in DATA_OPTIONS}
        return {
            key: value
            for key, value in values.items()
            if value is not None and str(value) not in (DATA_OPTIONS[key].option.default, "{}")
        }

    def __repr__(self) -> str:
        return f"Recipe({', '.join(f'{key}={value!r}' for key, value in self.options().items())})"


DATA_OPTIONS = command_options(Recipe)
# The options of `read`, which apply to a single file.
_READ = "sfreq unit channels label_column event_column events_file stray_events part axes encoding"
READ_OPTIONS = {key: DATA_OPTIONS[key] for key in _READ.split()}
