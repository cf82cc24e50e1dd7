"""Cuts a recording into epochs: around its events, in windows, or whole."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from eegloom._data.clock import among_samples, on_the_clock, stretch_between
from eegloom._data.recipe import EVERY_EVENT, Recipe
from eegloom._data.signal import Event, Signal
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, SpecError
from eegloom._util.findings import warn
from eegloom_recordings.cuts import Cuts
from eegloom_recordings.drop_log import OVER_A_BAD_SPAN, OVER_A_CHANGE, record_dropped
from eegloom_recordings.events import (
    REJECTED_EPOCH,
    bad_spans_among,
    choose_by_name,
    choose_events,
    trial_names,
)
from eegloom_recordings.lazy_recording import LazyRecording

_NUMBERS_A_CUT = 32  # that are held to describe it, at most


@attrs.frozen
class _Stretches:
    """Stretches of a recording, as arrays with an item for each.

    Attributes:
        epoch: Which of the file's own epochs it lies in; 0 in a continuous recording.
        segment: The event that it belongs to, or the epoch in a file that has several.
        zero: The sample at which that event begins.
        end: The sample at which that event ends.
        start: The stretch's first sample.
        stop: The sample after its last.
    """

    epoch: Indices
    segment: Indices
    zero: Indices
    end: Indices
    start: Indices
    stop: Indices

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Any) -> "_Stretches":
        return _Stretches(*(column[rows] for column in attrs.astuple(self, recurse=False)))


def _to_samples(seconds: ArrayLike, sfreq: float) -> Indices:
    """Round times to whole samples. Huge times are clipped, so that they cannot overflow."""
    rounded = np.rint(np.multiply(seconds, sfreq))
    return np.minimum(np.maximum(rounded, -(2**50)), 2**50).astype(np.intp)


def plan_cuts(
    recipe: Recipe, contents: LazyRecording, confined: bool = False, pages_from: float | None = None
) -> Cuts:
    """Work out where the epochs lie, without reading any samples.

    Args:
        recipe: The options for cutting.
        contents: The prepared recording.
        confined: Whether each epoch must lie within its event.
        pages_from: The time at which a hypnogram's pages begin. Windows are aligned to it.
    """
    if recipe.background is not None and recipe.window is None and recipe.tmax is None:
        raise SpecError("--background needs a length for its epochs: give --window or --tmax.")
    sfreq = contents.header.sfreq
    if contents.is_epoched:
        stretches, labels = _locate_trials(recipe, contents)
    else:
        stretches, labels = _locate_events(recipe, contents)
    length = _epoch_length(recipe, stretches, sfreq)
    pieces = stretches
    if recipe.window is not None:
        record_dropped(
            "shorter than a window", int(np.sum(stretches.stop - stretches.start < length))
        )
        if pages_from is not None and recipe.events is None:
            pieces = _cut_pages(recipe, contents, stretches, length, pages_from)
        else:
            pieces = _cut_windows(recipe, stretches, length, sfreq)
    if recipe.background is not None and labels is not None:
        pieces, labels = _add_background(recipe, contents, stretches, pieces, labels, length)
    if contents.span is not None and recipe.events is not None:
        first, last = _to_samples(stretch_between(contents.header, *contents.span), sfreq)
        if recipe.window is None:
            pieces = pieces[(first <= pieces.zero) & (pieces.zero < last)]
        else:
            pieces = pieces[(first <= pieces.start) & (pieces.stop <= last)]
    is_timed = recipe.window is None and len(pieces)  # a window's time counts from its own start
    offset = int(pieces.start[0]) - int(pieces.zero[0]) if is_timed else 0
    cue = stretches.segment.searchsorted(pieces.segment)
    cuts = Cuts(
        pieces.epoch,
        cue,
        pieces.segment,
        pieces.zero,
        pieces.start,
        np.full(len(pieces), "", dtype=object),
        None if labels is None else labels[pieces.segment],
        _make_meta(recipe, contents, pieces, length),
        len(stretches),
        length,
        offset / sfreq,
    )
    for reason, faulty in _find_faults(recipe, contents, pieces, length, confined).items():
        cuts = cuts.drop(reason, faulty)
    return cuts


def _find_faults(
    recipe: Recipe, contents: LazyRecording, cuts: _Stretches, length: int, confined: bool
) -> dict[str, Labels]:
    """Return each reason to drop an epoch, with a mask of the cuts that it applies to."""
    recording = contents.header
    first, last = cuts.start, cuts.start + length
    if recipe.window is None and recipe.events is not None:
        # A gap between an epoch and its event would misplace the epoch in time.
        first, last = np.minimum(first, cuts.zero), np.maximum(last, cuts.zero + 2)
    faults = {"past the edge of the recording": (cuts.start < 0) | (cuts.stop > contents.samples)}
    if recording.gaps:
        gaps = _to_samples([gap.onset for gap in recording.gaps], recording.sfreq)
        faults["over a gap"] = gaps.searchsorted(first, "right") < gaps.searchsorted(last)
    if confined:
        faults[OVER_A_CHANGE] = (cuts.start < cuts.zero) | (cuts.stop > cuts.end)
    if recipe.bad_spans == "keep" or not recording.events:
        return faults
    if contents.is_epoched:
        onsets = [event.onset for event in recording.events if event.label == REJECTED_EPOCH]
        faults[OVER_A_BAD_SPAN] = np.isin(cuts.epoch, _to_samples(onsets, 1 / recording.duration))
    elif spans := bad_spans_among(recording.events, recipe.events):
        is_bad = _overlap_spans(spans, cuts.start, length, recording.sfreq)
        if recipe.events is not None or recipe.window is not None:
            faults[OVER_A_BAD_SPAN] = is_bad
        elif is_bad.any():
            raise DataError(
                "It is taken as one epoch, and has spans that are marked as bad. Cut it with "
                "--window, which leaves them out, or give --bad-spans keep."
            )
    return faults


def _overlap_spans(spans: Sequence[Event], starts: Indices, length: int, sfreq: float) -> Labels:
    """Return which epochs overlap any of the spans."""
    begins = _to_samples([span.onset for span in spans], sfreq)
    ends = _to_samples([span.onset + span.duration for span in spans], sfreq)
    begun = np.sort(begins).searchsorted(starts + length)
    ended = np.sort(np.maximum(ends, begins + 1)).searchsorted(starts, "right")
    return np.asarray(begun > ended)


def _locate_events(recipe: Recipe, contents: LazyRecording) -> tuple[_Stretches, Labels | None]:
    """Return the stretch around each chosen event, or the whole recording, and the labels."""
    recording, events = contents.header, contents.header.events
    if recipe.events is None:
        return _locate_whole(recipe, contents), recording.labels
    chosen, labels = choose_events(events, recipe.events)
    onsets = np.array([events[index].onset for index in chosen])
    durations = np.array([events[index].duration for index in chosen])
    if recipe.tmax is None and recipe.events and (durations * recording.sfreq < 1.5).all():
        durations[:] = 0  # BrainVision gives every marker one sample, and converters keep it
    # With --events '*', a marker with no duration is dropped as too short, and is no error.
    takes_any = recipe.window and EVERY_EVENT in recipe.events and durations.any()
    if recipe.tmax is None and not durations.all() and not takes_any:
        label = events[chosen[durations.argmin()]].label
        raise DataError(f"The event {label!r} has no duration. Give --tmin and --tmax.")
    tmin, rate = recipe.tmin or 0.0, recording.sfreq
    tmax = durations if recipe.tmax is None else np.full(len(chosen), recipe.tmax)
    # The onset, the offset from it and the length are each rounded alone. Rounding their sums
    # would give epochs that differ in length by a sample.
    zero = _to_samples(onsets, rate)
    start = zero + _to_samples(tmin, rate)
    stop = start + _to_samples(tmax - tmin, rate)
    end = zero + _to_samples(durations, rate)
    return _Stretches(np.zeros_like(chosen), chosen, zero, end, start, stop), labels


def _locate_whole(recipe: Recipe, contents: LazyRecording) -> _Stretches:
    """Return the recording or its listed span as one stretch, cropped to `tmin` and `tmax`."""
    recording, rate = contents.header, contents.header.sfreq
    if recipe.tmin is None and recipe.tmax is None and contents.span is None:
        start, stop = np.array([0]), np.array([contents.samples])
        return _Stretches(start, start, start, stop, start, stop)
    origin, end = contents.span or (0.0, contents.duration_on_the_clock)
    tmin, tmax = recipe.tmin or 0.0, end - origin if recipe.tmax is None else recipe.tmax
    first, last = stretch_between(recording, origin + tmin, min(origin + tmax, end))
    start = _to_samples([first], rate)
    stop = start + _to_samples(last - first, rate)
    if recipe.tmax is None and contents.span is None:
        stop = np.array([contents.samples])
    elif recipe.window is None and recipe.tmax is not None:  # one length, whatever the clock's pace
        stop = start + _to_samples(tmax - tmin, rate)
        if contents.span is not None and origin + tmax > end + 1 / rate:
            raise DataError(f"Its listed part lasts {end - origin:g} s. Give a smaller --tmax.")
    zero = start - _to_samples(tmin, rate)
    return _Stretches(np.array([0]), np.array([0]), zero, stop, start, stop)


def _locate_trials(recipe: Recipe, contents: LazyRecording) -> tuple[_Stretches, Labels | None]:
    """Return the stretch to use within each of a file's own epochs, and their labels."""
    recording = contents.header
    if recipe.background is not None:
        raise DataError("--background needs a continuous recording, but this file holds epochs.")
    chosen, labels = np.arange(len(recording)), recording.labels
    if recipe.events:
        chosen, labels = choose_by_name(trial_names(recording), recipe.events)
    rate = recording.sfreq
    tmin = recording.tmin if recipe.tmin is None else recipe.tmin
    zero = np.full(len(chosen), -_to_samples(recording.tmin, rate))
    end = np.full(len(chosen), recording.shape[-1])
    start = zero + _to_samples(tmin, rate)
    stop = end if recipe.tmax is None else start + _to_samples(recipe.tmax - tmin, rate)
    return _Stretches(chosen, chosen, zero, end, start, stop), labels


