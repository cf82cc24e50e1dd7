"""Entropies and complexities of a time series."""

from eegloom_entropy._fuzzy import fuzzy_entropy
from eegloom_entropy._spectra import c0_complexity, svd_entropy, svd_fisher_info
from eegloom_entropy._symbols import lempel_ziv, permutation_entropy
from eegloom_entropy._templates import (
    approximate_entropy,
    kolmogorov_entropy,
    multiscale_entropy,
    sample_entropy,
)

__all__ = [
    "approximate_entropy",
    "c0_complexity",
    "fuzzy_entropy",
    "kolmogorov_entropy",
    "lempel_ziv",
    "multiscale_entropy",
    "permutation_entropy",
    "sample_entropy",
    "svd_entropy",
    "svd_fisher_info",
]
