"""Common spatial patterns."""

from eegloom_covariance import (
    class_means,
    covariances,
    mean_covariance,
    require_channels,
    require_length,
    samples_in,
    signed,
    whitener,
)
from eegloom_csp._csp import Csp, Rcsp
from eegloom_csp._delayed import Cssp, FuzzyCssp
from eegloom_csp._sparse import Csssp
from eegloom_csp._subbands import Fbcsp, Sbcsp
from eegloom_csp._wavelet import Wcsp

__all__ = [
    "Csp",
    "Cssp",
    "Csssp",
    "Fbcsp",
    "FuzzyCssp",
    "Rcsp",
    "Sbcsp",
    "Wcsp",
    "class_means",
    "covariances",
    "mean_covariance",
    "require_channels",
    "require_length",
    "samples_in",
    "signed",
    "whitener",
]
