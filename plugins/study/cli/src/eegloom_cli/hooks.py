"""The hooks that add to the command line. Mark each implementation with `@hookimpl`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eegloom.hooks import hookspec

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping
    from pathlib import Path
    from typing import Any

    import click

    from eegloom._data.signal import Signal


@hookspec
def eegloom_commands() -> Iterable[click.Command]:
    """Return commands to add to the command line."""
    raise NotImplementedError


@hookspec
def eegloom_record(path: Path, keywords: Mapping[str, Any]) -> None:
    """Write a study file for the keywords of a command. Its group is `eegloom.recorders`."""


@hookspec
def eegloom_inspect(recording: Signal) -> Iterable[str | tuple[str, str]]:
    """Return the problems in a recording: sentences, or pairs of a sentence and its remedy.

    Its group is `eegloom.inspectors`. A very long recording comes as pieces with gaps between.
    """
    raise NotImplementedError
