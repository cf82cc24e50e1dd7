"""CSP in each band of a filter bank."""

from collections.abc import Hashable
from typing import ClassVar, Literal

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Count,
    FeatureSet,
    Fraction,
    Labels,
    Reduced,
    Signal,
    build,
    centred,
    classes_of,
    column_for,
    resolve_bands,
    spans,
    standardiser,
)
from eegloom_csp._banded import InBands
from eegloom_csp._classes import mean_classes
from eegloom_csp._solver import against_rest, filter_count, solve
from eegloom_csp._tuning import log_variances

_BLOCKS = 3  # of each class's epochs, which are held out in turn


class _FilterBank(InBands):
    _default_bands: ClassVar[Bands]

    bands: Bands = None
    n_components: Count = 4

    def _key(self) -> Hashable:
        return "band covariances", repr(self.bands or self._default_bands), self.bands is None

    def _all_bands(self, signal: Signal | Reduced) -> list[Band]:
        return resolve_bands(self.bands, signal.sfreq, 1 / signal.duration, self._default_bands)


class Sbcsp(_FilterBank, name="sbcsp"):
    """Sub-band CSP: one discriminant score for each band.

    Each band is cut out by `filterbank`, and gets its own `csp` and its own `lda`. The feature is
    that LDA's log odds of the second class. With more classes, each class has a feature: its score
    minus the mean score of all classes.

    Follow it with a classifier, or with `rfe` to drop bands. The default bands are 4 Hz
    wide and overlap by half, from 8 to 30 Hz.

    Once fitted, `filters_` and `patterns_` have a row for each component of each band, and
    `bands_` gives the band of each row.

    The narrow filters ring at an epoch's ends, in a way that depends on the sampling rate.

    Needs the plugin `lda`, 2 channels and 2 samples. Cost: a filter and a `csp` for each band.

    Args:
        n_components: The number of filters in each band. The default rises to the number of
            classes.

    Source: Novi, Guan, Dat and Xue 2007; Khan et al. 2019.
    """

    _default_bands: ClassVar[Bands] = [(low, low + 4) for low in range(8, 28, 2)]

    def learn(self, signal: Signal | Reduced) -> None:
        banded, (classes, codes) = self.reduced(signal), classes_of(signal)
        bands, count = self._all_bands(signal), filter_count(self, len(classes))
        found, self.models_ = {}, []
        for band, each in zip(bands, banded.swapaxes(0, 1), strict=True):
            found[band] = solve(mean_classes(each, codes), count)
            values = log_variances(found[band][0], each)
            self.models_.append(build("lda").fit(FeatureSet(values, None, codes)))
        self._store_filters(found)
        names = ["score"] if len(classes) == 2 else [str(name) for name in classes]
        self.columns_ = [column_for("sbcsp", (band, name)) for band in bands for name in names]

    def apply(self, signal: Signal | Reduced) -> FeatureSet:
        values, scores = self._log_variances(signal), []
        for band, lda in zip(dict.fromkeys(self.bands_), self.models_, strict=True):
            evidence = lda.output(lda.tamed(FeatureSet(values[:, self._rows(band)])))
            scores.append(np.diff(evidence) if len(lda.classes_) == 2 else centred(evidence))
        return self.table(signal, np.hstack(scores), self.columns_)


