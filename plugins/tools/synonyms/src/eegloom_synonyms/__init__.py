"""What to write for the names that other tools and papers use. Errors suggest these."""

from collections.abc import Mapping

from eegloom.plugin import hookimpl

_USUAL_NAMES = {
    "reference": "car common_average average_reference rereference reref set_eeg_reference",
    "laplacian": "csd surface_laplacian",
    "bandpass": "filter butter butterworth band_pass bp",
    "resample": "downsample decimate",
    "zscore": "normalize normalise standardize standardise",
    "scale": "scaler standard_scaler standardscaler",
    "bandpower": "power band_power welch",
    "pli(weighted=True)": "wpli",
    "coherence": "coh",
    "dwt": "wavelet wavelets",
    "cwt": "morlet",
    "stft": "spectrogram",
    "sample_entropy": "sampen",
    "permutation_entropy": "permen",
    "higuchi": "hfd higuchi_fd",
    "covariance": "cov covariances",
    "tangent": "ts tangent_space tangentspace riemann",
    "anova": "f_classif selectkbest",
    "ga": "genetic",
    "forest": "rf random_forest randomforest",
    "logreg": "lr logistic logistic_regression",
    "svm": "svc",
    "mlp": "ann nn",
}


@hookimpl
def eegloom_synonyms() -> Mapping[str, str]:
    """Return the step to write for each usual name."""
    return {name: step for step, names in _USUAL_NAMES.items() for name in names.split()}
