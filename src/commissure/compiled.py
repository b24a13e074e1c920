"""Compilation of hot loops."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., object])

# Every fast-math liberty except the assumption that NaN and infinity never occur.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"}}


class _Cache(FunctionCache):
    """Numba's disk cache, read without loading the compiler, which would cost each job half a second."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(AttributeError, OSError):  # these are Numba's private parts, and may move
            rtsys.initialize(target_context)
            if compiled := self._load_overload(sig, target_context):
                return compiled
        return super().load_overload(sig, target_context)


def kernel(function: Function, **options: bool) -> Function:
    """Compile with Numba for one thread, cached on disk wherever a folder is writable."""
    compiled = numba.njit(**_OPTIONS, **options)(function)  # type: ignore[call-overload]
    with suppress(RuntimeError):  # a read-only install and no home folder: compile in each process
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def in_place(function: Function) -> Function:
    """A kernel that allocates no array, and so need not count references in its loops."""
    return kernel(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it, which spares a small function the cost of passing arrays."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))  # type: ignore[call-overload]
