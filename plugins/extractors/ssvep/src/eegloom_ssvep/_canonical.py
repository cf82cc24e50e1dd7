"""Canonical correlation between the channels and sinusoids."""

from typing import Annotated

import numpy as np

from eegloom.plugin import (
    Array,
    Bands,
    Extractor,
    FeatureSet,
    Range,
    Signal,
    SpecError,
    centred,
    column_for,
    require_samples,
    resolve_bands,
    safe_divide,
)
from eegloom_iir import in_bands
from eegloom_ssvep._references import (
    RANK_TOLERANCE,
    Freqs,
    Harmonics,
    by_harmonic,
    resolve_stimuli,
    sinusoids,
)

_SUB_BANDS = 5
_MARGIN = 2.0  # Hz, by which a default sub-band starts below a harmonic
_TOP = 90.0  # Hz
_FLOOR = 1e-6  # white noise added to the fit, so that an empty band is not amplified without limit


class Cca(Extractor, name="cca", example="cca([10, 13])", scale_free=True, offset_free=True):
    """Canonical correlation between the channels and the sinusoids of each SSVEP stimulus.

    `cca.13Hz` uses the sines and cosines of all the harmonics together. The classic decision picks
    the stimulus for which it is largest. `cca.13Hz.h1`, `.h2`... use one harmonic each, so that a
    classifier can weigh them. Nothing is learnt, and the phase of the flicker does not matter.

    An epoch is reduced to at most half as many components as it has samples, since more would
    correlate with anything. A flat epoch gives 0.

    Needs one cycle of the lowest frequency. Cost: samples × channels².

    Args:
        freqs: The frequencies of the stimuli, in hertz.
        harmonics: The number of harmonics. Those above half the sampling rate are left out.
        order: The order of an autoregressive filter that first whitens each epoch, so that strong
            slow rhythms do not dominate. All channels share the filter. 0 turns it off.

    Source: Lin, Zhang, Wu and Gao 2006.
    """

    freqs: Freqs
    harmonics: Harmonics = 2
    order: Annotated[int, Range(0, 64)] = 0

    def apply(self, signal: Signal) -> FeatureSet:
        wanted = resolve_stimuli(self.freqs, self.harmonics, signal)
        require_samples(signal.data, self.order + 2 * self.harmonics + 2)
        rows = _orthonormalise(_whiten(signal.data, self.order))
        values = {
            column_for("cca", (band, name)): _correlation(rows, part, signal.sfreq)
            for band, tones in wanted.items()
            for name, part in by_harmonic(tones).items()
        }
        return self.table(signal, np.column_stack(list(values.values())), values)


class Fbcca(Extractor, name="fbcca", example="fbcca([10, 13])", scale_free=True, offset_free=True):
    """Filter-bank CCA, which makes use of the weak higher harmonics.

    Each stimulus scores Σ (n^−1.25 + 0.25) ρₙ², where ρₙ is its `cca` in the n-th sub-band. By
    default there are up to five sub-bands. The n-th starts 2 Hz below n times the lowest frequency.
    All end at 90 Hz, or at 0.45 times the rate if that is lower. They use the filters of
    `filterbank`, whereas the paper uses Chebyshev filters. A flat epoch gives 0.

    The sub-bands and harmonics reach only as high as the rate allows, so the result depends on the
    sampling rate.

    Needs one cycle of the lowest frequency. Cost: a filter and a `cca` for each sub-band.

    Args:
        freqs: The frequencies of the stimuli, in hertz.
        harmonics: The number of harmonics. Those above half the sampling rate are left out.
        bands: The sub-bands, as names or pairs of hertz, in order of decreasing weight.

    Source: Chen, Wang, Gao, Jung and Gao 2015.
    """

    freqs: Freqs
    harmonics: Harmonics = 5
    bands: Bands = None

    def apply(self, signal: Signal) -> FeatureSet:
        wanted = resolve_stimuli(self.freqs, self.harmonics, signal)
        scores = np.zeros((len(signal), len(wanted)))
        bands = resolve_bands(self.bands or self._sub_bands(signal.sfreq), signal.sfreq)
        for n, band in enumerate(bands, start=1):
            part = in_bands(signal, [(band.low, band.high)]).popitem()[1]
            rows = _orthonormalise(centred(part.data))
            found = [_correlation(rows, tones, signal.sfreq) for tones in wanted.values()]
            scores += (n**-1.25 + 0.25) * np.column_stack(found) ** 2
        return self.table(signal, scores, [column_for("fbcca", band) for band in wanted])

    def _sub_bands(self, sfreq: float) -> list[tuple[float, float]]:
        lowest, top = float(np.min(self.freqs)), min(_TOP, 0.45 * sfreq)
        if np.max(self.freqs) >= top:
            raise SpecError(
                f"The default sub-bands end at {top:g} Hz, below a stimulus. Give bands."
            )
        starts = (n * lowest for n in range(1, min(_SUB_BANDS, self.harmonics) + 1))
        return [(start - min(_MARGIN, lowest / 2), top) for start in starts if start < top]


def _whiten(epochs: Array, order: int) -> Array:
    """Whiten each epoch: return the residuals of one autoregressive model for all its channels."""
    x = centred(epochs)
    if not order:
        return x
    lagged = np.lib.stride_tricks.sliding_window_view(x, order + 1, axis=-1)
    products = np.einsum("ecsi,ecsj->eij", lagged, lagged)
    level = products[:, :1, :1]
    past = products[:, :-1, :-1] + np.where(level > 0, _FLOOR * level, 1) * np.eye(order)
    weights = np.linalg.solve(past, products[:, :-1, -1:])[..., 0]
    return centred(lagged[..., -1] - np.einsum("ecsi,ei->ecs", lagged[..., :-1], weights))


def _orthonormalise(x: Array) -> Array:
    """Return orthonormal rows that span each epoch's channels, and zeros beyond its rank."""
    variances, axes = np.linalg.eigh(x @ x.mT)
    variances, axes = variances[:, -(x.shape[-1] // 2) :], axes[..., -(x.shape[-1] // 2) :]
    spanned = variances > RANK_TOLERANCE * variances[:, -1:]
    return np.asarray(safe_divide(axes, np.sqrt(variances * spanned)[:, None]).mT @ x)


def _correlation(rows: Array, tones: tuple[float, ...], sfreq: float) -> Array:
    return np.asarray(np.linalg.svdvals(rows @ sinusoids(tones, sfreq, rows.shape[-1]))[:, 0])
