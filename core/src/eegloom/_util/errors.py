"""Errors and warnings, and the phrases that their messages share."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class EegloomError(Exception):
    """Base of every error that is the input's fault. The message names the cause and the cure."""


class DataError(EegloomError, ValueError):
    """The data cannot be read, or cannot serve what was asked of it."""


class SpecError(EegloomError, ValueError):
    """A pipeline, a parameter or an option is wrong."""


class PluginError(EegloomError):
    """A plugin is missing, broken, or claims the same name as another."""


class EegloomWarning(UserWarning):
    """The work goes on, but something bears on how far its result can be trusted."""


def warn(message: str) -> None:
    """Tell the user something that they should know about their result."""
    warnings.warn(message, EegloomWarning, stacklevel=3)


@contextmanager
def blame(place: str) -> Iterator[None]:
    """Put `place` before the message of any EegloomError raised inside."""
    try:
        yield
    except EegloomError as error:
        error.args = (f"{place}: {error}",)
        raise


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items with commas, counting those beyond `most`."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def did_you_mean(word: object, choices: Iterable[object]) -> str:
    """A sentence offering the nearest choices, with a leading space; empty if none is near."""
    spellings = {str(choice).lower(): str(choice) for choice in choices}
    near = difflib.get_close_matches(str(word).lower(), spellings, n=3)
    return f" Did you mean {' or '.join(spellings[name] for name in near)}?" if near else ""
