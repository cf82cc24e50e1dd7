"""The networks that take time-frequency images."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from eegloom.plugin import Array, Column, Count, DataError, FeatureSet, Indices
from eegloom_deep._base import Deep

if TYPE_CHECKING:
    from eegloom_deep._networks import Network


class _OnImages(Deep):
    def learn(self, features: FeatureSet) -> None:  # type: ignore[override]
        self.pixels_ = _locate_pixels(features.columns)
        super().learn(features)

    def _arrange(self, features: FeatureSet) -> Array:
        return features.values[:, self.pixels_]


class ImageCnn(_OnImages, name="image_cnn", example="image_cnn(passes=2)"):
    """A convolutional network on time-frequency images, with a plane for each channel.

    It takes a table such as that of `stft(image=True)`, and rebuilds the images from its columns:
    bands are the rows, and measures the times. Each row of each plane is standardised. Two blocks
    of 3 × 3 convolution, ELU and 2 × 2 average pooling lead to a linear layer. It is trained as
    `eegnet` is.

    Cost: epochs × features × filters, for each pass.

    Args:
        filters: The number of filters in the first block. The second has twice as many.

    Source: LeCun, Bottou, Bengio and Haffner 1998.
    """

    filters: Count = 16

    def _build_network(self) -> "Network":
        from eegloom_deep._networks import image_cnn

        return image_cnn(self.shape_, len(self.classes_), self.filters, self.dropout)


class CapsuleNet(_OnImages, name="capsule_net", example="capsule_net(passes=2)"):
    """A capsule network on time-frequency images, such as those of `stft(image=True)`.

    A 3 × 3 convolution and SELU lead to a second, of stride 2, whose outputs at each place are
    grouped into capsules: vectors of 4 numbers. Each predicts a vector of 8 for every class, and
    routing by agreement weighs the predictions. A class's probability is in proportion to the odds
    of its vector's length. It is trained as `eegnet` is, on cross-entropy: there is no margin loss
    and no decoder.

    Cost: epochs × (features × filters + pixels × capsules × classes × routings), for each pass.

    Args:
        filters: The number of filters in the first convolution.
        capsules: The number of capsules at each place.
        routings: The rounds of routing. With 1, all predictions weigh alike.

    Source: Sabour, Frosst and Hinton 2017; Ha and Jeong 2019.
    """

    filters: Count = 16
    capsules: Count = 8
    routings: Count = 3

    def _build_network(self) -> "Network":
        from eegloom_deep._capsules import capsule_net

        sizes = self.filters, self.capsules, self.routings
        return capsule_net(self.shape_, len(self.classes_), *sizes, self.dropout)


def _locate_pixels(columns: Sequence[Column]) -> Indices:
    """Return the position of each pixel's column, of shape (planes, frequencies, times)."""
    fields = zip(*(((c.step, c.channels), c.band, c.measure) for c in columns), strict=True)
    places = tuple(map(_number_keys, fields))
    shape = tuple(max(each) + 1 for each in places)
    if shape[1:] == (1, 1) or np.prod(shape) != len(columns):
        raise DataError(
            "These features are not images, with the same frequencies and times for every "
            "channel. Put stft(image=True) before it, and select only by channel or band."
        )
    return np.argsort(np.ravel_multi_index(places, shape)).reshape(shape)


def _number_keys(keys: Iterable[Hashable]) -> list[int]:
    """Return each key's number, in order of first appearance."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
