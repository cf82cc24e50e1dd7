"""CSP in each of several bands."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import entr, logsumexp, softmax

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Column,
    Count,
    Extractor,
    FeatureSet,
    Labels,
    Signal,
    centred,
    classes_of,
    column_for,
    resolve_bands,
    safe_log,
    spans,
    standardiser,
)
from eegloom_covariance import class_covariances, class_means, covariances, require_channels
from eegloom_csp._solver import contrasts, solve
from eegloom_csp._tuning import Judge, log_variances
from eegloom_dwt import dwt
from eegloom_iir import in_bands
from eegloom_lda import Lda

_ADJACENT = [(low, low + 4) for low in range(4, 40, 4)]
_OVERLAPPING = [(low, low + 4) for low in range(8, 28, 2)]


class _InBands(Extractor, scale_free=True, offset_free=True):
    """The log variance of filters that each have a band: `filters_[n]` works in `bands_[n]`."""

    def apply(self, signal: Signal) -> FeatureSet:
        return self.table(signal, self._log_variances(signal), self.columns_)

    def _band(self, signal: Signal, band: Band) -> Array:
        """The samples in one band."""
        return in_bands(signal, {band.name: (band.low, band.high)})[band].data

    def _keep(self, found: dict[Band, tuple[Array, Array]]) -> None:
        """Store the filters and patterns of each band."""
        self.filters_, self.patterns_ = map(np.vstack, zip(*found.values(), strict=True))
        self.bands_ = [band for band, (filters, _) in found.items() for _ in filters]
        self.columns_: list[Column] = [
            column_for(self.traits.name, (band, f"c{n + 1}"))
            for band, (filters, _) in found.items()
            for n in range(len(filters))
        ]

    def _log_variances(self, signal: Signal) -> Array:
        """Mixing before band-passing gives the same result from fewer rows."""
        x, values = centred(signal.data), np.empty((len(signal), len(self.bands_)))
        for band in dict.fromkeys(self.bands_):
            own = self._rows(band)
            mixed = Signal(self.filters_[own] @ x, signal.sfreq)
            values[:, own] = self._band(mixed, band).var(axis=-1)
        return safe_log(values)

    def _rows(self, band: Band) -> list[int]:
        return [row for row, owner in enumerate(self.bands_) if owner == band]


class Sbcsp(_InBands, name="sbcsp"):
    """Sub-band CSP: one discriminant score for each band.

    Each band is cut out by `filterbank`, and gets its own `csp` and its own `lda`. The feature is
    that LDA's log odds of the second class, or with more classes each one's evidence less their
    mean. Follow it with a classifier, or with `rfe` to drop bands. The default bands are 4 Hz
    wide and overlap by half, from 8 to 30 Hz.

    Once fitted, `filters_` and `patterns_` have a row for each component of each band, and
    `bands_` gives the band of each row.

    Needs 2 channels and 2 samples. Cost: a filter and a `csp` for each band.

    Args:
        n_components: The number of filters in each band.

    Source: Novi, Guan, Dat and Xue 2007; Khan et al. 2019.
    """

    bands: Bands = None
    n_components: Count = 4

    def learn(self, signal: Signal) -> None:
        require_channels(signal)
        classes, codes = classes_of(signal)
        bands = resolve_bands(self.bands, signal.sfreq, 1 / signal.duration, _OVERLAPPING)
        means = (class_covariances(self._band(signal, band), codes) for band in bands)
        self._keep({b: solve(m, self.n_components) for b, m in zip(bands, means, strict=True)})
        values = self._log_variances(signal)
        self.models_ = [Lda().fit(FeatureSet(values[:, self._rows(b)], None, codes)) for b in bands]
        names = ["score"] if len(classes) == 2 else [str(name) for name in classes]
        self.columns_ = [column_for("sbcsp", (band, name)) for band in bands for name in names]

    def apply(self, signal: Signal) -> FeatureSet:
        values, scores = self._log_variances(signal), []
        for band, lda in zip(dict.fromkeys(self.bands_), self.models_, strict=True):
            evidence = (values[:, self._rows(band)] - lda.centre_) @ lda.coef_.T + lda.intercept_
            scores.append(np.diff(evidence) if len(lda.classes_) == 2 else centred(evidence))
        return self.table(signal, np.hstack(scores), self.columns_)


class Fbcsp(_InBands, name="fbcsp"):
    """Filter-bank CSP: the band-limited components that say most about the class.

    Each band is cut out by `filterbank`, and gives pairs of CSP filters, one from each end of the
    eigenvalues. The `k` whose log variance has the most mutual information with the class, by
    Parzen windows, are kept with their partners. With more than two classes, this is done for each
    against the rest. The default bands are 4 Hz wide, from 4 to 40 Hz.

    Once fitted, `filters_`, `patterns_`, `bands_` and `scores_` (the information, in nats) have a
    row for each feature kept.

    Needs 2 channels and 2 samples. Cost: a filter and a `csp` for each band, and epochs².

    Args:
        n_components: The number of filters in each band to choose from.
        k: How many to choose, before their partners are added.

    Source: Ang, Chin, Zhang and Guan 2008.
    """

    bands: Bands = None
    n_components: Count = 4
    k: Count = 4

    def learn(self, signal: Signal) -> None:
        require_channels(signal)
        codes, found, origins = classes_of(signal)[1], {}, []
        for band in resolve_bands(self.bands, signal.sfreq, 1 / signal.duration, _ADJACENT):
            sides = contrasts(class_covariances(self._band(signal, band), codes))
            fits = [solve(np.array(pair), self.n_components, "alternate") for pair in sides]
            found[band] = (np.vstack([f for f, _ in fits]), np.vstack([p for _, p in fits]))
            origins += [(owner, n // 2) for owner, (f, _) in enumerate(fits) for n in range(len(f))]
        self._keep(found)
        owners = np.array([owner for owner, _ in origins])
        values = self._log_variances(signal).T
        scores = np.array([information(x, codes == o) for x, o in zip(values, owners, strict=True)])
        pairs, ranking = list(zip(self.bands_, origins, strict=True)), np.argsort(-scores.round(9))
        best = {pairs[n] for o in set(owners) for n in ranking[owners[ranking] == o][: self.k]}
        kept = [row for row, pair in enumerate(pairs) if pair in best]
        self.filters_, self.patterns_ = self.filters_[kept], self.patterns_[kept]
        self.bands_ = [self.bands_[row] for row in kept]
        self.columns_ = [self.columns_[row] for row in kept]
        self.scores_ = scores[kept]


class Wcsp(_InBands, name="wcsp"):
    """Wavelet CSP: `csp` on the coefficients of the most telling octaves.

    Each sub-band of `dwt` is scored by how well its own CSP tells the classes apart on inner
    folds, and the best `k` are kept. To keep them all, `dwt(features=csp)` is quicker.

    Once fitted, `scores_` gives each sub-band's mean held-out probability of the true class, and
    `filters_`, `patterns_` and `bands_` have a row for each feature.

    Needs 2 channels, and the samples that `dwt` needs. Cost: about that of `dwt`.

    Args:
        wavelet: A discrete wavelet of PyWavelets.
        level: The number of octaves. By default the lowest ends near 4 Hz.
        n_components: The number of filters in each sub-band.
        k: How many sub-bands to keep.

    Source: Mousavi, Maller, Fitzgerald and Lithgow 2011.
    """

    wavelet: str = "db4"
    level: Count | None = None
    n_components: Count = 4
    k: Count = 2

    def learn(self, signal: Signal) -> None:
        require_channels(signal)
        judge, parts = Judge(signal), self._octaves(signal, self.level)
        self.level_ = len(parts) - 1
        self.scores_: dict[str, float] = {}
        found = {}
        for band, part in parts.items():
            each, codes = covariances(part.data), judge.targets
            fits = (solve(class_means(each[t], codes[t]), self.n_components) for t in judge.trains)
            self.scores_[band.name] = judge.score(log_variances(f, each) for f, _ in fits)
            found[band] = solve(class_means(each, codes), self.n_components)
        best = sorted(found, key=lambda band: -self.scores_[band.name])[: self.k]
        self._keep({band: fit for band, fit in found.items() if band in best})

    def _band(self, signal: Signal, band: Band) -> Array:
        return self._octaves(signal, self.level_)[band].data

    def _octaves(self, signal: Signal, level: int | None) -> Mapping[Band, Signal]:
        decomposition: Any = dwt  # a checker cannot see the parameters of a decorated function
        return dict(decomposition(self.wavelet, level).split(signal))


def information(values: Array, inside: Labels) -> float:
    """The mutual information, in nats, between a feature and being inside a class.

    Each side's density is a Gaussian Parzen estimate, with Silverman's width.
    """
    sides = [values[inside], values[~inside]]
    widths = [(4 / 3 / len(x)) ** 0.2 * standardiser(x[:, None])[1][0] for x in sides]
    doubt = 0.0
    for chunk in spans(len(values), len(values) * values.nbytes):
        joint = [
            logsumexp(-(((values[chunk, None] - side) / width) ** 2) / 2, axis=1) - np.log(width)
            for side, width in zip(sides, widths, strict=True)
        ]
        doubt += entr(softmax(joint, axis=0)).sum()
    return float(entr([inside.mean(), 1 - inside.mean()]).sum() - doubt / len(values))
