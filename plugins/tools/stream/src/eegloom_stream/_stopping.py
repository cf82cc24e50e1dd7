"""Ctrl-C and SIGTERM, which end a session, but not in the middle of publishing a decision."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


class Stopping:
    """Turns both signals into a KeyboardInterrupt while it is entered, and swallows that."""

    def __init__(self) -> None:
        self._is_put_off = False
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
    def put_off(self) -> Iterator[None]:
        """Finish the block before stopping. A second signal stops it anyway, in case it hangs."""
        self._is_put_off = True
        try:
            yield
        finally:
            self._is_put_off = False
        if self._was_asked:
            raise KeyboardInterrupt

    def _ask(self, *_: object) -> None:
        if self._was_asked or not self._is_put_off:
            raise KeyboardInterrupt
        self._was_asked = True
