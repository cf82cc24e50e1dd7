"""Makes a Signal of named variables, such as a NumPy or MATLAB file holds."""

from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import (
    AbsentError,
    DataError,
    Event,
    Signal,
    did_you_mean,
    group_named,
    listing,
    note,
    warn,
)
from eegloom.tools import Kind, record
from eegloom_channels import (
    choose,
    find,
    in_volts,
    numbered,
    standard_name,
    to_microvolts,
    without_codes,
)
from eegloom_numpy._axes import copy_channels, find_axes, order_axes
from eegloom_numpy._labels import LABELS, as_label_list, as_labels, one_hot
from eegloom_numpy._naming import (
    Variables,
    first_called,
    get_variable,
    is_called,
    is_one_number,
    is_text,
    is_vector,
    list_shapes,
    select_neighbours,
    texts_of,
)
from eegloom_numpy._positions import find_positions, read_listed_events
from eegloom_numpy._times import set_gaps, set_tmin, stated_rate
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import (
    as_epochs,
    as_opened,
    event_columns,
    events_from,
    first_time_of_fif,
    interpreted,
    read_whole,
    required_rate,
    with_bad_spans,
)

_CHANNELS = (
    r"(eeg)?(ch(an|annel)?(s|names?|labels?)|electrode(s|names?|placement))|clab|chan|labels?|names"
)
_ENDLESS = 2**40  # the samples of a recording whose length is not known


class _Labels(NamedTuple):
    """A value for each epoch or each sample, and the variable that it came from."""

    name: str
    values: NDArray[Any]


def from_array(variables: Variables, name: str, options: ReadOptions, counts_from: int) -> Signal:
    """Make a Signal of one array. The others give its rate, unit, channels, labels and events."""
    array, others = variables[name], select_neighbours(variables, name)
    sfreq = required_rate(stated_rate(others, options), options)
    if options.one_channel and not options.axes:
        array = array.ravel()
    listed_in = first_called(others, _CHANNELS, lambda value: _lists_channels(value, array.shape))
    names = [] if listed_in is None else texts_of(others[listed_in])
    others = {key: value for key, value in others.items() if key != listed_in}
    labels = _find_labels(others, array.shape, options, counts_from)
    axes = options.axes or _infer_axes(array, names, labels, others, options, counts_from)
    data = order_axes(array, axes)
    named = len(names) == data.shape[1]
    channels = names if named else numbered(data.shape[1])

    # A label or event column is a channel of a continuous recording, or a variable beside it.
    epoched = "epochs" in axes
    asked = options.label_column or options.event_column
    beside = asked is not None and get_variable(others, asked) is not None
    own = options
    if epoched or beside:
        own = attrs.evolve(options, label_column=None, event_column=None)
    elif asked is not None:
        _require_channel(asked, channels, others)
    signal = _make_signal(data, sfreq, channels, others, own)
    if not named and options.channels is None:
        signal = without_codes(signal)
    if epoched:
        return _make_epochs(signal, others, labels, options)
    # A channel that has only a number holds events only if the user says so.
    columns = dict(zip(channels, data[0], strict=True)) if named or asked else {}
    if labels is not None and len(labels.values) == data.shape[2]:
        columns[options.label_column or "label"] = labels.values
    if not (columns or others):
        return signal
    events = _find_events(signal, columns, others, options, counts_from)
    signal = set_gaps(signal, others)
    if not events:
        return signal
    signal = signal.replace(events=events)
    if options.label_column or labels is not None:  # a class may well be called `bad trial`
        return signal
    return read_whole(interpreted(as_opened(signal)))


def read_events_only(variables: Variables, options: ReadOptions, counts_from: int) -> Signal | None:
    """Read the lists in an --events-file. Return None if it has none, as a recording would."""
    if len(variables) == 1:
        variables = {"events": next(iter(variables.values()))}
    sfreq = stated_rate(variables, options) or options.sfreq or 1
    samples = _ENDLESS if options.duration is None else round(options.duration * sfreq)
    if first_called(variables, "firstsamp(le)?", is_one_number) is None:
        variables = {**variables, "first_samp": np.array(round(first_time_of_fif(options) * sfreq))}
    events = read_listed_events(variables, options, sfreq, samples, counts_from)
    if events is None:
        return None
    return Signal(np.empty((0, 1, 1)), sfreq, events=with_bad_spans(events, sfreq))


