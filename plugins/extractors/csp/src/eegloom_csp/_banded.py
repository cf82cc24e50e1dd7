"""The base class of the forms of CSP that work in several bands."""

from collections.abc import Hashable, Iterator

import numpy as np

from eegloom.plugin import (
    Array,
    Band,
    Column,
    Extractor,
    FeatureSet,
    Reduced,
    Signal,
    centred,
    column_for,
    parallel_map,
    require_memory,
    safe_log,
    spans,
)
from eegloom_covariance import is_from, packed_covariances, require_channels, variances
from eegloom_iir import in_band

_CACHED_VALUES = 1 << 18  # samples filtered at a time, so that they stay in the processor's cache


class InBands(Extractor, scale_free=True, offset_free=True):
    """The log variance of filters that each have a band: `filters_[n]` works in `bands_[n]`.

    It learns from each epoch's packed covariance in each band: (epochs, bands, entries).
    """

    def reduction(self) -> Hashable | None:
        return self._key() if is_from(self, "eegloom_csp") else None

    def reduce(self, signal: Signal) -> Array:
        require_channels(signal)
        bands, (epochs, channels, samples) = self._all_bands(signal), signal.shape
        shape = (epochs, len(bands), channels * (channels + 1) // 2)
        require_memory(*shape)
        result, count = np.empty(shape), max(1, _CACHED_VALUES // (channels * samples))

        def fill(chunk: slice) -> None:
            data, out = signal.data[chunk], result[chunk]
            for start in range(0, len(data), count):
                block = slice(start, start + count)
                for place, part in enumerate(self._split(data[block], signal.sfreq, bands)):
                    out[block, place] = packed_covariances(part)

        list(parallel_map(fill, spans(epochs, signal.data.nbytes)))
        return result

    def apply(self, signal: Signal | Reduced) -> FeatureSet:
        return self.table(signal, self._log_variances(signal), self.columns_)

    def _key(self) -> Hashable:
        """Return the parameters that determine the bands."""
        raise NotImplementedError

    def _all_bands(self, signal: Signal | Reduced) -> list[Band]:
        """Return all the candidate bands."""
        raise NotImplementedError

    def _split(self, epochs: Array, sfreq: float, bands: list[Band]) -> Iterator[Array]:
        """Yield the samples filtered to each band."""
        return (in_band(epochs, sfreq, band) for band in bands)

    def _store_filters(self, found: dict[Band, tuple[Array, Array]]) -> None:
        """Store the filters and patterns of each band."""
        self.filters_, self.patterns_ = map(np.vstack, zip(*found.values(), strict=True))
        self.bands_ = [band for band, (filters, _) in found.items() for _ in filters]
        self.columns_: list[Column] = [
            column_for(self.traits.name, (band, f"c{n + 1}"))
            for band, (filters, _) in found.items()
            for n in range(len(filters))
        ]

    def _log_variances(self, signal: Signal | Reduced) -> Array:
        values = np.empty((len(signal), len(self.bands_)))
        if isinstance(signal, Reduced):
            for place, band in enumerate(self._all_bands(signal)):
                own = self._rows(band)
                values[:, own] = variances(self.filters_[own], signal.values[:, place])
            return safe_log(values)
        # Mixing before band-passing gives the same result from fewer rows.
        mixed = self.filters_ @ centred(signal.data)
        for band in dict.fromkeys(self.bands_):
            own = self._rows(band)
            [part] = self._split(mixed[:, own], signal.sfreq, [band])
            values[:, own] = part.var(axis=-1)
        return safe_log(values)

    def _rows(self, band: Band) -> list[int]:
        return [row for row, owner in enumerate(self.bands_) if owner == band]
