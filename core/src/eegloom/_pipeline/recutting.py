"""Prepares and cuts new recordings as a model's training data was."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from eegloom._data.label_names import label_key
from eegloom._data.signal import Signal
from eegloom._io.epoching import EVERY_EVENT, Epoching
from eegloom._io.preparing import build_preparation
from eegloom._io.source import Source
from eegloom._util.errors import DataError, listing, warn


def how_it_was_cut(source: Source) -> dict[str, Any]:
    """What a model stores of how its epochs were made, beside their times."""
    cut = source.epoching
    about: dict[str, Any] = {
        "events": None if cut.window else cut.events,
        "step": cut.step,
        "resample": source.resample is not None,
        "whole_files": cut.events is None and cut.window is None,
    }
    if source.classes is not None:
        about["classes"] = dict(source.classes)
    if cut.background is not None:
        about["background"] = cut.background
    if source.options.event_column is not None:
        about["event_column"] = source.options.event_column
    # The events' names are then only cues, and say nothing of the classes.
    if source.labels_file or source._labels_column:
        about["labelled_apart"] = True
    return about


def epochs_for(about: dict[str, Any], source: Source, in_blocks: bool = False) -> Iterator[Signal]:
    """Each recording's epochs, made as the source asks, and as at fit in all that it does not.

    `about` is a loaded model's `about_`. With `in_blocks`, a long recording comes in several.
    """
    saved, column = about["epoching"], source.options.label_column
    if saved.get("labelled_apart") and saved["events"] and column and not source.epoching.events:
        # The column labels the model's cues, as at fit, and its runs are not the events.
        source = attrs.evolve(
            source,
            epoching=attrs.evolve(source.epoching, events=None),
            options=attrs.evolve(source.options, label_column=None),
            labels_column=column,
        )
    asked = source.epoching
    tmin, duration = saved["tmin"], saved["duration"]
    # A new recording need not hold every event of the training data, so all are cut and sifted.
    events = saved["events"] if (asked.events, asked.window) == (None, None) else None
    is_labelled_apart = bool(source.labels_file or source._labels_column)
    if events and (EVERY_EVENT in events or is_labelled_apart):
        asked, events = attrs.evolve(asked, events=events), None
    if asked.window is None and (asked.events is not None or events is not None):
        start = tmin if asked.tmin is None else asked.tmin
        end = start + duration if asked.tmax is None else asked.tmax
        cut = attrs.evolve(asked, events=asked.events or {}, tmin=start, tmax=end)
    elif asked.window is None and saved["whole_files"]:
        cut = asked
        if (asked.tmin, asked.tmax) == (None, None):
            cut = attrs.evolve(asked, tmin=tmin, tmax=tmin + duration)
    else:
        cut = attrs.evolve(asked, window=asked.window or duration, step=asked.step or saved["step"])
    chosen, source = source.classes, _prepared_as_at_fit(about, source, cut)
    if events:  # the classes are chosen among the events' labels, so that must wait
        source = attrs.evolve(source, classes=None)
    found = False
    for epochs in source.blocks() if in_blocks else source:
        if events and epochs.labels is not None:
            epochs = _renamed(_renamed(epochs, events), chosen)
        if saved.get("labelled_apart") and not is_labelled_apart and cut.events is not None:
            epochs = epochs.replace(labels=None, meta={**epochs.meta, "event": epochs.labels})
        elif chosen is None and epochs.labels is not None:
            epochs = _renamed(epochs, saved.get("classes"), keep_others=True)
        if len(epochs):
            found = True
            yield epochs.replace(tmin=tmin) if cut.window else epochs
    if not found:
        raise DataError(
            f"No recording has the model's events, {listing(events or ())}. Name others with "
            f"--events, or label sliding windows with --window {duration:g}."
        )


def _prepared_as_at_fit(about: dict[str, Any], source: Source, cut: Epoching) -> Source:
    saved, options = about["epoching"], source.options
    prepare = source.prepare
    if about["prepare"] is not None:
        if prepare is None:
            prepare = build_preparation(about["prepare"])
        elif str(prepare) != about["prepare"]:
            warn(f"The model was fitted with --prepare '{about['prepare']}', and not as given.")
    elif prepare is not None:
        warn("The model was fitted on recordings with no --prepare, and these are prepared.")
    resample = source.resample
    if resample is None and saved["resample"]:
        resample = about["prepare_sfreq"] or about["sfreq"]
    if cut.window is None and not (
        options.event_column or options.label_column or options.events_file
    ):
        options = attrs.evolve(options, event_column=saved.get("event_column"))
    return attrs.evolve(
        source,
        epoching=cut,
        options=options,
        resample=resample,
        prepare=prepare,
        bad=source.bad or ("interpolate" if about["bad"] == "interpolate" else None),
        fitted_channels=tuple(about["prepare_channels"] or about["channels"]),
    )


def _renamed(epochs: Signal, names: Any, keep_others: bool = False) -> Signal:
    if not names:
        return epochs
    by_key = {label_key(name): label for name, label in names.items()}
    old = np.asarray(epochs.labels).tolist()
    kept = [row for row, label in enumerate(old) if keep_others or label_key(label) in by_key]
    return epochs[kept].replace(labels=[by_key.get(label_key(old[row]), old[row]) for row in kept])
