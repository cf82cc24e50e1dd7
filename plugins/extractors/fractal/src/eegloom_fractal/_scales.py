"""What the exponents of long memory are fitted to: which series, and over which window sizes."""

import math
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    DataError,
    Indices,
    Positive,
    SpecError,
    centred,
    resolve_bands,
)

Scales: TypeAlias = Annotated[
    tuple[Positive, Positive] | None, "the shortest and longest window in seconds, as [1, 10]"
]

# A filter makes its envelope smooth for about 1 / bandwidth, which is no memory of the brain's.
_FILTER_MEMORIES = 5


class Ladder(NamedTuple):
    """A method's window sizes."""

    least: int  # samples
    factor: float  # from one size to the next
    fewest_windows: int  # in an epoch, by default

    def sizes(self, samples: int, sfreq: float, scales: Scales, band: Band | str) -> Indices:
        """The sizes in samples, for the series itself or for a band's envelope."""
        low, high = float(self.least), samples / self.fewest_windows
        if scales is not None:
            low, high = self._checked(scales, samples, sfreq)
        elif isinstance(band, Band):
            low = max(low, _FILTER_MEMORIES * sfreq / (band.high - band.low))
            if high < 2 * low:
                raise DataError(
                    f"The envelope of {band.name} needs epochs of at least "
                    f"{2 * low * self.fewest_windows / sfreq:.3g} s, and these have "
                    f"{samples / sfreq:.3g} s. Use longer epochs, or give scales."
                )
        count = int(math.log(high / low, self.factor) + 1e-9) + 1
        sizes = np.unique((low * self.factor ** np.arange(count) + 1e-9).astype(np.intp))
        if len(sizes) < 2:
            raise SpecError("The scales hold only one size of window. Set them further apart.")
        return sizes

    def _checked(self, scales: tuple[float, float], samples: int, sfreq: float) -> list[float]:
        shortest, longest = scales
        if shortest >= longest:
            raise SpecError(f"scales must be [shortest, longest], not [{shortest:g}, {longest:g}].")
        if shortest * sfreq < self.least - 1e-9:
            raise SpecError(
                f"A window needs {self.least} samples, which is {self.least / sfreq:.3g} s at "
                f"{sfreq:g} Hz. Raise the shortest of the scales from {shortest:g} s."
            )
        if longest * sfreq > samples + 1e-9:
            raise DataError(
                f"The longest of the scales is {longest:g} s, and an epoch has only "
                f"{samples / sfreq:.3g} s. Lower it, or use longer epochs."
            )
        return [shortest * sfreq, longest * sfreq]


def chosen_bands(bands: Bands, samples: int, sfreq: float) -> list[Band | str]:
    """The bands whose envelopes are wanted, or one empty name for the series itself."""
    if bands is None:
        return [""]
    return list(resolve_bands(bands, sfreq, sfreq / samples))


def course(x: Array, sfreq: float, band: Band | str) -> Array:
    """The amplitude envelope of the rows in a band, or with no band the rows themselves."""
    if not isinstance(band, Band):
        return x
    # These are slow to import, and the other steps of this package do without them.
    from scipy.signal import hilbert

    from eegloom_iir import passed

    low = band.low if band.low > 0 else None
    high = band.high if band.high < sfreq / 2 else None
    return np.asarray(np.abs(hilbert(centred(passed(x, sfreq, low, high)))))
