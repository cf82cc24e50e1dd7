"""Steps that replace channels by components."""

from eegloom.plugin import Count, Preprocessor, Seed, Signal, centred, warn
from eegloom_quality import training_sample
from eegloom_unmix._rotations import Method
from eegloom_unmix._unmixing import concatenate_epochs, fit_ica, fit_pca


class SpatialPca(Preprocessor, name="spatial_pca", offset_free=True):
    """Replace the channels by their principal components `pc1`, `pc2`..., the largest first.

    Each epoch's mean is removed. Once fitted, `filters_` and `patterns_` have shape (components,
    channels), and `variances_` holds each component's variance.

    Needs 2 channels and 2 samples. Cost: samples × channels².

    Args:
        n_components: How many to keep. By default, and at most, the rank of the data.
    """

    n_components: Count | None = None

    def learn(self, signal: Signal) -> None:
        self.filters_, self.variances_ = fit_pca(
            concatenate_epochs(training_sample(signal)), self.n_components
        )
        self.patterns_ = self.filters_

    def apply(self, signal: Signal) -> Signal:
        names = [f"pc{number + 1}" for number in range(len(self.filters_))]
        return signal.replace(data=self.filters_ @ centred(signal.data), channels=names)


class Ica(Preprocessor, name="ica"):
    """Replace the channels by independent components `ic1`, `ic2`..., the strongest first.

    ICA is fitted on the leading principal components. Each independent component has unit variance
    on the training data. Put a high-pass filter first. Once fitted, `filters_` and `patterns_` have
    shape (components, channels).

    | `method` | Algorithm |
    |---|---|
    | `fastica` | FastICA with the log cosh contrast, as scikit-learn computes it |
    | `infomax` | Infomax, solved by Picard. Only super-Gaussian sources, so not mains hum. |
    | `extended_infomax` | Infomax that also finds sub-Gaussian sources |
    | `jade` | Joint diagonalisation of fourth-order cumulants. No seed. Up to 40 components. |

    Needs 2 channels and 2 samples. It learns from up to 60,000 samples, spread over the data. If
    sources are nearly Gaussian, the result depends on the sampling rate and the seed.

    Args:
        n_components: How many to find, at most the rank of the data.
        method: One of the algorithms in the table.

    Source: Hyvärinen 1999, for `fastica`; Bell and Sejnowski 1995, for `infomax`; Lee, Girolami and
    Sejnowski 1999, for `extended_infomax`; Ablin, Cardoso and Gramfort 2018, for `infomax` and
    `extended_infomax`; Cardoso and Souloumiac 1993, for `jade`.
    """

    n_components: Count = 20
    random_state: Seed = None
    method: Method = "fastica"

    def learn(self, signal: Signal) -> None:
        x = concatenate_epochs(training_sample(signal))
        self.filters_, self.patterns_, converged = fit_ica(
            x, self.n_components, self.random_state, self.method
        )
        if not converged:
            warn(
                "ica did not converge. Some components are too close to Gaussian to be separated, "
                "so they depend on the seed and on rounding. Lower n_components, or use "
                "spatial_pca."
            )

    def apply(self, signal: Signal) -> Signal:
        names = [f"ic{number + 1}" for number in range(len(self.filters_))]
        return signal.replace(data=self.filters_ @ centred(signal.data), channels=names, unit=None)