class Fbcsp(_FilterBank, name="fbcsp"):
    """Filter-bank CSP: the band-limited components with the most information about the class.

    Each band is cut out by `filterbank`, and gives pairs of CSP filters, one from each end of the
    eigenvalues. The `k` whose log variance has the most mutual information with the class, by
    Parzen windows, are kept with their partners. With more than two classes, this is done for each
    against the rest. The default bands are 4 Hz wide, from 4 to 40 Hz.

    A narrow band of a short epoch holds few independent samples, so with many channels the filters
    of every band fit the training epochs perfectly, and cannot be ranked on them. The covariances
    are therefore shrunk, and the information is measured on held-out epochs, in three blocks of
    each class.

    Once fitted, `filters_`, `patterns_`, `bands_` and `scores_` (the information, in nats) have a
    row for each feature kept.

    The narrow filters ring at an epoch's ends, in a way that depends on the sampling rate.

    Needs 2 channels and 2 samples. Cost: a filter and 4 times `csp` for each band, and epochs².

    Args:
        n_components: The number of filters in each band to choose from.
        k: How many to choose, before their partners are added.
        shrinkage: How far each class's covariance is moved towards that of equal, uncorrelated
            channels. `auto` is channels / (channels + the smallest class's independent samples).
        held_out: Measure the information on unseen epochs. `shrinkage=0, held_out=False` is the
            method as published.

    Source: Ang, Chin, Zhang and Guan 2008.
    """

    _default_bands: ClassVar[Bands] = [(low, low + 4) for low in range(4, 40, 4)]

    k: Count = 4
    shrinkage: Fraction | Literal["auto"] = attrs.field(default="auto", kw_only=True)
    held_out: bool = attrs.field(default=True, kw_only=True)

    def learn(self, signal: Signal | Reduced) -> None:
        banded, (classes, codes) = self.reduced(signal), classes_of(signal)
        contrasted = range(1 if len(classes) == 2 else len(classes))
        found, pairs, informations = {}, [], []
        for band, each in zip(self._all_bands(signal), banded.swapaxes(0, 1), strict=True):
            shrinkage, fits = self._shrinkage(signal, band, codes), []
            for owner in contrasted:
                filters, patterns = self._solve(each, codes, owner, shrinkage)
                fits.append((filters, patterns))
                pairs += [(owner, band, n // 2) for n in range(len(filters))]
                informations.append(self._score_filters(each, codes, owner, shrinkage, filters))
            found[band] = (np.vstack([f for f, _ in fits]), np.vstack([p for _, p in fits]))
        self._store_filters(found)
        scores, best = np.concatenate(informations), set()
        ranking = np.argsort(-scores.round(9), kind="stable")
        for owner in contrasted:
            best.update([pairs[row] for row in ranking if pairs[row][0] == owner][: self.k])
        kept = [row for row, pair in enumerate(pairs) if pair in best]
        self.filters_, self.patterns_ = self.filters_[kept], self.patterns_[kept]
        self.bands_ = [self.bands_[row] for row in kept]
        self.columns_ = [self.columns_[row] for row in kept]
        self.scores_ = scores[kept]

    def _shrinkage(self, signal: Signal | Reduced, band: Band, codes: Labels) -> float:
        if self.shrinkage != "auto":
            return self.shrinkage
        independent = 2 * (band.high - band.low) * signal.duration * np.bincount(codes).min()
        return float(len(signal.channels) / (len(signal.channels) + independent))

    def _solve(
        self, each: Array, codes: Labels, owner: int, shrinkage: float
    ) -> tuple[Array, Array]:
        """Contrast one class with the rest. Even rows favour the class, and odd rows the rest."""
        sides = np.array(against_rest(mean_classes(each, codes), owner))
        return solve(sides, self.n_components, "alternate", shrinkage)

    def _score_filters(
        self, each: Array, codes: Labels, owner: int, shrinkage: float, filters: Array
    ) -> Array:
        """Return each filter's mutual information with the class, for one band and contrast."""
        inside = codes == owner
        if not self.held_out or np.bincount(codes).min() < _BLOCKS:
            return np.array([information(x, inside) for x in log_variances(filters, each).T])
        blocks, unseen = _assign_blocks(codes), np.zeros((len(each), len(filters)))
        for block in range(_BLOCKS):
            train = blocks != block
            values = log_variances(
                self._solve(each[train], codes[train], owner, shrinkage)[0], each
            )
            centre, scale = standardiser(values[train])  # so that the blocks can be pooled
            width = min(values.shape[1], len(filters))  # fewer epochs may span fewer directions
            unseen[~train, :width] = ((values[~train] - centre) / scale)[:, :width]
        scores = np.array([information(x, inside) for x in unseen.T])
        # A filter that favours the wrong side on unseen epochs has fitted noise.
        gaps = unseen[inside].mean(axis=0) - unseen[~inside].mean(axis=0)
        gaps[1::2] *= -1
        return np.where(gaps > 0, scores, 0.0)


def _assign_blocks(codes: Labels) -> Labels:
    """Assign each epoch to a block of its class. Neighbours in time stay together."""
    blocks = np.empty_like(codes)
    for code, count in enumerate(np.bincount(codes)):
        blocks[codes == code] = np.arange(count) * _BLOCKS // count
    return blocks


def information(values: Array, inside: Labels) -> float:
    """Return the mutual information, in nats, between a feature and membership of a class.

    Each side's density is a Gaussian Parzen estimate, with Silverman's width.
    """
    from scipy.special import entr

    sides = [values[inside], values[~inside]]
    widths = [(4 / 3 / len(x)) ** 0.2 * standardiser(x[:, None])[1][0] for x in sides]
    entropy = 0.0
    for chunk in spans(len(values), len(values) * values.nbytes):
        # The total is never 0, as each value is in its own side's window.
        joint = np.array(
            [
                np.exp(-(((values[chunk, None] - side) / width) ** 2) / 2).sum(axis=1) / width
                for side, width in zip(sides, widths, strict=True)
            ]
        )
        entropy += entr(joint / joint.sum(axis=0)).sum()
    return float(entr([inside.mean(), 1 - inside.mean()]).sum() - entropy / len(values))
