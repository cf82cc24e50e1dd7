"""Makes one recording's channels and epochs fit to join another's."""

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
    """Files of one channel each, by their channels' names, as one recording."""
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
    """Refuse to pool lone channels whose difference would pass for one between the recordings.

    Sleep studies take C3 or Cz as it comes, and each recording has every stage, so that is allowed.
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


def match_epochs(epochs: Signal, first: Signal) -> Signal:
    """The epochs with the first file's channels, in its order and spelling, if they match."""
    one, other = first.meta["recording"][0], epochs.meta["recording"][0]
    if not same_rate(epochs.sfreq, first.sfreq):
        raise DataError(
            f"{one} is at {first.sfreq:g} Hz, but {other} is at {epochs.sfreq:g} Hz. "
            f"Bring them to one rate with --resample {min(first.sfreq, epochs.sfreq):g}."
        )
    if len(first.channels) == len(epochs.channels) == 1:
        if index_of(first.channels[0], epochs.channels) is None:
            _check_sites(epochs, first)
            warn(
                f"The files have one channel each, so {epochs.channels[0]} is taken to stand for "
                f"{first.channels[0]}."
            )
        epochs = epochs.replace(channels=first.channels)
    odd = [name for name in first.channels if index_of(name, epochs.channels) is None]
    odd += [name for name in epochs.channels if index_of(name, first.channels) is None]
    if odd or len(first.channels) != len(epochs.channels):
        odd = odd or list(set(first.channels) ^ set(epochs.channels))
        raise DataError(
            f"Only one of {one} and {other} has {listing(sorted(odd))}. Name the channels that all "
            "files share with --channels, or those that they do not with --exclude, or bring the "
            "caps to one montage with `interpolate` in --prepare."
        )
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
    if epochs.channels == first.channels:
        return epochs
    return epochs.pick(first.channels).replace(channels=first.channels)
