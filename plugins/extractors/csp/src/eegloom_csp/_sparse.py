"""CSP with one sparse filter in time for each class, learnt together with the spatial filters."""

from typing import Annotated, Literal

import attrs
import numpy as np
from scipy.linalg import eigh, toeplitz

from eegloom.plugin import (
    Array,
    Labels,
    NonNegative,
    Positive,
    Range,
    Signal,
    centred,
    classes_of,
    require_samples,
    safe_log,
    spans,
)
from eegloom_covariance import require_channels, samples_in, whitener
from eegloom_csp._csp import LogVariance
from eegloom_csp._solver import against_rest, filter_count, solve
from eegloom_csp._tuning import InnerScorer

_PENALTIES = (5.0, 1.0, 0.5, 0.1)  # the simplest first, as it wins a tie
_ITERATIONS = 100
_DECIMALS = 3  # of a tap: the search is no more exact than this


class Csssp(LogVariance, name="csssp"):
    """Common sparse spectral spatial patterns: CSP that learns which frequencies to keep.

    Each class gets an FIR filter b, with b₁ = 1, that all channels share. It maximises the
    class's share of the variance along the best spatial filter, less `penalty` × ‖b‖₁ / `order`.
    The search starts from no filtering and follows the gradient, so it finds a local optimum.
    Each class then gives in turn the spatial filters that favour it most in the filtered data.

    Once fitted it has `penalty_`; `taps_`, of shape (components, order); and `filters_` and
    `patterns_` as `csp`.

    Needs 2 channels, and `order` × `delay` seconds. Cost: `order` times `csp`, and a search of
    about 100 × channels³ for each class, penalty and fold.

    Args:
        order: The number of taps.
        delay: Seconds between taps, rounded to a sample. The filter tells apart the frequencies
            below 1 / (2 × `delay`).
        penalty: Higher leaves fewer taps. `auto` chooses 0.1, 0.5, 1 or 5 on inner folds.

    Source: Dornhege et al. 2006.
    """

    order: Annotated[int, Range(2, 128)] = attrs.field(default=16, kw_only=True)
    delay: Positive = attrs.field(default=0.01, kw_only=True)
    penalty: NonNegative | Literal["auto"] = attrs.field(default="auto", kw_only=True)

    def learn(self, signal: Signal) -> None:
        require_channels(signal)
        self.lag_ = samples_in(self.delay, signal.sfreq)
        require_samples(signal.data, self.order * self.lag_)
        classes = self._compute_lagged(signal.data, classes_of(signal)[1])
        self.penalty_ = self._tune(signal) if self.penalty == "auto" else float(self.penalty)
        self.taps_, self.filters_, self.patterns_ = self._solve(classes, self.penalty_)

    def components(self, epochs: Array) -> Array:
        return _convolve(self.filters_ @ centred(epochs), self.taps_, self.lag_)

    def _tune(self, signal: Signal) -> float:
        scorer, x = InnerScorer(signal), centred(signal.data)
        folds = [self._compute_lagged(x[rows], scorer.targets[rows]) for rows in scorer.trains]

        def table(classes: Array, penalty: float) -> Array:
            taps, filters, _ = self._solve(classes, penalty)
            return safe_log(np.mean(_convolve(filters @ x, taps, self.lag_) ** 2, axis=-1))

        return max(_PENALTIES, key=lambda penalty: scorer.score(table(c, penalty) for c in folds))

    def _compute_lagged(self, epochs: Array, codes: Labels) -> Array:
        """Return symmetric lagged covariances, of shape (classes, order, channels, channels)."""
        _, size, length = epochs.shape
        sums = np.zeros((codes.max() + 1, self.order, size, size))
        for chunk in spans(len(epochs), epochs.nbytes):
            for x, code in zip(centred(epochs[chunk]), codes[chunk], strict=True):
                for tap, delay in enumerate(self.lag_ * np.arange(self.order)):
                    sums[code, tap] += x[:, delay:] @ x[:, : length - delay].T
        return np.asarray((sums + sums.mT) / (2 * length * np.bincount(codes)[:, None, None, None]))

    def _solve(self, classes: Array, penalty: float) -> tuple[Array, Array, Array]:
        """Return the taps, filter and pattern of each component."""
        basis, found = whitener(classes[:, 0].mean(axis=0)), []
        count = filter_count(self, len(classes))
        for owner in range(len(classes)):
            sides = np.array(against_rest(classes, owner))
            taps = _find_taps(basis.T @ sides @ basis, penalty)
            filters, patterns = solve(_filter_covariances(sides, taps), count, "high")
            found += [(n, owner, taps, filters[n], patterns[n]) for n in range(len(filters))]
        chosen = sorted(found, key=lambda each: each[:2])[:count]
        *_, taps, filters, patterns = map(np.array, zip(*chosen, strict=True))
        return taps, filters, patterns


def _find_taps(sides: Array, penalty: float) -> Array:
    """Find the FIR filter that gives the first of two classes the largest share of the variance.

    Each tap is the difference of two parts that are not negative, which makes the penalty smooth.
    """
    from scipy.optimize import minimize

    order, size = sides.shape[1:3]

    def taps_of(parts: Array) -> Array:
        return np.asarray(np.r_[1.0, parts[: order - 1] - parts[order - 1 :]])

    def loss(parts: Array) -> tuple[float, Array]:
        taps = taps_of(parts)
        own, rest = _filter_covariances(sides, taps)
        shares, vectors = eigh(own, own + rest, subset_by_index=[size - 1, size - 1])
        share, best = shares[0], vectors[:, 0]
        mine, theirs = sides @ best @ best
        slope = 2 * (toeplitz(mine - share * (mine + theirs)) @ taps)[1:]
        return penalty / order * parts.sum() - share, penalty / order + np.r_[-slope, slope]

    start = np.zeros(2 * (order - 1))
    result = minimize(
        loss,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, None)] * len(start),
        options={"maxiter": _ITERATIONS, "ftol": 1e-7},
    )
    return taps_of(result.x).round(_DECIMALS)


def _filter_covariances(lagged: Array, taps: Array) -> Array:
    """Compute the covariances after an FIR filter from the lagged covariances."""
    weights = 2 * np.correlate(taps, taps, "full")[len(taps) - 1 :]
    weights[0] /= 2
    return np.asarray(np.einsum("d,sdij->sij", weights, lagged))


def _convolve(components: Array, taps: Array, lag: int) -> Array:
    """Convolve each component with its own taps, and keep the tail after the epoch's end."""
    length = components.shape[-1]
    result = np.zeros((*components.shape[:2], length + lag * (taps.shape[1] - 1)))
    for tap in np.flatnonzero(taps.any(axis=0)):
        result[..., tap * lag : tap * lag + length] += taps[:, tap, None] * components
    return np.asarray(result * np.sqrt(result.shape[-1] / length))
