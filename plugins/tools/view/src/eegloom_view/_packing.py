"""Makes numbers small enough to carry in a page. `page/common.js` unpacks them."""

import base64
import json
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eegloom.plugin import Array

Json: TypeAlias = dict[str, Any]

_BLOCK = 128
_MISSING = 255
_LARGEST = float(np.finfo(np.float32).max) / 4

# A byte for each value and two floats for each block, in base64.
LETTERS_A_VALUE = (1 + 8 / _BLOCK) * 4 / 3


def pack(table: ArrayLike) -> Json:
    """Encode a table in one byte a value.

    Each block of a row has its own scale. A value is therefore accurate to 1/500 of the range of
    its neighbours, whatever drift or spikes lie elsewhere in the row.
    """
    values = np.atleast_2d(np.asarray(table, float))
    rows, width = values.shape
    padded = np.full((rows, math.ceil(width / _BLOCK) * _BLOCK), np.nan)
    padded[:, :width] = np.where(np.isfinite(values), values.clip(-_LARGEST, _LARGEST), np.nan)
    blocks = padded.reshape(rows, -1, _BLOCK)
    lows = np.fmin.reduce(blocks, axis=-1, keepdims=True)
    steps = (np.fmax.reduce(blocks, axis=-1, keepdims=True) - lows) / (_MISSING - 1)
    codes = np.rint((blocks - lows) / np.where(steps > 0, steps, 1))
    codes[np.isnan(codes)] = _MISSING
    return {
        "shape": [rows, width],
        "block": _BLOCK,
        "codes": in_base64(codes.reshape(rows, -1)[:, :width], "u1"),
        "lows": in_base64(lows, "<f4"),
        "steps": in_base64(steps, "<f4"),
    }


def envelope(samples: Array, length: int) -> Array:
    """Return the minimum and the maximum of every `length` samples of each row, interleaved.

    Unlike decimation or averaging, this hides no spike and causes no aliasing.
    """
    starts = np.arange(0, samples.shape[-1], length)
    lows = np.fmin.reduceat(samples, starts, axis=-1)
    highs = np.fmax.reduceat(samples, starts, axis=-1)
    return np.stack([lows, highs], axis=-1).reshape(len(samples), -1)


def in_base64(values: ArrayLike, dtype: str) -> str:
    """Return the bytes of an array as text."""
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def as_json(value: object) -> str:
    """Return ASCII JSON that is safe inside a script element."""
    return json.dumps(value, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def rounded(value: float | None) -> float | None:
    """Round to four significant figures. Return None for NaN and infinity, which JSON lacks."""
    if value is None or not math.isfinite(value):
        return None
    return float(f"{value:.4g}")
