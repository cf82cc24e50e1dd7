"""Covariances between channels, and between their delayed copies."""

import numpy as np

from eegloom.plugin import Array, DataError, Labels, Signal, centred, require_samples, spans

_RANK_TOLERANCE = 1e-10  # of the largest variance


def require_channels(signal: Signal) -> None:
    """Refuse data that has no spatial structure to find."""
    if len(signal.channels) < 2:
        raise DataError("It mixes channels, and there is only one. Use logvar instead.")
    require_samples(signal.data, 2)


def require_length(signal: Signal, samples: int) -> None:
    """Refuse epochs that do not line up with a learnt waveform."""
    if signal.shape[-1] != samples:
        raise DataError(
            f"It learnt waveforms of {samples} samples, and these epochs have {signal.shape[-1]}. "
            "Cut them at the same times as at fit."
        )


def samples_in(seconds: float, sfreq: float) -> int:
    """A delay as a number of samples. Only a delay of zero gives none."""
    return max(round(seconds * sfreq), int(seconds > 0))


def embedded(epochs: Array, copies: int, lag: int) -> Array:
    """The channels, and below them the same `lag` samples earlier, and so on: `copies` in all."""
    reach = (copies - 1) * lag
    require_samples(epochs, reach + 2)
    if copies == 1:
        return epochs
    delays = [n * lag for n in range(copies)]
    return np.hstack([epochs[..., reach - delay : epochs.shape[-1] - delay] for delay in delays])


def covariances(epochs: Array, copies: int = 1, lag: int = 0) -> Array:
    """Each epoch's covariance between its channels, or between the rows of `embedded`."""
    size = copies * epochs.shape[1]
    result = np.empty((len(epochs), size, size))
    for chunk in spans(len(epochs), copies * epochs.nbytes):
        x = centred(embedded(epochs[chunk], copies, lag))
        result[chunk] = x @ x.mT / x.shape[-1]
    return result


def mean_covariance(epochs: Array) -> Array:
    """The mean of `covariances`, without holding them all."""
    sums = (covariances(epochs[chunk]).sum(axis=0) for chunk in spans(len(epochs), epochs.nbytes))
    return np.asarray(sum(sums) / len(epochs))


def class_covariances(epochs: Array, codes: Labels) -> Array:
    """The mean covariance of each class."""
    return np.array([mean_covariance(epochs[codes == code]) for code in np.unique(codes)])


def class_means(values: Array, codes: Labels) -> Array:
    """The mean over the epochs of each class."""
    return np.array([values[codes == code].mean(axis=0) for code in np.unique(codes)])


def whitener(covariance: Array) -> Array:
    """Columns that mix channels into uncorrelated ones of variance 1, as many as the rank."""
    variances, axes = np.linalg.eigh(covariance)
    spanned = variances > _RANK_TOLERANCE * variances[-1]
    if not spanned.any():
        raise DataError("Every channel is flat, so there is nothing to filter.")
    return np.asarray(axes[:, spanned] / np.sqrt(variances[spanned]))


def signed(filters: Array, patterns: Array) -> tuple[Array, Array]:
    """Filters and patterns, each turned so that its pattern's largest weight is positive."""
    signs = np.sign(np.take_along_axis(patterns, np.abs(patterns).argmax(1)[:, None], axis=1))
    return signs * filters, signs * patterns
