"""Phrases that pages and tables share."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any


def counted(count: int, thing: str) -> str:
    """Return a count with its noun, such as "1 epoch" or "1,200 epochs"."""
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def short_names(paths: Sequence[str]) -> list[str]:
    """Return the paths without the folders that all of them share."""
    parts = [PurePath(path).parts for path in paths]
    shared = 0
    while parts and all(len(p) > shared + 1 and p[shared] == parts[0][shared] for p in parts):
        shared += 1
    return ["/".join(each[shared:]) for each in parts]


def natural_key(text: str) -> list[Any]:
    """Return a sort key by which run 9 comes before run 10."""
    parts = re.split(r"(\d+)", text)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