def _epoch_length(recipe: Recipe, stretches: _Stretches, sfreq: float) -> int:
    """Return the number of samples in an epoch, which must be the same for all."""
    lengths = stretches.stop - stretches.start
    if recipe.window is not None:
        lengths = _to_samples([recipe.window], sfreq)
    elif not lengths.size and recipe.tmax is not None:
        lengths = _to_samples([recipe.tmax - (recipe.tmin or 0)], sfreq)
    if not lengths.size:
        return 1
    if len(lengths) > 1 and lengths.min() < lengths.max():
        raise DataError(
            f"The events last from {lengths.min() / sfreq:g} to {lengths.max() / sfreq:g} s. "
            "Give --tmax, or cut them with --window."
        )
    if lengths[0] < 1:
        raise DataError(f"An epoch would hold no samples, which are {1 / sfreq:g} s apart.")
    return int(lengths[0])


def _cut_windows(recipe: Recipe, stretches: _Stretches, length: int, sfreq: float) -> _Stretches:
    """Cut each stretch into windows of `length` samples."""
    stride = length if recipe.step is None else recipe.step * sfreq
    if stride < 0.99:
        warn(f"--step is under one sample, {1 / sfreq:g} s, which is used instead.")
    # The stride stays a fraction of samples, and each start is rounded alone, so that the
    # windows do not drift from the times that were asked for.
    stride = max(stride, 1)
    room = stretches.stop - stretches.start - length
    counts = np.ceil((room + 0.5) / stride).clip(0).astype(np.intp)
    Signal.require_room(counts.sum(dtype=float), _NUMBERS_A_CUT)
    cuts = stretches[np.repeat(np.arange(len(stretches)), counts)]
    turns = np.arange(len(cuts)) - np.repeat(counts.cumsum() - counts, counts)
    start = cuts.start + _to_samples(turns, stride)
    return attrs.evolve(cuts, start=start, stop=start + length)


