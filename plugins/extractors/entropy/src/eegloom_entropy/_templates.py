"""Entropies that measure how often matching runs of samples continue to match."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import (
    Array,
    Measures,
    Positive,
    Range,
    centred,
    extractor,
    require_samples,
)
from eegloom_entropy._matching import count_close_pairs, count_matches
from eegloom_series import TIE, deviations

Length: TypeAlias = Annotated[int, Range(1, 32)]

_LONGEST = 200_000


@extractor(max_samples=_LONGEST, scale_free=True, offset_free=True)
def sample_entropy(x: Array, order: Length = 2, tolerance: Positive = 0.2) -> Array:
    """Sample entropy: how rarely two matching runs of samples still match one sample later.

    It is ln(B / A), in nats. Among the first N − `order` templates, B counts the pairs that match
    for `order` samples and A those that match for one more. If A is 0, the result is its upper
    bound, the log of the number of pairs. A flat channel gives 0.

    A template is a run of neighbouring samples, so the result depends on the sampling rate.

    Needs `order` + 2 samples, and takes up to 200,000. Cost: quadratic, 64 pairs at a time.

    Args:
        order: The length of a template, m.
        tolerance: The largest difference between matching samples, in standard deviations (with
            1/N).

    Source: Richman and Moorman 2000.
    """
    require_samples(x, order + 2)
    return _sample_entropy(x, order, _radii(x, tolerance))


@extractor(max_samples=_LONGEST, scale_free=True, offset_free=True)
def approximate_entropy(x: Array, order: Length = 2, tolerance: Positive = 0.2) -> Array:
    """Approximate entropy: the forerunner of sample entropy, in which a template matches itself.

    It is Φ(`order`) − Φ(`order` + 1), in nats, where Φ(m) is the mean log share of the templates
    of m samples that match each one. It is biased low on short epochs. A flat channel gives 0.

    A template is a run of neighbouring samples, so the result depends on the sampling rate.

    Needs `order` + 2 samples, and takes up to 200,000. Cost: quadratic, 64 pairs at a time.

    Args:
        order: The length of a template, m.
        tolerance: The largest difference between matching samples, in standard deviations (with
            1/N).

    Source: Pincus 1991.
    """
    require_samples(x, order + 2)
    shorter, longer = count_matches(x, order, _radii(x, tolerance))
    return _mean_log_share(shorter) - _mean_log_share(longer)


@extractor(max_samples=_LONGEST, scale_free=True, offset_free=True)
def multiscale_entropy(
    x: Array,
    scales: Annotated[int, Range(1, 100)] = 5,
    order: Length = 2,
    tolerance: Positive = 0.2,
) -> Measures:
    """Multiscale entropy: the sample entropy of ever coarser copies of the signal.

    Column `scaleK` is the sample entropy after averaging each K samples. The tolerance is that of
    the original samples at every scale. The entropy of white noise therefore falls with scale,
    while that of 1/f noise does not. A stable estimate needs a few hundred values at each scale. A
    flat channel gives 0.

    Templates and scales are in samples, so the result depends on the sampling rate.

    Needs `scales` × (`order` + 2) samples, and takes up to 200,000. Cost: quadratic.

    Args:
        scales: The coarsest scale, and so the number of columns.
        order: The length of a template, m.
        tolerance: The largest difference between matching means, in standard deviations (with 1/N).

    Source: Costa, Goldberger and Peng 2002.
    """
    require_samples(x, scales * (order + 2))
    x, radii, measures = centred(x), _radii(x, tolerance), {}
    for scale in range(1, scales + 1):
        groups = x[:, : x.shape[-1] // scale * scale].reshape(len(x), -1, scale)
        coarse = np.einsum("rgs->rg", groups) / scale
        measures[f"scale{scale}"] = _sample_entropy(coarse, order, radii)
    return measures


@extractor(max_samples=_LONGEST // 2, scale_free=True, offset_free=True)
def kolmogorov_entropy(
    x: Array, sfreq: float, order: Length = 2, tolerance: Positive = 0.2, steps: Length = 2
) -> Array:
    """The Kolmogorov entropy, estimated by its lower bound K2, in nats per second.

    With C(m) the number of pairs of templates that match for m samples, it is ln(C(`order`) /
    C(`order` + `steps`)) divided by the duration of `steps` samples. Both counts are over the same
    pairs, leaving out those that overlap in time. If no pair matches at the longer length, the
    ratio is set to its upper bound, the number of pairs. A flat channel gives 0.

    As `order` grows, K2 approaches 0 for a periodic signal, and the sum of the positive Lyapunov
    exponents for a chaotic one. The default `order` is far from that limit. A 10 Hz tone gives tens
    of nats per second, because two neighbouring samples cannot distinguish its rise from its fall.
    Use it as an index of irregularity, or make `order` span half a cycle.

    A template is a run of neighbouring samples, so the result depends on the sampling rate.

    Needs 2 × (`order` + `steps`) + 1 samples, and takes up to 100,000. Cost: quadratic.

    Args:
        order: The embedding dimension: the length of the shorter templates.
        tolerance: The largest difference between matching samples, in standard deviations (with
            1/N).
        steps: The number of further dimensions that the rate is averaged over.

    Source: Grassberger and Procaccia 1983; Theiler 1986.
    """
    length = order + steps
    require_samples(x, 2 * length + 1)
    shorter, longer = count_close_pairs(x, order, length, _radii(x, tolerance))
    return _log_ratio(shorter, longer, x.shape[-1] - 2 * length + 2) * sfreq / steps


def _radii(x: Array, tolerance: float) -> Array:
    return (tolerance + TIE) * deviations(x)


def _sample_entropy(x: Array, order: int, radii: Array) -> Array:
    shorter, longer = count_matches(x, order, radii)
    templates = longer.shape[-1]
    # The last short template has no next sample, so remove its matches from both sides of each
    # pair.
    before = shorter[:, :-1].sum(axis=-1) - (shorter[:, -1] - 1) - templates
    return _log_ratio(before, longer.sum(axis=-1) - templates, templates)


def _log_ratio(before: Array, after: Array, templates: int) -> Array:
    """Return ln(before / after), or the log of the number of template pairs where `after` is 0."""
    bound = np.full(len(after), templates * (templates - 1) / 2)
    return np.asarray(np.log(np.divide(before, after, out=bound, where=after > 0)))


def _mean_log_share(counts: NDArray[np.int32]) -> Array:
    templates = counts.shape[-1]
    logs = np.log(np.arange(templates + 1).clip(1) / templates)
    return np.asarray(logs.take(counts).mean(axis=-1))
