"""Common spatial patterns."""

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
]