def _lists_channels(value: NDArray[Any], shape: tuple[int, ...]) -> bool:
    return is_text(value) and value.size in (1, *shape) and len(np.unique(value)) == value.size


def _find_labels(
    others: Variables, shape: tuple[int, ...], options: ReadOptions, counts_from: int
) -> _Labels | None:
    """Find the variable that has a label for each epoch or each sample, if there is one."""
    if not others:
        return None
    lengths = [shape[0], shape[-1], *shape]  # the likeliest first
    if options.axes and "epochs" in options.axes and len(options.axes) == len(shape):
        lengths = [shape[options.axes.index("epochs")]]
    elif len(shape) < 3 and find_positions(others, max(shape), options):
        lengths = [max(shape)]  # a shorter list has a class for each position

    def fits(value: NDArray[Any]) -> bool:
        return (is_vector(value) and value.size in lengths) or one_hot(value, lengths) is not None

    if options.label_column:
        name, value = options.label_column, get_variable(others, options.label_column, lengths)
        if value is None or not {value.size, *value.shape} & set(lengths):
            return None
        return _Labels(name, as_label_list(others, name, value, lengths, counts_from))
    if (found := first_called(others, LABELS, fits)) is not None:
        labels = _Labels(found, as_label_list(others, found, others[found], lengths, counts_from))
        _refuse_rival_labels(labels, others)
        return labels
    matrix = first_called(others, LABELS, lambda v: v.ndim == 2 and len(v) in lengths)
    if matrix is not None:
        warn(f"{matrix} has several columns. Choose the labels, as in --label-column {matrix}.1.")
    return None


def _refuse_rival_labels(labels: _Labels, others: Variables) -> None:
    """Refuse a second list of labels beside the first, unless it only renames the same classes."""
    home = labels.name.rpartition(".")[0]
    for name, value in others.items():
        is_sibling = name != labels.name and name.rpartition(".")[0] == home
        is_list = is_vector(value) and value.size == len(labels.values)
        if is_sibling and is_list and is_called(name, LABELS):
            ours, theirs = texts_of(labels.values), texts_of(value)
            if not len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == len(set(theirs)):
                raise DataError(
                    f"Both {labels.name} and {name} could be the labels, and they differ. Choose "
                    "one with --label-column."
                )


def _infer_axes(
    array: NDArray[Any],
    names: list[str],
    labels: _Labels | None,
    others: Variables,
    options: ReadOptions,
    counts_from: int,
) -> list[str]:
    epochs = None if labels is None else len(labels.values)
    if labels is None and array.ndim == 3:  # a matrix of ratings has a row for each trial
        matrix = first_called(others, LABELS, lambda v: v.ndim == 2 and len(v) == len(array))
        epochs = None if matrix is None else len(array)
    # Values that all differ may be the numbers of channels, but ones that repeat are classes.
    is_unasked = array.ndim == 2 and not options.label_column
    if is_unasked and labels is not None and len(np.unique(labels.values)) == epochs:
        epochs = None
    has_usual_order = counts_from == 0 or _confirms_usual_order(array.shape, options)
    axes = find_axes(array, len(names) or None, epochs, has_usual_order)
    if "epochs" in axes:
        note("axes of the array", axes)
    return axes


def _require_channel(asked: str, channels: list[str], others: Variables) -> None:
    try:
        find(channels, asked)
    except DataError:
        raise DataError(
            f"No channel or variable {asked}.{did_you_mean(asked, [*channels, *others])} "
            f"Its channels are {listing(channels)}; its other variables, {list_shapes(others)}."
        ) from None


