"""Task-related component analysis."""

import numpy as np

from eegloom.plugin import (
    Column,
    DataError,
    Extractor,
    FeatureSet,
    Signal,
    centred,
    classes_of,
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
from eegloom_ssvep._references import unit_length


class Trca(Extractor, name="trca", scale_free=True, offset_free=True):
    """Task-related component analysis: correlation with each class's spatially filtered mean.

    A class's filter maximises the covariance between its epochs, relative to that within them. The
    feature is the correlation between an epoch and the class's mean after filtering. **The flicker
    must start at the same phase in every epoch**; where it does not, use `cca`. For the paper's
    filter bank, use `filterbank(features=trca)`. A flat epoch gives 0.

    Once fitted, `filters_` and `patterns_` have shape (classes, channels), and `templates_`
    (classes, channels, samples).

    Needs 2 channels, 2 epochs per class, and epochs as long as in training. Cost: samples ×
    channels².

    Args:
        ensemble: Apply the filters of all classes to every class, since they share a source.

    Source: Nakanishi et al. 2018.
    """

    ensemble: bool = True

    def learn(self, signal: Signal) -> None:
        require_channels(signal)
        classes, codes = classes_of(signal)
        if (counts := np.bincount(codes)).min() < 2:
            raise DataError(f"The class {classes[counts.argmin()]} has one epoch. Add another.")
        self.names_ = [str(name) for name in classes]
        self.templates_ = class_means(centred(signal.data), codes)
        filters, patterns = [], []
        for code, evoked in enumerate(covariances(self.templates_)):
            # Between epochs the covariance is n² × evoked − n × within, with the same eigenvectors.
            within = mean_covariance(signal.data[codes == code])
            basis = whitener(within)
            filters.append(basis @ np.linalg.eigh(basis.T @ evoked @ basis)[1][:, -1])
            patterns.append(within @ filters[-1])
        self.filters_, self.patterns_ = signed(np.array(filters), np.array(patterns))

    def apply(self, signal: Signal) -> FeatureSet:
        require_length(signal, self.templates_.shape[-1])
        x, values = self.filters_ @ centred(signal.data), []
        for code, template in enumerate(self.filters_ @ self.templates_):
            used = slice(None) if self.ensemble else code
            values.append(
                unit_length(x[:, used].reshape(len(x), -1)) @ unit_length(template[used].ravel())
            )
        columns = [Column("trca", measure=name) for name in self.names_]
        return self.table(signal, np.column_stack(values), columns)
