"""Steps for responses that are locked in time to an event, such as the P300."""

import numpy as np

from eegloom.plugin import (
    Count,
    Preprocessor,
    Signal,
    centred,
    classes_of,
    require_samples,
)
from eegloom_covariance import (
    class_means,
    covariances,
    mean_covariance,
    require_channels,
    require_length,
    signed,
    whitener,
)


class Xdawn(Preprocessor, name="xdawn", scale_free=True, offset_free=True):
    """The mixtures of channels in which each class's evoked response stands out most.

    A class's filters are the leading generalised eigenvectors of the covariance of its mean epoch
    against the mean covariance of all epochs, in the subspace that the data spans. The result is
    a signal with channels such as `target_1`, each of variance 1: follow it with `samples`, or with
    `erp_covariance | tangent`. Once fitted, `filters_` and `patterns_` have shape (components,
    channels).

    Needs 2 channels and 2 samples. Cost: samples × channels².

    Args:
        n_components: The number of filters for each class. Data of lower rank gives fewer.

    Source: Rivet, Souloumiac, Attina and Gibert 2009.
    """

    n_components: Count = 3

    def learn(self, signal: Signal) -> None:
        require_channels(signal)
        classes, codes = classes_of(signal)
        total = mean_covariance(signal.data)
        basis = whitener(total)
        _, rotations = np.linalg.eigh(
            basis.T @ covariances(class_means(signal.data, codes)) @ basis
        )
        best = (basis @ rotations).mT[:, ::-1][:, : self.n_components]
        self.names_ = [f"{name}_{n + 1}" for name in classes for n in range(best.shape[1])]
        filters = np.vstack(list(best))
        self.filters_, self.patterns_ = signed(filters, filters @ total)

    def apply(self, signal: Signal) -> Signal:
        data = self.filters_ @ centred(signal.data)
        return signal.replace(data=data, channels=self.names_, unit=None)


class ErpCovariance(Preprocessor, name="erp_covariance", offset_free=True):
    """Add each class's mean response as extra channels, so that covariances reflect the waveform.

    A plain covariance ignores when things happen. With these prototypes as extra channels, named
    such as `target:Cz`, it also measures how well each channel matches each prototype. The result
    is a signal: follow it with `tangent`, `mdm` or `covariance`. With more than about 8 channels,
    put `xdawn` first. Once fitted, `prototypes_` has shape (classes, channels, samples).

    Needs 2 samples, and epochs as long as those it was fitted on. Cost: linear.

    Source: Barachant and Congedo 2014.
    """

    def learn(self, signal: Signal) -> None:
        require_samples(signal.data, 2)
        classes, codes = classes_of(signal)
        self.prototypes_ = class_means(centred(signal.data), codes)
        self.names_ = [f"{name}:{channel}" for name in classes for channel in signal.channels]

    def apply(self, signal: Signal) -> Signal:
        require_length(signal, self.prototypes_.shape[-1])
        shape = (len(self.names_), signal.shape[-1])
        above = np.broadcast_to(self.prototypes_.reshape(shape), (len(signal), *shape))
        data = np.hstack([above, centred(signal.data)])
        return signal.replace(data=data, channels=[*self.names_, *signal.channels])
