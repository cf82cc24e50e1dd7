"""The series and the window sizes that `dfa` and `hurst` use."""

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

# Filtering smooths an envelope over about 1 / bandwidth, which would look like real persistence.
_FILTER_MEMORIES = 5


class WindowSizes(NamedTuple):
    """A method's window sizes."""

    least: int  # samples
    factor: float  # from one size to the next
    fewest_windows: int  # in an epoch, by default

    def sizes(self, samples: int, sfreq: float, scales: Scales, band: Band | str) -> Indices:
        """Return the sizes in samples, for the series itself or for a band's envelope."""
        low, high = float(self.least), samples / self.fewest_windows
        if scales is not None:
            low, high = self._scales_to_samples(scales, samples, sfreq)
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

    def _scales_to_samples(
        self, scales: tuple[float, float], samples: int, sfreq: float
    ) -> list[float]:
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


def select_bands(bands: Bands, samples: int, sfreq: float) -> list[Band | str]:
    """Return the bands whose envelopes are analysed, or one empty name for the raw series."""
    if bands is None:
        return [""]
    return list(resolve_bands(bands, sfreq, sfreq / samples))


def band_envelope(x: Array, sfreq: float, band: Band | str) -> Array:
    """Return the rows' amplitude envelope in a band, or the rows themselves if there is no band."""
    if not isinstance(band, Band):
        return x
    # These are slow to import, and the other steps of this package do without them.
    from scipy.signal import hilbert

    from eegloom_iir import passed

    low = band.low if band.low > 0 else None
    high = band.high if band.high < sfreq / 2 else None
    return np.asarray(np.abs(hilbert(centred(passed(x, sfreq, low, high)))))