def _cut_pages(
    recipe: Recipe, contents: LazyRecording, whole: _Stretches, length: int, origin: float
) -> _Stretches:
    """Place windows at even steps on the clock, so they match a hypnogram's pages after a gap."""
    recording, rate = contents.header, contents.header.sfreq
    stride = max(recipe.step or recipe.window or 0, 1 / rate)
    begins, ends = on_the_clock(recording, np.append(whole.start, whole.stop) / rate)
    first = np.ceil((begins - origin - 0.5 / rate) / stride)
    Signal.require_room((ends - begins) / stride, _NUMBERS_A_CUT)
    times = origin + stride * np.arange(first, (ends - origin) / stride)
    start = np.unique(_to_samples(among_samples(recording, times), rate))
    start = start[start + length <= whole.stop[0]]
    return attrs.evolve(whole[np.zeros(len(start), np.intp)], start=start, stop=start + length)


def _add_background(
    recipe: Recipe,
    contents: LazyRecording,
    events: _Stretches,
    cuts: _Stretches,
    labels: Labels,
    length: int,
) -> tuple[_Stretches, Labels]:
    """Add cuts for the time between the events. Return all cuts in time order, and the labels."""
    begins, ends = np.minimum(events.zero, events.start), np.maximum(events.end, events.stop)
    order = np.argsort(begins)
    starts = np.concatenate([[0], np.maximum.accumulate(ends[order])]).clip(0).astype(np.intp)
    stops = np.append(begins[order], contents.samples).clip(0, contents.samples)
    segments = len(labels) + np.arange(len(starts))
    between = _Stretches(np.zeros_like(starts), segments, starts, stops, starts, stops)
    others = _cut_windows(recipe, between, length, contents.header.sfreq)
    if recipe.window is None:  # each is an epoch with a time zero of its own, as an event has
        zero = others.start - _to_samples(recipe.tmin or 0, contents.header.sfreq)
        others = attrs.evolve(others, zero=zero)
    columns = zip(*(attrs.astuple(each, recurse=False) for each in (cuts, others)), strict=True)
    joined = _Stretches(*map(np.concatenate, columns))
    labels = np.array([*labels.tolist(), *[recipe.background] * len(starts)]).astype(str)
    return joined[np.argsort(joined.start, kind="stable")], labels


