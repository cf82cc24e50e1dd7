"""Steps that choose channels, or subtract some from the rest."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import Array, DataError, Signal, SpecError, listing, note, preprocessor
from eegloom_montage._naming import resolve_channels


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

    A channel with no known position belongs to no region, but can be picked by name.

    Args:
        channels: A name or a region, or a list of them: `[motor, Pz]`. By default, all.
        exclude: Names and regions to leave out of that selection.
    """
    if channels is None and not exclude:
        raise SpecError("Say which channels: pick([C3, C4]), pick(motor) or pick(exclude=[Fp1]).")
    wanted = signal.channels if channels is None else resolve_channels(signal.channels, channels)
    unwanted = resolve_channels(signal.channels, exclude or ())
    kept = [name for name in wanted if name not in unwanted]
    if not kept:
        raise DataError(f"No channel is left of {listing(signal.channels)}. Keep at least one.")
    return signal.pick(kept)


@preprocessor(offset_free=True, pointwise=True)
def reference(
    signal: Signal, channels: str | Sequence[str] = "average", use_bads: bool = False
) -> Array:
    """Subtract the average of all channels, or of some, from every channel.

    The reference channels are kept, so the data's rank falls by one, and a single one becomes flat.
    Channels that are marked as bad are left out of `average`. Naming a bad channel as the reference
    is an error.

    Needs 2 channels.

    Args:
        channels: `average`, or names and regions as for `pick`: `[M1, M2]` is linked mastoids.
        use_bads: Treat channels that are marked as bad like the rest.
    """
    if len(signal.channels) < 2:
        raise DataError("There is only one channel, so nothing would be left. Drop this step.")
    bads = () if use_bads else signal.bads
    if isinstance(channels, str) and channels == "average":
        chosen = _drop_bads(signal, bads)
    else:
        chosen = signal.pick(resolve_channels(signal.channels, channels))
        if faulty := listing(name for name in chosen.channels if name in bads):
            raise DataError(
                f"The reference includes {faulty}, marked as bad, which would spread to every "
                "channel. Choose another reference, use --bad interpolate, or write use_bads=True."
            )
    return np.asarray(signal.data - chosen.data.mean(axis=1, keepdims=True))


reference.former_defaults = {"use_bads": True}


def _drop_bads(signal: Signal, bads: Sequence[str]) -> Signal:
    if not bads:
        return signal
    good = [name for name in signal.channels if name not in bads]
    if not good:
        raise DataError(
            "Every channel is marked as bad, so there is none to average. Leave the recording "
            "out, or write reference(use_bads=True)."
        )
    note("bad channels left out of the reference", list(bads))
    return signal.pick(good)
