"""Band power from the spectrum of an autoregressive model."""

from typing import Literal

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Bands,
    Count,
    FeatureSet,
    Signal,
    columns_for,
    kernel,
    resolve_bands,
    safe_divide,
    safe_log,
)
from eegloom_ar._model import Autoregression, Order
from eegloom_series import MODEL_RATE, Method, at_model_rate

_DEFAULT_ORDER = 16
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_TOLERANCE = 1e-7  # relative difference between an interval's estimate and the sum of its halves'
_ROUNDING = 1e-15
_LEAST_NOISE = 1e-10  # of the variance: with less, a pure tone's peak is too narrow for floats
_DEEPEST = 50  # halvings, after which floats cannot resolve an interval


class ArSpectrum(Autoregression, name="ar_spectrum", offset_free=True):
    """The power in each band of frequency, from an autoregressive model of each channel.

    With the coefficients of `ar` and σ² the variance of the noise, the one-sided density is
    2σ² / (sfreq |1 − Σ ak exp(−2πi f k / sfreq)|²). It is integrated adaptively, so a peak is
    counted however sharp it is, and bands from 0 Hz to half the rate sum to the variance. It
    suits epochs too short for `bandpower`, and has the same default bands. The model stops growing
    once σ² is down to 1e-10 of the variance, as it soon is for a pure tone. A flat channel gives 0,
    or ln 1e-30 = -69.08 on the log scale.

    Needs `order` + 2 samples. Cost: samples × order.

    Args:
        order: The number of coefficients, or the criterion (`aic`, `bic`) that chooses one order
            for all channels from the training data. `auto` is 16 up to 256 Hz. A faster signal is
            resampled to 128 Hz, or to what its highest band needs, and the order is one for each
            8 Hz of that rate.
        scale: The natural logarithm, which suits classifiers; µV²; or the share of the bands' sum.

    Source: Burg 1975; McFarland and Wolpaw 2008.
    """

    order: Order | Literal["auto"] = "auto"  # type: ignore[assignment]
    method: Method = "burg"
    max_order: Count = 30
    bands: Bands = attrs.field(default=None, kw_only=True)
    scale: Literal["log", "absolute", "relative"] = attrs.field(default="log", kw_only=True)

    def apply(self, signal: Signal) -> FeatureSet:
        bands = resolve_bands(self.bands, signal.sfreq)
        signal, order = self._prepare(signal, max(band.high for band in bands))
        edges = np.array([(band.low, band.high) for band in bands]) * 2 * np.pi / signal.sfreq
        coefficients, noise = self._fit_models(signal, order, _LEAST_NOISE)
        power = _integrate_bands(coefficients, edges) * noise[:, None] / np.pi
        if self.scale == "relative":
            power = safe_divide(power, power.sum(axis=-1, keepdims=True))
        elif self.scale == "log":
            power = safe_log(power)
        values = power.reshape(len(signal), -1, len(bands)).swapaxes(1, 2)
        keys = [(band, "" if self.scale == "absolute" else self.scale) for band in bands]
        columns = columns_for("ar_spectrum", keys, signal.channels)
        return self.table(signal, values.reshape(len(signal), -1), columns)

    def _prepare(self, signal: Signal, highest: float) -> tuple[Signal, int]:
        """Return the signal to model, resampled if necessary, and the order."""
        if self.order != "auto":
            return signal, self._order()
        if signal.sfreq <= 2 * MODEL_RATE:
            return signal, _DEFAULT_ORDER
        signal = at_model_rate(signal, highest)
        order = round(_DEFAULT_ORDER * signal.sfreq / MODEL_RATE)
        return signal, max(1, min(order, signal.shape[-1] // 2))


@kernel
def _integrate_bands(coefficients: Array, edges: Array) -> Array:
    """Integrate 1 / |A(ω)|² between each pair of edges, halving intervals until they converge."""
    integrals = np.zeros((len(coefficients), len(edges)))
    for row, a in enumerate(coefficients):
        rounding = _ROUNDING * (1 + np.abs(a).sum())
        for band in range(len(edges)):
            low, high = edges[band, 0], edges[band, 1]
            pending = [(low, high, _integrate_interval(a, low, high, rounding), 0)]
            while pending:
                low, high, whole, depth = pending.pop()
                middle = (low + high) / 2
                left = _integrate_interval(a, low, middle, rounding)
                right = _integrate_interval(a, middle, high, rounding)
                allowed = _TOLERANCE + 10 * rounding * np.sqrt(whole / (high - low))
                if abs(left + right - whole) > allowed * whole and depth < _DEEPEST:
                    pending.append((low, middle, left, depth + 1))
                    pending.append((middle, high, right, depth + 1))
                else:
                    integrals[row, band] += left + right
    return integrals


@kernel
def _integrate_interval(a: Array, low: float, high: float, rounding: float) -> float:
    """Estimate one integral by Gauss-Legendre quadrature."""
    half, total = (high - low) / 2, 0.0
    for node in range(len(_NODES)):
        angle = low + half * (1 + _NODES[node])
        delay, prediction = complex(np.cos(angle), -np.sin(angle)), 0j
        for lag in range(len(a) - 1, -1, -1):
            prediction = (prediction + a[lag]) * delay
        total += _WEIGHTS[node] / max((1 - prediction.real) ** 2 + prediction.imag**2, rounding**2)
    return total * half
