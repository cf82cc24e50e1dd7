"""Tames the heavy tails and stray values of a table's columns.

Powers and energies span orders of magnitude, and a flat window has a log power of -69. A few such
epochs would set a column's mean and standard deviation. Two corrections are learnt for each column.
Both use the quantiles of each class, so that a rare class is not mistaken for a tail.

- A logarithm is taken if the column never changes sign, spans a factor of three, and becomes more
  normal. The code calls this bending. It uses asinh, which is a logarithm that stays finite at 0.
- Values are clipped at five robust standard deviations from the outermost classes.

A column that needs neither is unchanged. No column changes its order, sign or unit.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom._util.arrays import Array, Labels
from eegloom._util.numeric import cached_blocks, safe_divide

# Plain arrays, so that a model file can hold them:
#   limits   each column's least and greatest value, of shape (2, columns)
#   bent     which columns are bent
#   curves   for those, the width and gain of gain × asinh(x / width)
#   changed  which columns had any training value changed
Tails: TypeAlias = dict[str, NDArray[Any]]

# The shape of a class is judged between its 5th and 95th percentiles, which outliers do not affect.
_LEVELS = np.array([0.05, 0.1, 0.25, 0.375, 0.5, 0.625, 0.75, 0.9, 0.95])
_NORMAL = np.array([-1.6449, -1.2816, -0.6745, -0.3186, 0, 0.3186, 0.6745, 1.2816, 1.6449])
_LOWER, _MEDIAN, _UPPER = 2, 4, 6  # the places of the quartiles among them
_REACH = 5.0  # standard deviations
_LEAST_SPAN = 3.0  # over a smaller factor, a logarithm is nearly a straight line
_FEWEST = 8  # epochs that show a distribution's shape
_ROUNDING = 1e-12


class _Quantiles(NamedTuple):
    values: Array  # (classes, levels, columns)
    shares: Array  # each class's share of the epochs

    def pooled(self, by_class: Array) -> Array:
        return np.asarray(self.shares @ by_class)

    def spreads(self) -> Array:
        """Each class's standard deviation, from its quartiles."""
        return np.asarray((self.values[:, _UPPER] - self.values[:, _LOWER]) / (2 * _NORMAL[_UPPER]))

    def misfit(self) -> Array:
        """1 − r² of a normal quantile plot in which each class has its own mean: 0 is normal."""
        deviations = self.values - self.values.mean(axis=1, keepdims=True)
        deviations /= np.maximum(np.abs(deviations).max(axis=(0, 1)), np.finfo(float).tiny)
        total = self.pooled(np.einsum("clf,clf->cf", deviations, deviations))
        explained = self.pooled(_NORMAL @ deviations) ** 2 / (_NORMAL @ _NORMAL)
        return safe_divide(total - explained, total)


def learn_tails(
    values: Array, labels: Labels | None, continuous: bool, spared: NDArray[np.bool_]
) -> Tails:
    """Learn how to tame each column, except the `spared`, from the training epochs."""
    count, width = values.shape
    limits, curves = np.repeat([[-np.inf], [np.inf]], width, axis=1), np.zeros((2, width))
    changed = np.zeros(width, dtype=bool)
    if count < _FEWEST or spared.all():
        return _packed(limits, curves, changed)

    codes = None if continuous else _codes(labels)
    own = np.flatnonzero(~spared)
    quantiles, extremes = _quantiles(values[:, own] if spared.any() else values, codes)
    with np.errstate(over="ignore"):  # a limit may be infinite
        curves[:, own] = _choose_curves(quantiles, extremes, count)
        limits[:, own] = _find_limits(quantiles, curves[:, own], extremes, count)
    changed[own] = (extremes[0] < limits[0, own]) | (extremes[1] > limits[1, own])
    changed |= curves[0] > 0

    if codes is None and labels is not None and labels.dtype.kind in "iuf" and changed.any():
        # A continuous target may be linear in a heavy-tailed feature. Leave such a feature alone.
        raw, is_linear = values.compress(changed, axis=1), np.zeros(width, dtype=bool)
        tamed = tame(raw, _packed(limits[:, changed], curves[:, changed], changed[changed]))
        is_linear[changed] = _explained(raw, labels) > _explained(tamed, labels) + 2 / count
        limits[:, is_linear] = [[-np.inf], [np.inf]]
        curves[:, is_linear], changed[is_linear] = 0, False
    return _packed(limits, curves, changed)


def tame(values: Array, tails: Tails) -> Array:
    """Return a copy of the values, clipped and bent."""
    result, (low, high), bent = np.empty(values.shape), tails["limits"], tails["bent"].nonzero()[0]
    for rows in cached_blocks(*values.shape):
        block = np.maximum(values[rows], low, out=result[rows])
        np.minimum(block, high, out=block)
        if len(bent):
            block[:, bent] = _bend(block.take(bent, axis=1), tails["curves"])
    return result


