"""Correlation with templates: harmonic ones, or each class's mean response."""

import numpy as np

from eegloom.plugin import (
    Array,
    Column,
    DataError,
    Extractor,
    FeatureSet,
    Signal,
    centred,
    classes_of,
    columns_for,
    require_samples,
    safe_divide,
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
from eegloom_ssvep._references import Freqs, Harmonics, sinusoids, stimuli


class MatchedFilter(Extractor, name="matched_filter", scale_free=True, offset_free=True):
    """Each channel's correlation with known waveforms.

    With `freqs`, a stimulus's template is the sum of its harmonics (equation 12 of Pawar and
    Dhage), with the amplitudes and phases that suit the channel best, and nothing is learnt.
    Without, each class's mean training epoch is its template, kept as `templates_`. That suits any
    response that is locked in time to its event. A flat channel gives 0.

    Needs one cycle of the lowest frequency, or epochs as long as at fit. Cost: linear.

    Args:
        freqs: The frequencies of the stimuli, in hertz. By default the templates are learnt.
        harmonics: How many multiples of each to use, as far as the rate can hold them.

    Source: Krusienski, Schalk, McFarland and Wolpaw 2007.
    """

    freqs: Freqs | None = None
    harmonics: Harmonics = 2

    @property
    def learns(self) -> bool:
        """Only learnt templates need fitting."""
        return self.freqs is None

    def learn(self, signal: Signal) -> None:
        if self.freqs is None:
            require_samples(signal.data, 2)
            classes, codes = classes_of(signal)
            self.names_ = [str(name) for name in classes]
            self.templates_ = class_means(centred(signal.data), codes)

    def apply(self, signal: Signal) -> FeatureSet:
        x = _unit(centred(signal.data))
        if self.freqs is None:
            require_length(signal, self.templates_.shape[-1])
            values = [np.vecdot(x, template) for template in _unit(self.templates_)]
            columns = columns_for("matched_filter", self.names_, signal.channels)
        else:
            wanted = stimuli(self.freqs, self.harmonics, signal)
            models = (sinusoids(tones, signal.sfreq, x.shape[-1]) for tones in wanted.values())
            values = [np.linalg.norm(x @ model, axis=-1) for model in models]
            columns = columns_for("matched_filter", wanted, signal.channels)
        return self.table(signal, np.hstack(values), columns)


class Trca(Extractor, name="trca", scale_free=True, offset_free=True):
    """Task-related components: correlation with each class's mean, in its most repeatable mixture.

    A class's filter maximises the covariance between its epochs, relative to that within them. The
    feature is the correlation between an epoch and the class's mean after filtering. **The flicker
    must start at the same phase in every epoch**; where it does not, use `cca`. For the paper's
    filter bank, use `filterbank(features=trca)`. A flat epoch gives 0.

    Once fitted, `filters_` and `patterns_` have shape (classes, channels), and `templates_`
    (classes, channels, samples).

    Needs 2 channels, 2 epochs a class, and epochs as long as at fit. Cost: samples × channels².

    Args:
        ensemble: Use the filters of all the classes together for each, as they share a source.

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
            values.append(_unit(x[:, used].reshape(len(x), -1)) @ _unit(template[used].ravel()))
        columns = [Column("trca", measure=name) for name in self.names_]
        return self.table(signal, np.column_stack(values), columns)


def _unit(x: Array) -> Array:
    return safe_divide(x, np.linalg.norm(x, axis=-1, keepdims=True))
