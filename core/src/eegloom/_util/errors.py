"""Errors and warnings, and the phrases that their messages share."""

import difflib
import re
from collections.abc import Iterable
from contextlib import ContextDecorator

# The Python keyword of each flag. Options add themselves as they are declared.
KEYWORDS = {"--n-jobs": "n_jobs"}
# A flag, with its value if that cannot be mistaken for the next word of the sentence.
_FLAG = re.compile(
    r"(?<![\w-])(?P<flag>--[a-z][a-z-]*[a-z])"
    r"(?: (?:(?P<number>-?\d+(?:\.\d+)?)|(?P<names>\w+(?:,\w+)+)"
    r"|(?P<word>auto|drop|fill|keep|interpolate|forward))\b)?"
)


class _WithKeywords(Exception):
    """An exception whose message names flags. In Python it also shows their keywords."""

    def __str__(self) -> str:
        return _with_keywords(message_of(self))


class EegloomError(_WithKeywords):
    """Base of every error that is the input's fault. The message names the cause and the cure.

    Attributes:
        places: The files, steps and so on that the message begins with, the innermost first.
        has_pointer: Whether the message ends by pointing at a part of a pipeline's text.
    """

    places: tuple[str, ...] = ()
    has_pointer = False


class DataError(EegloomError, ValueError):
    """The data cannot be read, or does not suit what was asked for."""


class SpecError(EegloomError, ValueError):
    """A pipeline, a parameter or an option is wrong."""


class AbsentError(DataError):
    """A channel, column or variable that was asked for by `name` is not in a file."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


class UnlabelledError(DataError):
    """Labels are needed, and the epochs have none."""


class NotFiniteError(DataError):
    """A step gave NaN or infinity."""


class OptionError(SpecError):
    """The value of the option `keyword` is wrong. `fault` says what is wrong with it."""

    def __init__(self, message: str, keyword: str = "", fault: str = "") -> None:
        super().__init__(message)
        self.keyword, self.fault = keyword, fault


class PluginError(EegloomError):
    """A plugin is missing, broken, or claims the same name as another."""


class EegloomWarning(_WithKeywords, UserWarning):
    """The work goes on, but there is something to know about its result."""


def message_of(error: BaseException) -> str:
    """Return the message without Python's keywords, as the command line shows it."""
    return BaseException.__str__(error) if isinstance(error, _WithKeywords) else str(error)


class blame(ContextDecorator):
    """Put `place` before the message of any EegloomError raised inside."""

    # It is a class because it surrounds every call of a step, and a generator costs more.
    def __init__(self, place: str) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, EegloomError):
            error.args = (f"{self._place}: {message_of(error)}",)
            error.places += (self._place,)


def advise(error: EegloomError, advice: str) -> None:
    """Append a sentence to the message of an error that is about to be raised again."""
    error.args = (f"{message_of(error)} {advice}",)


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items with commas, counting those beyond `most`."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return ", ".join(words)


def did_you_mean(word: object, choices: Iterable[object]) -> str:
    """Suggest the nearest choices, with a leading space. The text is empty if none is near."""
    spellings = {str(choice).lower(): str(choice) for choice in choices}
    near = difflib.get_close_matches(str(word).lower(), spellings, n=3)
    return f" Did you mean {' or '.join(spellings[name] for name in near)}?" if near else ""


def _with_keywords(message: str) -> str:
    """Append Python's spelling of each flag, such as `resample=100` for `--resample 100`."""
    for flag, keyword in KEYWORDS.items():
        message = message.replace(f"{flag} must ", f"{keyword} must ")
    spellings = []
    for match in _FLAG.finditer(message):
        keyword = KEYWORDS.get(match["flag"], "")
        if not keyword or f"{keyword}=" in message:
            continue
        value = match["number"] or ""
        if match["names"]:
            value = repr(match["names"].split(","))
        elif match["word"]:
            value = repr(match["word"])
        spellings.append(f"{keyword}={value}")
    if not spellings:
        return message
    return f"{message} (In Python: {', '.join(dict.fromkeys(spellings))})"