def _make_signal(
    data: NDArray[Any], sfreq: float, channels: list[str], others: Variables, options: ReadOptions
) -> Signal:
    """Make a Signal of the chosen channels, in microvolts if a variable gives their unit."""
    units = [""] * len(channels)
    stated = first_called(others, "units?", lambda v: is_text(v) and v.size in (1, len(channels)))
    if stated is not None:
        units = texts_of(np.resize(others[stated], len(channels)))
    places = choose(channels, options, in_volts(units))
    chosen = copy_channels(data, list(places.values()))
    unit = to_microvolts(chosen, places, [units[place] for place in places.values()], options)
    marked = first_called(others, "bads|badch(an|annel)?s", is_text)
    bads = [] if marked is None else map(standard_name, texts_of(others[marked]))
    return Signal(chosen, sfreq, places, meta=read_groups(others, len(data)), unit=unit, bads=bads)


def read_groups(others: Variables, epochs: int) -> dict[str, NDArray[Any]]:
    """Return each epoch's subject, session and run, as far as the variables give them."""
    meta = {}
    for name, values in others.items():
        own = name.rpartition(".")[2]
        key = "group" if own.lower() in ("group", "groups") else group_named(own)
        if key is not None and key not in meta and values.size in (1, epochs):
            meta[key] = np.resize(texts_of(values) if is_text(values) else values, epochs)
    return meta


def _find_events(
    signal: Signal,
    columns: dict[str, NDArray[Any]],
    others: Variables,
    options: ReadOptions,
    counts_from: int,
) -> list[Event]:
    """Find a continuous recording's events, in a value for each sample or in lists of positions."""
    samples, asked = signal.shape[-1], options.label_column or options.event_column
    beside = {
        name.rpartition(".")[2]: value.ravel()
        for name, value in reversed(list(others.items()))  # so that the nearest stays
        if is_vector(value) and value.size == samples
    }
    value = None if asked is None else get_variable(others, asked, [samples])
    if asked is not None and value is not None and asked not in columns:
        if value.size == samples:
            return events_from({asked: value.ravel()}, signal.sfreq, options)
        events = read_listed_events(others, options, signal.sfreq, samples, counts_from)
        if events is None:
            raise DataError(
                f"{asked} has the shape {value.shape}, which is not a value for each of the "
                f"{samples} samples, nor for each of a list of positions. If the array holds "
                "trials, say so with --axes, as in --axes samples,epochs."
            )
        return events
    columns = beside | columns
    rows = list(columns.values())
    marked = {key: rows[place] for key, place in event_columns(list(columns), options).items()}
    if not marked and "StimulusCode" in beside:  # BCI2000's
        marked = {"marker": beside["StimulusCode"]}
    record(Kind.COLUMNS, names=sorted(beside), per="sample")
    events = events_from(marked, signal.sfreq, options)
    if events or asked:
        return events
    return read_listed_events(others, options, signal.sfreq, samples, counts_from) or []


def _make_epochs(
    signal: Signal, others: Variables, labels: _Labels | None, options: ReadOptions
) -> Signal:
    signal = set_tmin(signal, others)
    if labels is None or len(labels.values) != len(signal):
        each = [name for name, value in others.items() if len(signal) in value.shape]
        if options.label_column:
            raise AbsentError(
                f"No variable {options.label_column} has one value for each of its {len(signal)} "
                f"epochs. These do: {listing(each) or 'none'}."
            )
        record(Kind.COLUMNS, names=each, per="epoch")
        return as_epochs(signal)
    values = as_labels(labels.values)
    missing = np.isnan(values) if values.dtype.kind == "f" else values == ""
    if missing.all():
        return as_epochs(signal)
    signal = as_epochs(signal.replace(labels=values))
    if missing.any():
        warn(f"{missing.sum()} of {len(signal)} epochs have no {labels.name}, and are left out.")
        signal = signal[~missing].replace(events=[event for event in signal.events if event.label])
    return signal


def _confirms_usual_order(shape: tuple[int, ...], options: ReadOptions) -> bool:
    """Return whether something outside the file tells the epochs from the channels.

    A model knows its number of channels. A file of labels is refused later if it does not have
    one for each epoch.
    """
    if len(shape) != 3 or shape[0] == shape[1]:
        return False
    return bool(options.labels_file) or (options.channel_count == shape[1] and shape[0] < shape[2])
