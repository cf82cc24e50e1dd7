"""Loops that Numba compiles at their first call."""

import gc
import hashlib
import inspect
import logging
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, update_wrapper
from importlib import import_module
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}
_BUILT_IN = ("math", "cmath", "numpy", "numba")  # Numba has its own versions of their functions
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
    """A proxy for a compiled function, so that Numba is imported only when one is called."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function
        self._compiled: Any = None
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._compiled is not None:
            return self._compiled(*arguments, **keywords)
        with _pause_garbage_collection():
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


@contextmanager
def _pause_garbage_collection() -> Iterator[None]:
    """Importing Numba and compiling make many lasting objects, which it would scan repeatedly."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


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

        def _index_key(self, signature: Any, codegen: Any) -> Any:
            # Numba looks only at the kernel's own file, though it compiles in all that it calls.
            return *super()._index_key(signature, codegen), _digest(self._py_func)

        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                _start_runtime(context)
                found = self._load_overload(signature, context)
            except Exception:  # a damaged file can raise anything while it is read
                found = None
                with suppress(OSError):
                    self.flush()
            if found is None:
                _announce_compilation()
            return found

        def save_overload(self, signature: Any, compiled: Any) -> None:
            with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
                super().save_overload(signature, compiled)

    return ForgivingCache


def _start_runtime(context: Any) -> None:
    """Set up what compiled code links to.

    Numba's own `load_overload` sets up the whole compiler, which takes a third of a second and
    is of no use to a kernel that is in the cache.
    """
    import_module("numba.cpython.hashing")
    import_module("numba.core.runtime").rtsys.initialize(context)


def _digest(function: Callable[..., Any]) -> str:
    """Hash all that is compiled into a kernel: its code, its callees' code and its constants."""
    digest = hashlib.sha256(repr(sorted(_OPTIONS["fastmath"])).encode())
    functions = [function]
    for each in functions:  # callees are appended during the loop
        codes = list(_walk_code(each.__code__))
        for code in codes:
            constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
            digest.update(code.co_code + repr((code.co_names, constants)).encode())
        digest.update(repr(each.__defaults__).encode())
        for value in _look_up_names(each.__globals__, [name for c in codes for name in c.co_names]):
            called = value if inspect.isfunction(value) else getattr(value, "py_func", None)
            if inspect.isfunction(called):
                functions += [called] if called not in functions else []
            elif not callable(value):
                with suppress(Exception):  # Numba cannot use it either, and says so itself
                    digest.update(pickle.dumps(value))
    return digest.hexdigest()


def _walk_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _walk_code(constant)


def _look_up_names(
    space: dict[str, Any], names: list[str], seen: tuple[str, ...] = ()
) -> Iterator[Any]:
    """Yield the values of some names, including attributes of modules, as in `emd.sift`."""
    for value in (space[name] for name in names if name in space):
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__ not in seen and value.__name__.partition(".")[0] not in _BUILT_IN:
            yield from _look_up_names(vars(value), names, (*seen, value.__name__))


@cache
def _announce_compilation() -> None:
    """Say once why the job pauses. The command line prints this logger's messages."""
    logging.getLogger("eegloom").info("Compiling steps that are used for the first time.")
