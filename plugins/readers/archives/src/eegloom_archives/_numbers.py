"""Turns the words of a file into samples."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import Array, DataError


def parse_samples(words: Sequence[str], place: str) -> Array:
    """Convert words to numbers. `place` locates them in an error message, as in `Line 3`."""
    try:
        return np.array(words, np.float64)
    except ValueError as error:
        raise DataError(f"{place} has text among its samples ({error}). Copy it again.") from None