def _packed(limits: Array, curves: Array, changed: NDArray[np.bool_]) -> Tails:
    bent = curves[0] > 0
    return {"limits": limits, "bent": bent, "curves": curves[:, bent], "changed": changed}


def _codes(labels: Labels | None) -> Labels | None:
    """Number the classes. Return None if they have too few epochs for their own quantiles."""
    if labels is None:
        return None
    comparable = labels.astype(str) if labels.dtype == object else labels
    classes, codes = np.unique(comparable, return_inverse=True)
    return codes if len(codes) >= _FEWEST * len(classes) else None


def _quantiles(values: Array, codes: Labels | None) -> tuple[_Quantiles, Array]:
    """Find the quantiles of each class, and each column's least and greatest value."""
    codes = np.zeros(len(values), dtype=np.intp) if codes is None else codes
    counts = np.bincount(codes)
    found = np.empty((len(counts), len(_LEVELS) + 2, values.shape[1]))
    for code, count in enumerate(counts):
        rows = np.flatnonzero(codes == code)
        places = np.rint(np.array([0, *_LEVELS, 1]) * (count - 1)).astype(np.intp)
        ordered = np.empty((values.shape[1], count))  # sorting along rows is several times quicker
        for block in cached_blocks(count, values.shape[1]):
            ordered[:, block] = values[rows[block]].T
        ordered.sort()
        found[code] = ordered[:, places].T
    extremes = np.array([found[:, 0].min(axis=0), found[:, -1].max(axis=0)])
    return _Quantiles(found[:, 1:-1], counts / len(values)), extremes


def _choose_curves(quantiles: _Quantiles, extremes: Array, count: int) -> Array:
    """Choose the width and gain of each column's curve. Both are 0 if it should not be bent."""
    curves = np.zeros((2, extremes.shape[1]))
    sizes = np.abs(quantiles.values)
    largest = sizes.max(axis=(0, 1))
    smallest = np.min(sizes, axis=(0, 1), where=sizes > _ROUNDING * largest, initial=np.inf)
    has_one_sign = (extremes[0] >= 0) | (extremes[1] <= 0)
    wide = np.flatnonzero(has_one_sign & (largest > _LEAST_SPAN * smallest))
    if not len(wide):
        return curves
    straight, width = quantiles._replace(values=quantiles.values[..., wide]), smallest[wide] / 2
    # With this gain the slope at the median is 1, so the column keeps its unit.
    curve = np.array([width, np.hypot(width, straight.pooled(straight.values[:, _MEDIAN]))])
    bent = straight._replace(values=_bend(straight.values, curve))
    # The misfit of normal data is about 1 / count, so a smaller gain is luck.
    curves[:, wide] = curve * (bent.misfit() < straight.misfit() - 1 / count)
    return curves


def _find_limits(quantiles: _Quantiles, curves: Array, extremes: Array, count: int) -> Array:
    """Find where to clip each column. The limits are set after bending, and converted back."""
    bent, values = curves[0] > 0, quantiles.values.copy()
    values[..., bent] = _bend(values[..., bent], curves[:, bent])
    medians, spreads = values[:, _MEDIAN], quantiles._replace(values=values).spreads()
    pooled = quantiles.pooled(spreads)
    # The quartiles of a few epochs can be close together by luck.
    reach = _REACH * (1 + _FEWEST / count) * np.maximum(spreads, pooled)
    limits = np.array([(medians - reach).min(axis=0), (medians + reach).max(axis=0)])
    width, gain = curves[:, bent]
    limits[:, bent] = width * np.sinh(limits[:, bent] / gain)
    # Past zero, the curve would fall as steeply as it rose.
    limits[0, bent & (extremes[0] >= 0) & (limits[0] < 0)] = 0
    limits[1, bent & (extremes[1] <= 0) & (limits[1] > 0)] = 0
    # If most values are equal, as counts often are, the spread is 0. Keep the range that was seen.
    return np.where(pooled > _ROUNDING * np.abs(medians).max(axis=0), limits, extremes)


def _bend(values: Array, curves: Array) -> Array:
    width, gain = curves
    return np.asarray(gain * np.arcsinh(values / width))


def _explained(values: Array, target: Labels) -> Array:
    """Return the share of the target's variance that a straight line on each column explains."""
    x, y = values - values.mean(axis=0), target - target.mean()
    x /= np.maximum(np.maximum(x.max(axis=0), -x.min(axis=0)), np.finfo(float).tiny)
    return safe_divide((y @ x) ** 2, np.einsum("ef,ef->f", x, x) * (y @ y))
