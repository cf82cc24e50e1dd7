"""Loops that Numba compiles at their first call."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}
_creating = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a loop with Numba at its first call, and cache it on disk.

    The kernel releases the GIL. Its sums may be reordered so that they vectorise, but NaN and
    infinity behave as usual. Reordering means that a sum of `x[i] - x[0]` need not be exactly zero
    on a flat row: use `means` or `is_flat` outside the kernel. It can also undo `np.isfinite`:
    write `abs(x) < np.inf`. Take a row as `rows[row]`: a loop over one from `for x in rows` does
    not vectorise. Depend on `numba` to use this.
    """
    return cast("Function", _Kernel(function))


class _Kernel:
    """Stands for a compiled function, so that Numba is imported only by a job that calls one."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function
        self._compiled: Any = None
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._dispatcher()(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        # Numba asks for `_numba_type_` when one kernel calls another.
        if name.startswith("_") and name != "_numba_type_":
            raise AttributeError(name)
        return getattr(self._dispatcher(), name)

    def __reduce__(self) -> tuple[Any, ...] | str:
        if self.py_func.__module__ == "__main__" or "<locals>" in self.py_func.__qualname__:
            return kernel, (self.py_func,)  # another process could not find it by name
        return self.py_func.__qualname__

    def _dispatcher(self) -> Any:
        if self._compiled is None:
            with _creating:
                if self._compiled is None:
                    self._compiled = _jit(self.py_func)
        return self._compiled


def _jit(function: Callable[..., Any]) -> Any:
    import numba

    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere to write a cache, or no source file, as at a prompt
        dispatcher._cache = _cache_class()(function)
    return dispatcher


@cache
def _cache_class() -> type:
    from numba.core import caching

    base: Any = caching.FunctionCache  # Numba has no annotations for it

    class ForgivingCache(base):
        """Numba's cache, except that a damaged or unwritable one only costs a compilation."""

        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                found = super().load_overload(signature, context)
            except Exception:  # a damaged file can raise anything while it is read
                found = None
                with suppress(OSError):
                    self.flush()
            if found is None:
                _announce()
            return found

        def save_overload(self, signature: Any, compiled: Any) -> None:
            with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
                super().save_overload(signature, compiled)

    return ForgivingCache


@cache
def _announce() -> None:
    """Say once why the job pauses. The command line shows what this logger is told."""
    logging.getLogger("eegloom").info("Compiling for this computer. Later runs skip this.")
