"""Turns the words of a file into samples."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import Array, DataError


def parse_samples(words: Sequence[str], place: str) -> Array:
    """The numbers. `place` says where they stand, as in `Line 3`, for the error."""
    try:
        return np.array(words, np.float64)
    except ValueError as error:
        raise DataError(f"{place} has text among its samples ({error}). Copy it again.") from None
