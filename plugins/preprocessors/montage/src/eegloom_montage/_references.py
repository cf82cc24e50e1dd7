"""Steps that choose channels, or subtract some from the rest."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import Array, DataError, Signal, SpecError, listing, preprocessor
from eegloom_montage._naming import named


@preprocessor(example="pick(motor)", pointwise=True)
def pick(
    signal: Signal,
    channels: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
) -> Signal:
    """Keep some channels, or leave some out, by name or by region of the scalp.

    | Region | 10-05 rows |
    |---|---|
    | `frontal` | Fp to FFC |
    | `motor` | FC to CP, out to numbers 5 and 6 |
    | `temporal` | FFT to TPP |
    | `parietal` | CPP to PPO |
    | `occipital` | PO to I |
    | `left`, `midline`, `right` | All |

    A channel whose position is unknown lies in no region, but can be named.

    Args:
        channels: A name or a region, or a list of them: `[motor, Pz]`. By default, all.
        exclude: Names and regions to leave out of those.
    """
    if channels is None and not exclude:
        raise SpecError("Say which channels: pick([C3, C4]), pick(motor) or pick(exclude=[Fp1]).")
    wanted = signal.channels if channels is None else named(signal.channels, channels)
    unwanted = named(signal.channels, exclude or ())
    kept = [name for name in wanted if name not in unwanted]
    if not kept:
        raise DataError(f"No channel is left of {listing(signal.channels)}. Keep at least one.")
    return signal.pick(kept)


@preprocessor(offset_free=True, pointwise=True)
def reference(signal: Signal, channels: str | Sequence[str] = "average") -> Array:
    """Subtract the average of all channels, or of some, from every channel.

    The reference channels are kept, so the data's rank falls by one, and a single one becomes flat.

    Needs 2 channels.

    Args:
        channels: `average`, or names and regions as for `pick`: `[M1, M2]` is linked mastoids.
    """
    if len(signal.channels) < 2:
        raise DataError("There is only one channel, so nothing would be left. Drop this step.")
    is_average = isinstance(channels, str) and channels == "average"
    chosen = signal if is_average else signal.pick(named(signal.channels, channels))
    return np.asarray(signal.data - chosen.data.mean(axis=1, keepdims=True))
