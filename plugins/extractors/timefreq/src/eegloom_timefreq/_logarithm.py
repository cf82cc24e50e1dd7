"""A logarithm in plain arithmetic, which vectorises on processors where NumPy's does not."""

import math

import numpy as np

from eegloom.plugin import Array, kernel

_FLOOR = 1e-30  # that of `safe_log`
_MANTISSA_BITS = 52
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN_2 = math.log(2)


def quick_log(power: Array) -> Array:
    """Return the same as `safe_log`, to within rounding."""
    logs = np.maximum(power, _FLOOR, order="C")
    _take_logs(logs.reshape(-1, logs.shape[-1]))
    return np.asarray(logs)


@kernel
def _take_logs(rows: Array) -> None:
    """With x = m × 2^e and m near 1, ln x = e ln 2 + 2 (s + s³/3 + …) for s = (m − 1) / (m + 1)."""
    mantissas, exponents = np.empty(rows.shape[1]), np.empty(rows.shape[1], np.int32)
    mantissa_bits = mantissas.view(np.int64)
    for row in range(len(rows)):
        x = rows[row]
        bits = x.view(np.int64)
        for i in range(len(x)):
            exponent = (bits[i] - _ROOT_HALF) >> _MANTISSA_BITS
            exponents[i], mantissa_bits[i] = exponent, bits[i] - (exponent << _MANTISSA_BITS)
        for i in range(len(x)):
            s = (mantissas[i] - 1) / (mantissas[i] + 1)
            z = s * s
            tail = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
            series = 2 + 2 * z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * tail))))
            # An overflow stays as it is, and is then refused.
            x[i] = exponents[i] * _LN_2 + s * series if x[i] < np.inf else x[i]
