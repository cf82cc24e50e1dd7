"""Pieces of pipeline text that depend on the data. An empty one stands for no step."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Annotated, TypeAlias

from eegloom.plugin import DataError, Signal
from eegloom_montage import in_region

Window: TypeAlias = Annotated[tuple[float, float] | None, "[start, end] in seconds, or None"]
# A text that ends in `evidence`, and the weight of each view in it.
Branch: TypeAlias = tuple[str, *tuple[float, ...]]

_USABLE = 0.45  # of the rate: filters and amplifiers give out above this
_SLOWEST_WITH_HUM = 95.0  # Hz: slower data has been filtered and resampled, which removes it


def chain(*steps: str) -> str:
    """The steps, one after another."""
    return " | ".join(filter(None, steps))


def views(*branches: Branch, mean: str = "geometric") -> str:
    """The consensus of some branches. Those with no text are left out."""
    joined, *weights = after("", *branches)
    if mean == "geometric":
        return f"{joined} | consensus({listed(weights)})"
    return f"{joined} | consensus({listed(weights)}, {mean})"


def after(beginning: str, *branches: Branch) -> Branch:
    """Several branches as one, which runs the beginning that they share only once."""
    texts, weights = [], []
    for text, *own_weights in branches:
        if text:
            texts.append(f"({text})")
            weights += own_weights
    if not texts:
        return ("",)
    return (chain(beginning, " + ".join(texts)), *weights)


def dehummed(
    signal: Signal, harmonics: int, keep: Iterable[float] = (), if_strong: int | None = None
) -> str:
    """Remove mains hum, except where it falls on a frequency that is to be kept."""
    if signal.sfreq < _SLOWEST_WITH_HUM:
        return ""
    arguments = f"harmonics={harmonics}"
    if kept := list(keep):
        arguments += f", keep={listed(kept)}"
    if if_strong is not None:
        arguments += f", if_strong={if_strong}"
    return f"dehum({arguments})"


def listed(values: Iterable[float]) -> str:
    """A list of numbers."""
    return f"[{', '.join(f'{value:.10g}' for value in values)}]"


def over(signal: Signal, regions: list[str], at_least: int) -> str:
    """Keep the channels over some regions, if the cap has enough of them, and others too."""
    counts = {region: len(in_region(signal.channels, region)) for region in regions}
    if not at_least <= sum(counts.values()) < len(signal.channels):
        return ""
    return f"pick([{', '.join(region for region, count in counts.items() if count)}])"


def channels_over(signal: Signal, regions: list[str], at_least: int) -> int:
    """How many channels there are after `over`."""
    if not over(signal, regions, at_least):
        return len(signal.channels)
    return len({name for region in regions for name in in_region(signal.channels, region)})


def top(signal: Signal, high: float, low: float = 0.0) -> float:
    """The upper edge of a band from `low`, brought down to what the rate can hold."""
    if _USABLE * signal.sfreq <= low:
        raise DataError(
            f"It needs the frequencies above {low:g} Hz, which data at {signal.sfreq:g} Hz does "
            "not hold. Check the rate, or use data that has not been resampled so far."
        )
    return round(min(high, _USABLE * signal.sfreq), 2)


def band(signal: Signal, low: float, high: float) -> str:
    """A band-pass filter."""
    return f"bandpass({low:g}, {top(signal, high, low):g})"


def bands_between(signal: Signal, edges: Sequence[float], window: float = 1.0) -> str:
    """The bands between some edges: cut at half the rate, and joined if too fine to resolve."""
    narrowest, kept = 1.1 / min(window, signal.duration), [edges[0]]
    for edge in edges[1:]:
        if min(edge, signal.sfreq // 2) - kept[-1] >= narrowest:
            kept.append(min(edge, signal.sfreq // 2))
    if len(kept) < 2:
        raise DataError(
            f"Epochs of {signal.duration:g} s at {signal.sfreq:g} Hz resolve no band from "
            f"{edges[0]:g} to {edges[-1]:g} Hz. Use longer epochs, and check the rate."
        )
    return f"[{', '.join(map(listed, pairwise(kept)))}]"


def slowed(signal: Signal, rate: float) -> str:
    """Resample data that is much faster than a rate."""
    return f"resample({rate:g})" if signal.sfreq > 1.5 * rate else ""


def cropped(window: Window) -> str:
    """Drop the margins round a window."""
    return "" if window is None else f"crop({window[0]:.10g}, {window[1]:.10g})"
