"""MiniRocket: features from many small convolution kernels."""

from functools import lru_cache
from typing import Annotated

import numpy as np

from eegloom.plugin import (
    Array,
    Column,
    Count,
    DataError,
    Extractor,
    FeatureSet,
    Indices,
    Range,
    Seed,
    Signal,
    centred,
    require_memory,
    require_samples,
)
from eegloom_rocket._convolution import (
    HEAVY_TAPS,
    N_KERNELS,
    TAPS,
    Singles,
    convolve,
    positive_shares,
)

__all__ = ["Minirocket"]

_MOST_CHANNELS = 9
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_LARGEST = 1e30  # that sums in single precision can hold


class Minirocket(
    Extractor, name="minirocket", example="minirocket(840)", scale_free=True, offset_free=True
):
    """MiniRocket: how often each of many small convolutions of the epoch exceeds a threshold.

    There are 84 fixed kernels of 9 taps. Each is dilated to several lengths, up to that of the
    epoch, and convolved with the sum of 1 to 9 random channels. Its thresholds are quantiles of its
    response to a training epoch, so no labels are used. Each channel is first centred, and divided
    by its median standard deviation in training. Follow it with a linear classifier such as
    `logreg`.

    The kernels' lengths are counted in samples, so the result depends on the sampling rate.
    Above about 250 Hz many would see only noise: `resample` first.

    Needs 9 samples. Cost: samples × (n_features + 84 × dilations × 12).

    Args:
        n_features: The number of features, which is rounded down to a multiple of 84.
        max_dilations: The maximum number of lengths for each kernel.

    Source: Dempster, Schmidt and Webb 2021.
    """

    n_features: Annotated[int, Range(84, 1_000_000)] = 10_000
    max_dilations: Count = 32
    random_state: Seed = None

    def check(self) -> None:
        super().check()
        # The compiled loops do not check their indices, and a model file may be damaged.
        if hasattr(self, "layout_") and not self._is_consistent():
            raise ValueError("its minirocket's kernels do not fit its epochs")

    def learn(self, signal: Signal) -> None:
        require_samples(signal.data, TAPS)
        require_memory(len(signal), self.n_features)
        rng = np.random.default_rng(self.random_state)
        self.samples_ = signal.shape[-1]
        squares = [np.vecdot(x, x) for x in map(centred, signal.data)]
        spread = np.median(np.sqrt(squares), axis=0) / np.sqrt(self.samples_)
        # A mostly flat channel gets the largest channel's scale, so the unit still does not matter.
        self.scale_ = np.where(spread > 0, spread, spread.max() or 1.0)
        self.dilations_, self.counts_ = _dilations(
            self.samples_, self.n_features // N_KERNELS, self.max_dilations
        )
        self.channels_ = _draw_channels(len(self.dilations_), len(signal.channels), rng)
        self.biases_ = self._draw_biases(self._standardise(signal.data), rng)

    def apply(self, signal: Signal) -> FeatureSet:
        if signal.shape[1:] != (len(self.scale_), self.samples_):
            raise DataError(
                f"It was fitted on {len(self.scale_)} channels of {self.samples_} samples, and "
                f"these epochs have {signal.shape[1]} of {signal.shape[2]}. Cut them as in "
                "training."
            )
        kernels = self.dilations_, self.counts_, self.channels_, self.biases_, HEAVY_TAPS
        values = positive_shares(self._standardise(signal.data), *kernels)
        return self.table(signal, values, _columns(tuple(self.dilations_), tuple(self.counts_)))

    def _standardise(self, data: Array) -> Singles:
        scaled, gains = np.empty(data.shape, np.float32), 1 / self.scale_[:, None]
        for row, epoch in enumerate(data):  # one at a time, so that it stays in the cache
            scaled[row] = np.clip(centred(epoch) * gains, -_LARGEST, _LARGEST)
        return scaled

    def _draw_biases(self, epochs: Singles, rng: np.random.Generator) -> Singles:
        # Multiples of the golden ratio spread the quantiles evenly, however many are taken.
        quantiles = np.arange(1, N_KERNELS * self.counts_.sum() + 1) * _GOLDEN_RATIO % 1
        by_level = np.split(quantiles, N_KERNELS * np.cumsum(self.counts_)[:-1])
        padded = np.zeros(3 * self.samples_, np.float32)
        responses = np.empty((N_KERNELS, self.samples_), np.float32)
        biases = []
        for dilation, channels, wanted in zip(
            self.dilations_, self.channels_, by_level, strict=True
        ):
            for number, row in enumerate(rng.integers(len(epochs), size=N_KERNELS)):
                heavy = HEAVY_TAPS[number]
                convolve(epochs[row], channels[number], heavy, dilation, padded, responses[number])
            biases.append(_quantiles(responses, wanted.reshape(N_KERNELS, -1)).ravel())
        return np.concatenate(biases).astype(np.float32)

    def _is_consistent(self) -> bool:
        levels = len(self.dilations_)
        whole_numbers = self.dilations_, self.counts_, self.channels_
        return bool(
            all(array.dtype.kind == "i" for array in whole_numbers)
            and self.dilations_.shape == self.counts_.shape == (levels,)
            and self.channels_.shape == (levels, N_KERNELS, _MOST_CHANNELS)
            and 1 <= self.dilations_.min() <= self.dilations_.max() <= (self.samples_ - 1) // 8
            and 1 <= self.counts_.min() <= self.counts_.max() <= len(self.biases_)
            and self.biases_.shape == (N_KERNELS * self.counts_.sum(),)
            and self.channels_[..., 0].min() >= 0
            and self.channels_.max() < len(self.scale_)
        )


def _dilations(samples: int, per_kernel: int, most: int) -> tuple[Indices, Indices]:
    """Return log-spaced dilations, and the number of biases for each."""
    steps = min(per_kernel, most)
    widest = np.log2((samples - 1) / (TAPS - 1))
    dilations, repeats = np.unique(
        np.logspace(0, widest, steps, base=2).astype(np.intp), return_counts=True
    )
    counts = repeats * per_kernel // steps
    counts[: per_kernel - counts.sum()] += 1
    return dilations, counts


def _draw_channels(levels: int, n_channels: int, rng: np.random.Generator) -> Indices:
    """Draw the channels of each kernel and dilation, padded with -1. Small sets are likelier."""
    most = min(n_channels, _MOST_CHANNELS)
    sizes = (2 ** rng.uniform(0, np.log2(most + 1), (levels, N_KERNELS, 1))).astype(np.intp)
    channels = np.full((levels, N_KERNELS, _MOST_CHANNELS), -1)
    channels[..., :most] = rng.random((levels, N_KERNELS, n_channels)).argsort()[..., :most]
    channels[np.arange(_MOST_CHANNELS) >= sizes] = -1
    return channels


def _quantiles(rows: Singles, wanted: Array) -> Array:
    """Return different quantiles of each row."""
    ordered, places = np.sort(rows), wanted * (rows.shape[1] - 1)
    below = places.astype(np.intp)
    low, high = (np.take_along_axis(ordered, at, axis=1) for at in (below, below + 1))
    return np.asarray(low + (places - below) * (high - low))


@lru_cache(maxsize=4)
def _columns(dilations: tuple[int, ...], counts: tuple[int, ...]) -> tuple[Column, ...]:
    return tuple(
        Column("minirocket", f"dilation{dilation}", f"kernel{number}_{bias}")
        for dilation, count in zip(dilations, counts, strict=True)
        for number in range(1, N_KERNELS + 1)
        for bias in range(1, count + 1)
    )
