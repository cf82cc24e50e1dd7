"""Adaptive Hermite decomposition."""

from typing import Annotated, NamedTuple

import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    Extractor,
    FeatureSet,
    Indices,
    Range,
    Seed,
    Signal,
    centred,
    columns_for,
    require_samples,
    safe_divide,
)
from eegloom_hermite._functions import synthesise
from eegloom_hermite._search import evolve
from eegloom_series import Measure
from eegloom_stats import stats

__all__ = ["Expansion", "Hermite"]

_SHORTEST, _LONGEST = 8, 16_384
_MEASURES: tuple[Measure, ...] = ("q1", "median", "range", "energy")


class Expansion(NamedTuple):
    """A signal in Hermite functions. The first two axes of each array are epochs and channels.

    Attributes:
        order: How many functions are used.
        dilation: Their width p, in seconds.
        error: The fraction of the energy that the expansion misses.
        coefficients: Their weights, followed by zeros up to the length of an epoch.
    """

    order: Indices
    dilation: Array
    error: Array
    coefficients: Array
    sfreq: float

    def waveforms(self) -> Array:
        """Return the fitted curves, which approximate the centred samples."""
        rows = self.coefficients.reshape(-1, self.coefficients.shape[-1])
        curves = synthesise(rows, self.order.ravel(), self.dilation.ravel() * self.sfreq)
        return curves.reshape(self.coefficients.shape)


class Hermite(
    Extractor,
    name="hermite",
    example="hermite(order=12, generations=4)",
    scale_free=["order", "dilation", "error"],
    offset_free=True,
):
    """Adaptive Hermite decomposition: statistics of the coefficients, with order and dilation.

    Each channel of each epoch is centred and expanded in the functions fₖ(t) = Hₖ(t/p) exp(−t²/2p²)
    / √(p 2ᵏ k! √π). Here k is below the order, and t is measured from the middle of the epoch.

    Differential evolution searches for the dilation p that reaches `tolerance` with the fewest
    functions. Ties go to the smaller error. If no dilation reaches it, the one with the smallest
    error is used, with at most as many functions as samples. Functions that oscillate too fast for
    the sampling rate are never used.

    The columns are `q1`, `median`, `range` and `energy` of the coefficients cₖ = Σ x fₖ, followed
    by `order`, `dilation` in seconds, and `error`. The error is 1 − Σc² / Σx²: the squared
    reconstruction error as a fraction of the energy, with the signal taken as zero outside the
    epoch. A flat channel gives 0. `eegloom_hermite.Hermite().expand(signal)` gives the coefficients
    and the fitted curves.

    Singh and Krishnan print the Gaussian as exp(−(t/2p)²), which is not orthonormal.

    The coefficients are sums over samples, so the result depends on the sampling rate.

    Needs 8 samples, or as many as `order`, and takes up to 16,384. Cost: samples × order for each
    dilation tried, so quadratic.

    Args:
        order: Use this many functions, and fit only the dilation.
        tolerance: The largest acceptable `error`. It is not used if `order` is given.
        population: The number of candidate dilations in each generation.
        generations: The number of generations of the search.

    Source: Taran and Bajaj 2018; Storn and Price 1997.
    """

    order: Annotated[int, Range(1, _LONGEST)] | None = None
    tolerance: Annotated[float, Range(1e-6, 1)] = 0.05
    population: Annotated[int, Range(4, 1000)] = 10
    generations: Annotated[int, Range(1, 1000)] = 10
    random_state: Seed = None

    def expand(self, signal: Signal) -> Expansion:
        """Fit an expansion to each channel of each epoch."""
        self.check()
        require_samples(signal.data, max(_SHORTEST, self.order or 0), _LONGEST)
        if not np.isfinite(signal.data).all():
            raise DataError("The samples hold NaN or infinity. Use drop_missing or fill_missing.")
        rows = centred(signal.data).reshape(-1, signal.shape[-1])
        rng = np.random.default_rng(self.random_state)
        draws = rng.random((self.generations + 1, self.population, 3))
        orders, dilations, coefficients = evolve(rows, self.order or 0, self.tolerance, draws)
        energy = np.vecdot(rows, rows)
        missed = np.maximum(energy - np.vecdot(coefficients, coefficients), 0)
        return Expansion(
            orders.reshape(signal.shape[:2]),
            dilations.reshape(signal.shape[:2]) / signal.sfreq,
            safe_divide(missed, energy).reshape(signal.shape[:2]),
            coefficients.reshape(signal.shape),
            signal.sfreq,
        )

    def apply(self, signal: Signal) -> FeatureSet:
        """Return the statistics and the parameters of each expansion."""
        fit = self.expand(signal)
        summarise = stats(measures=_MEASURES)
        summaries = np.zeros((*fit.order.shape, len(_MEASURES)))
        for order in np.unique(fit.order[fit.order > 0]):
            alike = fit.order == order
            coefficients = Signal(fit.coefficients[alike][:, None, :order], signal.sfreq)
            summaries[alike] = summarise.apply(coefficients).values
        values = np.hstack([*np.moveaxis(summaries, -1, 0), fit.order, fit.dilation, fit.error])
        keys = (*_MEASURES, "order", "dilation", "error")
        return self.table(signal, values, columns_for(self.traits.name, keys, signal.channels))
