"""Functions that write pieces of pipeline text to suit the data. Empty text means no step."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Annotated, TypeAlias

from eegloom.plugin import DataError, Signal
from eegloom_montage import in_region

Window: TypeAlias = Annotated[tuple[float, float] | None, "[start, end] in seconds, or None"]
# A view is one kind of features with its own classifier. A branch is the text of one or more
# views, each ending in `evidence`, followed by the weight of each.
Branch: TypeAlias = tuple[str, *tuple[float, ...]]

_USABLE = 0.45  # share of the sampling rate above which anti-aliasing filters leave little
_SLOWEST_WITH_HUM = 95.0  # Hz: slower data has been filtered and resampled, which removes it


def chain(*steps: str) -> str:
    """Join the steps with `|`, and skip the empty ones."""
    return " | ".join(filter(None, steps))


def combine_views(*branches: Branch, mean: str = "geometric") -> str:
    """Average the branches by `consensus`, and skip those with no text."""
    joined, *weights = share_start("", *branches)
    if mean == "geometric":
        return f"{joined} | consensus({format_list(weights)})"
    return f"{joined} | consensus({format_list(weights)}, {mean})"


def share_start(beginning: str, *branches: Branch) -> Branch:
    """Merge branches into one, so that the steps that begin them all run only once."""
    texts, weights = [], []
    for text, *own_weights in branches:
        if text:
            texts.append(f"({text})")
            weights += own_weights
    if not texts:
        return ("",)
    return (chain(beginning, " + ".join(texts)), *weights)


def remove_hum(
    signal: Signal, harmonics: int, keep: Iterable[float] = (), if_strong: int | None = None
) -> str:
    """Remove mains hum, except where it falls on a frequency that is to be kept."""
    if signal.sfreq < _SLOWEST_WITH_HUM:
        return ""
    arguments = f"harmonics={harmonics}"
    if kept := list(keep):
        arguments += f", keep={format_list(kept)}"
    if if_strong is not None:
        arguments += f", if_strong={if_strong}"
    return f"dehum({arguments})"


def format_list(values: Iterable[float]) -> str:
    """Write numbers as a list in pipeline text."""
    return f"[{', '.join(f'{value:.10g}' for value in values)}]"


def pick_regions(signal: Signal, regions: list[str], at_least: int) -> str:
    """Keep the channels in these regions. If there are fewer than `at_least`, keep all channels."""
    counts = {region: len(in_region(signal.channels, region)) for region in regions}
    if not at_least <= sum(counts.values()) < len(signal.channels):
        return ""
    return f"pick([{', '.join(region for region, count in counts.items() if count)}])"


def count_in_regions(signal: Signal, regions: list[str], at_least: int) -> int:
    """Count the channels that `pick_regions` keeps."""
    if not pick_regions(signal, regions, at_least):
        return len(signal.channels)
    return len({name for region in regions for name in in_region(signal.channels, region)})


def limit_edge(signal: Signal, high: float, low: float = 0.0) -> float:
    """Return the upper edge of a band, lowered if the sampling rate is too low for it."""
    if _USABLE * signal.sfreq <= low:
        raise DataError(
            f"It needs the frequencies above {low:g} Hz, but the data is sampled at only "
            f"{signal.sfreq:g} Hz. Check the rate, or resample to a higher one."
        )
    return round(min(high, _USABLE * signal.sfreq), 2)


def bandpass(signal: Signal, low: float, high: float) -> str:
    """Band-pass filter, up to the highest frequency that the sampling rate allows."""
    return f"bandpass({low:g}, {limit_edge(signal, high, low):g})"


def list_bands(signal: Signal, edges: Sequence[float], window: float = 1.0) -> str:
    """List the bands between consecutive edges, up to half the sampling rate.

    A band that is too narrow to resolve in `window` seconds is merged with the next one.
    """
    narrowest, kept = 1.1 / min(window, signal.duration), [edges[0]]
    for edge in edges[1:]:
        if min(edge, signal.sfreq // 2) - kept[-1] >= narrowest:
            kept.append(min(edge, signal.sfreq // 2))
    if len(kept) < 2:
        raise DataError(
            f"Epochs of {signal.duration:g} s at {signal.sfreq:g} Hz resolve no band from "
            f"{edges[0]:g} to {edges[-1]:g} Hz. Use longer epochs, and check the rate."
        )
    return f"[{', '.join(map(format_list, pairwise(kept)))}]"


def downsample(signal: Signal, rate: float) -> str:
    """Resample to `rate`, if the data is sampled over 1.5 times as fast."""
    return f"resample({rate:g})" if signal.sfreq > 1.5 * rate else ""


def crop(window: Window) -> str:
    """Crop to the window, if one is given."""
    return "" if window is None else f"crop({window[0]:.10g}, {window[1]:.10g})"
