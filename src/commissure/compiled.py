"""Compilation of hot loops.

Three savings lean on Numba's private parts. Where those are absent or changed, plain Numba does the same work.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Every fast-math liberty except the assumption that NaN and infinity never occur.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"}}
_CACHED: list[Any] = []


def kernel(function: Function, **options: bool) -> Function:
    """Compile with Numba for one thread, cached on disk wherever a folder is writable."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS, **options)(function)  # type: ignore[call-overload]
    except RuntimeError:  # a read-only install and no home folder: compile in each process
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))  # type: ignore[call-overload]
    with suppress(Exception):
        _load_without_compiler(compiled._cache)
    _CACHED.append(compiled)
    return cast(Function, compiled)


def in_place(function: Function) -> Function:
    """A kernel that allocates no array, and so need not count references in its loops."""
    try:
        from numba.core.cpu import CPUTargetOptions

        known = hasattr(CPUTargetOptions, "_nrt")
    except ImportError:
        known = False
    return kernel(function, _nrt=False) if known else kernel(function)


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it, which spares a small function the cost of passing arrays."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))  # type: ignore[call-overload]


def load_kernels() -> None:
    """Load the cached code of the kernels imported so far, for processes that will be forked from this one."""
    for compiled in _CACHED:
        with suppress(Exception):
            machine = compiled.targetctx.codegen().magic_tuple()
            for signature, made_for, _ in compiled._cache._cache_file._load_index():
                if made_for == machine:
                    compiled.compile(signature)


def _load_without_compiler(cache: Any) -> None:
    """Numba loads its compiler before it reads its disk cache, which would cost each job half a second."""
    from numba.core.runtime import rtsys

    plain = cache.load_overload

    def load_overload(*arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            rtsys.initialize(arguments[1])
            if compiled := cache._load_overload(*arguments, **options):
                return compiled
        return plain(*arguments, **options)

    cache.load_overload = load_overload
