"""The error for a missing fit. It needs scikit-learn, so import it only to raise it."""

from sklearn.exceptions import NotFittedError

from eegloom._util.errors import EegloomError


class UnfittedError(EegloomError, NotFittedError):
    """Something that learns was used before `fit`."""
