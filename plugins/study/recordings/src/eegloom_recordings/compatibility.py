"""Checks that recordings can be pooled, and puts their channels in the same order."""

import re
from collections.abc import Mapping

import numpy as np

from eegloom._data.channel_names import channel_key, index_of
from eegloom._data.signal import Signal
from eegloom._data.validation import label_advice, same_rate
from eegloom._util.errors import DataError, listing
from eegloom._util.findings import warn

_SITE = re.compile(r"(?P<row>fp|af|f[ct]?|cp?|tp?|po?|o|i)(z|\d\d?)\b")  # of the 10-10 system


def join_channels(signals: Mapping[str, Signal]) -> Signal:
    """Join files of one channel each, given by channel name, into one recording."""
    (first_name, first), *others = signals.items()
    for name, signal in signals.items():
        if signal.shape[:2] != (1, 1):
            raise DataError(
                f"The file of {name} holds several channels or epochs. In a path, {{channel}} is "
                "for files of one channel each: give the field another name."
            )
    for name, signal in others:
        if not same_rate(signal.sfreq, first.sfreq) or signal.unit != first.unit:
            raise DataError(f"The files of {first_name} and {name} differ in their rate or unit.")
        if signal.shape != first.shape:
            raise DataError(
                f"The file of {first_name} has {first.shape[-1]:,} samples, and that of {name} "
                f"{signal.shape[-1]:,}. Check that both are whole, or choose with --channels."
            )
    return first.replace(data=np.hstack([s.data for s in signals.values()]), channels=signals)


def _check_sites(epochs: Signal, first: Signal) -> None:
    """Refuse to pool single channels if their sites could be mistaken for a class difference.

    Sleep studies use C3 or Cz as available, and each recording has every stage, so that is allowed.
    """
    recipe, names = epochs.recipe, (first.channels[0], epochs.channels[0])
    sites = [_SITE.match(channel_key(name)) for name in names]
    if recipe is None or recipe.lone_channels == "pool" or not (sites[0] and sites[1]):
        return
    is_labelled_whole = recipe.labels_from == "field" or recipe.cut == "recordings"
    if sites[0]["row"] != sites[1]["row"] or is_labelled_whole:
        raise DataError(
            f"{first.meta['recording'][0]} has only {names[0]}, and {epochs.meta['recording'][0]} "
            f"only {names[1]}, which is another site. To take one for the other all the same, give "
            "--lone-channels pool."
        )


def require_same_rate(signal: Signal, first: Signal) -> None:
    """Refuse a recording whose sampling rate differs from the first recording's."""
    if not same_rate(signal.sfreq, first.sfreq):
        raise DataError(
            f"{_name(first)} is at {first.sfreq:g} Hz, but {_name(signal)} is at {signal.sfreq:g} "
            f"Hz. Bring them to one rate with --resample {min(first.sfreq, signal.sfreq):g}."
        )


def match_channels(signal: Signal, first: Signal) -> Signal:
    """Return the signal with the first recording's channels, in that order and spelling."""
    if signal.channels == first.channels:
        return signal
    if len(first.channels) == len(signal.channels) == 1:
        if index_of(first.channels[0], signal.channels) is None:
            _check_sites(signal, first)
            warn(
                f"The files have one channel each, so {signal.channels[0]} is taken to stand for "
                f"{first.channels[0]}."
            )
        return signal.replace(channels=first.channels)
    odd = [name for name in first.channels if index_of(name, signal.channels) is None]
    odd += [name for name in signal.channels if index_of(name, first.channels) is None]
    if odd or len(first.channels) != len(signal.channels):
        odd = odd or list(set(first.channels) ^ set(signal.channels))
        raise DataError(
            f"Only one of {_name(first)} and {_name(signal)} has {listing(sorted(odd))}. Name the "
            "channels that all files share with --channels, or the others with --exclude, or "
            "bring the caps to one montage with `interpolate` in --prepare."
        )
    return signal.pick(first.channels).replace(channels=first.channels)


def match_epochs(epochs: Signal, first: Signal) -> Signal:
    """Return the epochs in a form that can be joined to the first recording's, or refuse them."""
    require_same_rate(epochs, first)
    epochs = match_channels(epochs, first)
    one, other = _name(first), _name(epochs)
    if epochs.shape[-1] != first.shape[-1]:
        raise DataError(
            f"{one} gives epochs of {first.duration:g} s, but {other} of {epochs.duration:g} s. "
            f"Cut them to one length with --tmax or --window.{label_advice(epochs.log)}"
        )
    if abs(epochs.tmin - first.tmin) > 1 / first.sfreq:
        raise DataError(
            f"The epochs of {one} begin at {first.tmin:g} s, but those of {other} at "
            f"{epochs.tmin:g} s. Cut them alike with --tmin and --tmax."
        )
    if epochs.unit != first.unit:
        raise DataError(f"Only one of {one} and {other} states its unit. Give the other's --unit.")
    if (epochs.labels is None) != (first.labels is None):
        raise DataError(f"Only one of {one} and {other} has labels. Label both, or neither.")
    return epochs


def _name(signal: Signal) -> str:
    return str(signal.meta["recording"][0])
