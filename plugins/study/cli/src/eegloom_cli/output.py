"""Results on standard output; progress and warnings on standard error."""

from __future__ import annotations

import json
import math
import os
import re
import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from eegloom.hooks import hookimpl

if TYPE_CHECKING:  # rich is imported where it is used, so that `--help` need not wait for it
    from rich.console import Console
    from rich.progress import Progress, TaskID

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_PIPED_WIDTH = 200
_TEXT_WIDTH = 80
_WORTH_A_BAR = 0.5  # seconds


def console(stderr: bool = False) -> Console:
    """Return a rich Console that never reads users' text as markup."""
    from rich.console import Console

    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if is_terminal or "COLUMNS" in os.environ else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def fill(text: str, indent: str = "") -> str:
    """Wrap text to the terminal's width, or to 80 columns if that is less."""
    width = min(shutil.get_terminal_size().columns, _TEXT_WIDTH)
    return textwrap.fill(text, width, subsequent_indent=indent, break_on_hyphens=False)


def print_text(text: str, stderr: bool = False) -> None:
    """Print a line, replacing any control characters in it."""
    print(_replace_controls(text), file=sys.stderr if stderr else sys.stdout, flush=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Print a table. Numbers are aligned on the right, and floats have three decimals."""
    from rich import box
    from rich.table import Table

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(header))
    for index, name in enumerate(header):
        numeric = any(isinstance(row[index], int | float) for row in rows)
        table.add_column(
            _replace_controls(name), justify="right" if numeric else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(_cell, row))
    terminal = console()
    if title:
        terminal.print(_replace_controls(title), style="bold", soft_wrap=True)
    with terminal.capture() as drawn:
        terminal.print(table)
    print("".join(f"{line.rstrip()}\n" for line in drawn.get().splitlines()), flush=True)


def print_json(value: object, indent: int | None = 2) -> None:
    """Print strict JSON, in which NaN is null. With no indent it is one line."""
    click.echo(json.dumps(_plain(value), indent=indent, allow_nan=False))


class Bars:
    """Shows a bar for each task that takes long enough, if standard error is a terminal."""

    def __init__(self) -> None:
        self._display: Progress | None = None
        self._tasks: dict[str, tuple[TaskID, float]] = {}
        self._lock = threading.Lock()

    @hookimpl
    def eegloom_progress(self, task: str, done: int, total: int) -> None:
        with self._lock:
            if self._display is None:
                self._display = _new_display()
            display = self._display
            if display.disable:
                return
            if task not in self._tasks:
                self._tasks[task] = display.add_task(task, visible=False), time.monotonic()
            bar, started = self._tasks[task]
            if done >= total:
                display.remove_task(bar)
                del self._tasks[task]
                if not self._tasks:
                    display.stop()
            elif time.monotonic() - started > _WORTH_A_BAR:
                display.update(bar, completed=done, total=total, visible=True)
                display.start()

    def stop(self) -> None:
        """Remove any bars that are still showing."""
        if self._display is not None and self._display.live.is_started:
            self._display.stop()


def _new_display() -> Progress:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    terminal = console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        console=terminal,
        transient=True,
        redirect_stdout=False,
        disable=not terminal.is_terminal,
    )


def _replace_controls(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.3f}"
    return _replace_controls(str(value))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