def _make_meta(
    recipe: Recipe, contents: LazyRecording, cuts: _Stretches, length: int
) -> dict[str, Any]:
    recording, rate = contents.header, contents.header.sfreq
    meta: dict[str, Any] = {key: values[cuts.epoch] for key, values in recording.meta.items()}
    onsets = cuts.zero / rate
    if contents.is_epoched:
        onsets = meta.get("onset", cuts.epoch * recording.duration + onsets)
        if recipe.window is not None:  # a window's onset is its own start, not its event's
            onsets = onsets + (cuts.start - cuts.zero) / rate
    elif recipe.window is not None:
        onsets = cuts.start / rate
    elif recipe.events is not None:  # as the file gives them, not rounded to a sample
        stated = np.array([event.onset for event in recording.events])
        is_event = cuts.segment < len(stated)
        onsets[is_event] = stated[cuts.segment[is_event]]
    duration = length / rate
    if not contents.is_epoched:
        onsets = on_the_clock(recording, onsets)
        if recipe.window is not None:  # so that each window ends where the next begins
            duration *= recording.clock.pace
    meta |= {"onset": onsets, "duration": np.full(len(cuts), duration)}
    if recipe.window is not None and (contents.is_epoched or recipe.events is not None):
        meta["segment"] = cuts.segment
    return meta
