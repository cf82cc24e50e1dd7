"""Quick copies of frozen objects."""

from typing import Any, TypeVar

Frozen = TypeVar("Frozen")


def copy_with(original: Frozen, **changes: Any) -> Frozen:
    """Return a shallow copy of a frozen object with some attributes changed, and check nothing."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **changes)
    return copy
