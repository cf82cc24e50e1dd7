"""The log of findings: what was seen and done while recordings were read and used.

A finding is a value. Code that needs to know what happened looks at its kind and its figures. It
becomes a sentence only where it is shown to the user.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from enum import StrEnum, auto
from typing import Any, NamedTuple, TypeAlias

from eegloom._util.errors import EegloomWarning

Note: TypeAlias = float | list[str]
Notes: TypeAlias = dict[str, dict[str, Note]]  # by recording, then by topic


class Kind(StrEnum):
    """The kinds of finding in a log, such as `DROPPED`, `KEPT` and `WARNING`."""

    # The comment on each kind names the values that such a finding holds.
    WARNING = auto()  # text
    NOTE = auto()  # topic, value
    INPUT = auto()  # path
    OPENED = auto()  # channels, events: names; samples: length; on_disk: values not yet read
    LEFT_OUT = auto()  # channels: those that were not read
    COLUMNS = auto()  # names, per: variables with a value per sample, trial, epoch or recording
    FIELDS = auto()  # names: what a reader can give as a column, beside the channels left out
    ASSUMED = auto()  # option: the flag and value that a model supplied, since the file has none
    NO_SIGNAL = auto()  # none: the file holds only events
    NO_ROW = auto()  # table, column, value: a shared table of events does not list the recording
    ROWS = auto()  # table, column, listed, matched, value, are_files: the names in such a table
    NO_EVENTS = auto()  # none: the recording has none of the chosen events
    MARKED_BAD = auto()  # channels: dropped, since this recording or another marks them as bad
    PREPARED = auto()  # bads: the channels that are still marked as bad when it is cut
    LABELS = auto()  # labels: all that were seen, before --classes
    MARKED = auto()  # spans: by label, the onset and duration of each event to be detected
    UNLABELLED = auto()  # events, patterns: what could label epochs that have no labels
    PLANNED = auto()  # count: the epochs that are about to be read
    DROPPED = auto()  # reason, count, by_class
    OVER_LIMIT = auto()  # count: epochs that are kept, though they exceed a model's --reject
    KEPT = auto()  # count, by_class


class Finding(NamedTuple):
    """One thing that was found. `recording` is empty if it is not about one recording."""

    kind: Kind
    recording: str
    figures: Mapping[str, Any]


class Log(list[Finding]):
    """Findings, in the order in which they were made."""

    @classmethod
    def join(cls, logs: Iterable["Log"]) -> "Log":
        """Join several logs. A finding that several parts of a recording share is kept once."""
        distinct = {id(log): log for log in logs}.values()
        return cls({id(finding): finding for log in distinct for finding in log}.values())

    def of(self, kind: Kind) -> list[Finding]:
        """Return the findings of one kind."""
        return [finding for finding in self if finding.kind == kind]

    def recordings(self, kind: Kind) -> list[str]:
        """Return the recordings that have a finding of one kind."""
        return list(dict.fromkeys(finding.recording for finding in self.of(kind)))

    def names(self, kind: Kind, figure: str) -> list[str]:
        """Return the distinct names that the findings of one kind list under `figure`."""
        return list(dict.fromkeys(name for each in self.of(kind) for name in each.figures[figure]))

    def count_of(self, kind: Kind) -> int:
        """Return the total number of epochs in the findings of one kind."""
        return sum(finding.figures["count"] for finding in self.of(kind))

    def dropped(self) -> Counter[str]:
        """Count the dropped epochs by reason."""
        counts = Counter[str]()
        for finding in self.of(Kind.DROPPED):
            counts[finding.figures["reason"]] += finding.figures["count"]
        return counts

    def notes(self) -> Notes:
        """Return what was done to each recording, by topic. Numbers add up, names are listed."""
        notes: dict[str, dict[str, Any]] = {}
        for finding in self:
            if not finding.recording:
                continue
            own = notes.setdefault(finding.recording, {})
            for topic, value in _as_notes(finding).items():
                if isinstance(value, list | tuple) and value:
                    own[topic] = list(dict.fromkeys([*own.get(topic, ()), *map(str, value)]))
                elif value:
                    total = float(value + own.get(topic, 0))
                    own[topic] = int(total) if total.is_integer() else total
        return notes


def _as_notes(finding: Finding) -> dict[str, Any]:
    figures = finding.figures
    match finding.kind:
        case Kind.NOTE:
            return {figures["topic"]: figures["value"]}
        case Kind.LEFT_OUT:
            return {"channels left out": figures["channels"]}
        case Kind.COLUMNS if figures["per"] != "recording":
            return {f"variables with a value for each {figures['per']}": figures["names"]}
        case Kind.NO_ROW:
            return {"no row in the table of events": [figures["table"]]}
        case Kind.DROPPED:
            by_class = {f"epochs of {name} dropped": n for name, n in figures["by_class"].items()}
            return {f"epochs dropped, {figures['reason']}": figures["count"], **by_class}
    return {}


# A listener returns the finding to pass it on to the outer listeners, or None to stop it.
Listener: TypeAlias = Callable[[Finding], Finding | None]
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


def record(kind: Kind, **figures: Any) -> None:
    """Add a finding to the log that is being collected, if there is one."""
    replay([Finding(kind, "", figures)])


def warn(message: str) -> None:
    """Tell the user something that they should know about their result."""
    replay([Finding(Kind.WARNING, "", {"text": message})])


def note(topic: str, value: Note) -> None:
    """Record what was done to the recording that is being read or prepared.

    `topic` is plain words, such as "channels interpolated" or "seconds rebuilt by asr". Under one
    topic, numbers add up and names are collected. The call does nothing at other times, such as in
    a fold.
    """
    record(Kind.NOTE, topic=topic, value=value)


def replay(findings: Iterable[Finding]) -> None:
    """Pass on findings that were collected elsewhere, such as on another thread or machine."""
    for finding in findings:
        heard: Finding | None = finding
        for listener in reversed(_listeners.get()):
            heard = listener(heard) if heard is not None else None
        if heard is not None and heard.kind == Kind.WARNING:
            # The user's own line is at no fixed depth, so this points at the caller of `warn`.
            warnings.warn(heard.figures["text"], EegloomWarning, stacklevel=3)


class listening(AbstractContextManager[None]):
    """Pass the findings of a block, and of the work that it hands to threads, to a function."""

    # It is a class because it is entered several times for each file, and a generator costs more.
    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def __enter__(self) -> None:
        self._token = _listeners.set((*_listeners.get(), self._listener))

    def __exit__(self, *error: object) -> None:
        _listeners.reset(self._token)


def log_recording(name: str, log: Log) -> AbstractContextManager[None]:
    """Assign the findings of a block to a recording, add them to `log`, and pass them on."""

    def hear(finding: Finding) -> Finding:
        log.append(named := Finding(finding.kind, finding.recording or name, finding.figures))
        return named

    return listening(hear)


@contextmanager
def collect() -> Iterator[Log]:
    """Hold back a block's findings for a later `replay`. If it fails, they are replayed now."""
    log = Log()
    try:
        with listening(log.append):
            yield log
    except Exception:
        replay(log)
        raise


def muted() -> AbstractContextManager[None]:
    """Discard the findings of a block that repeats earlier work, except its input files."""
    return listening(lambda finding: finding if finding.kind == Kind.INPUT else None)


@contextmanager
def capture_warnings(show: bool = False) -> Iterator[list[str]]:
    """Collect the distinct messages of `warn` in a block. With `show`, issue them too.

    Unlike `warnings.catch_warnings`, it is safe on threads. It captures only its own block, and the
    work that the block hands to `parallel_map`.
    """
    messages: list[str] = []

    def hear(finding: Finding) -> Finding | None:
        if finding.kind != Kind.WARNING:
            return finding
        if finding.figures["text"] not in messages:
            messages.append(finding.figures["text"])
        return finding if show else None

    with listening(hear):
        yield messages
