"""Handles Ctrl-C and SIGTERM, so that a session never ends while it publishes a decision."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


class Stopping:
    """A context manager that either signal ends, without a traceback."""

    def __init__(self) -> None:
        self._is_deferred = False
        self._was_asked = False

    def __enter__(self) -> "Stopping":
        self._handlers = {
            number: signal.signal(number, self._ask) for number in (signal.SIGINT, signal.SIGTERM)
        }
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        return kind is KeyboardInterrupt

    @contextmanager
    def deferred(self) -> Iterator[None]:
        """Finish the block before stopping. A second signal stops it anyway, in case it hangs."""
        self._is_deferred = True
        try:
            yield
        finally:
            self._is_deferred = False
        if self._was_asked:
            raise KeyboardInterrupt

    def _ask(self, *_: object) -> None:
        if self._was_asked or not self._is_deferred:
            raise KeyboardInterrupt
        self._was_asked = True
