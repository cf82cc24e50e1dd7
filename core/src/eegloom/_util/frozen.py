"""Frozen objects that are quick to copy, because their fields are in a dict and not in slots."""

from typing import Any, TypeVar, cast

import attrs

Frozen = TypeVar("Frozen")


def lists_fields(cls: type[Frozen]) -> type[Frozen]:
    """Put each field's description on an attrs class, so that `dir` and `help` list it."""
    for field in attrs.fields(cast("Any", cls)):
        setattr(cls, field.name, field)
    return cls


def copy_with(original: Frozen, **changes: Any) -> Frozen:
    """Return a shallow copy of a frozen object with some attributes changed, and check nothing."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **changes)
    return copy
