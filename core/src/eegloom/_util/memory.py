"""Refuses a result that cannot fit in memory, before it is computed."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from eegloom._util.errors import DataError

_COPIES = 2  # a table is joined or selected from at least once
_MOST_BYTES = 16 * 2**30  # of one recording
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def require_memory(*shape: int) -> None:
    """Refuse an array of this shape, with epochs first, if it would not fit in memory."""
    size = 8 * math.prod(shape)
    if size * _COPIES > capacity():
        raise DataError(
            f"Its result, {' x '.join(f'{length:,}' for length in shape)} values, would take "
            f"{size / 1e9:,.1f} GB, and this machine can work on {capacity() / _COPIES / 1e9:.1f}"
            " GB. Use fewer channels, bands or epochs."
        )


def require_room_for_samples(*shape: float) -> None:
    """Refuse a recording of this shape if it is too large to hold."""
    needed, limit = 8 * math.prod(map(float, shape)), min(_MOST_BYTES, capacity())
    if needed > limit:
        raise DataError(
            f"The samples would take {needed / 2**30:,.1f} GiB, and the limit for one "
            f"recording is {limit / 2**30:.1f} GiB. Check that the file is not damaged, then use "
            "fewer --channels or a longer --step, or split the file."
        )


@cache
def capacity() -> float:
    """Return the bytes of memory of the machine or its container. On Windows it is infinity."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError):
        limits.append(int(_CONTAINER_LIMIT.read_text()))
    return min(limits)
