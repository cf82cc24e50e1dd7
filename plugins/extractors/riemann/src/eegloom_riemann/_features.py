"""Covariances as tables of features."""

from functools import lru_cache
from typing import Any

from eegloom.plugin import Array, Column, Extractor, FeatureSet, Reduced, Signal
from eegloom_covariance import is_from, packed
from eegloom_riemann._matrices import OnCovariances, mean_and_vectors, tangent_vectors


class Covariance(OnCovariances, Extractor, name="covariance", offset_free=True):
    """The covariance of each pair of channels, and each channel's variance.

    These are the entries themselves, in the unit squared, with the number of samples as divisor.
    For a classifier, `tangent` is nearly always better. Do not put this step before `tangent`,
    `mdm` or `fgmdm`, which compute their own covariances from the signal. A flat epoch gives 0.

    Needs 2 channels and 2 samples. Cost: samples × (order × channels)².

    Source: Chen, Wiesel, Eldar and Hero 2010, for the shrinkage.
    """

    def apply(self, signal: Signal) -> FeatureSet:
        names = _name_pairs("covariance", signal.channels, self.order)
        return self.table(signal, packed(self.matrices(signal)), names)


class Tangent(OnCovariances, Extractor, name="tangent", scale_free=True, offset_free=True):
    """Each epoch's covariance, mapped to the tangent space at the training epochs' mean.

    With M that Riemannian mean, the features are the upper triangle of log(M^−½ C M^−½), with √2
    times the entries off the diagonal. Their length is then the Riemannian distance from C to M,
    and a linear classifier suits them. Put a band-pass filter first. A flat epoch gives 0. Once
    fitted, `reference_` is M. With over 32 channels, counting delayed copies, the search for M
    stops once the features are within 0.1% of their final values, in norm.

    Needs 2 channels and 2 samples. Cost: (order × channels)³ an epoch, and 2 to 4 times that to
    fit.

    Source: Barachant, Bonnet, Congedo and Jutten 2012.
    """

    def learn(self, signal: Signal | Reduced) -> None:
        self.reference_, vectors = mean_and_vectors(self.matrices(signal))
        if hasattr(self, "_found"):
            self._found.append(self._table(signal, vectors))

    def apply(self, signal: Signal | Reduced) -> FeatureSet:
        return self._table(signal, tangent_vectors(self.matrices(signal), self.reference_))

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit, and reuse the features that the last step of the search for the mean computed."""
        if y is not None or not is_from(self, "eegloom_riemann"):
            return super().fit_transform(X, y)
        self._found: list[FeatureSet] = []
        try:
            return self.fit(X)._found[0]
        finally:
            del self._found

    def _table(self, signal: Signal | Reduced, vectors: Array) -> FeatureSet:
        return self.table(signal, vectors, _name_pairs("tangent", signal.channels, self.order))


@lru_cache(maxsize=16)
def _name_pairs(step: str, channels: tuple[str, ...], copies: int) -> tuple[Column, ...]:
    """Name a column for each entry of an upper triangle. With delays, the name has both lags."""
    rows = [(lag, channel) for lag in range(copies) for channel in channels]
    blank = Column(step, scaled=step == "tangent")
    columns = []
    for place, (early, first) in enumerate(rows):
        for late, second in rows[place:]:
            measure = f"lag{early}_{late}" if copies > 1 else ""
            pair = (first,) if first == second else (first, second)
            columns.append(blank._replace(measure=measure, channels=pair))
    return tuple(columns)
