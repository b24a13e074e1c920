"""Compilation of hot loops."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Every fast-math liberty except the assumption that NaN and infinity never occur.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"}}


def kernel(function: Function) -> Function:
    """Compile with Numba for one thread, cached on disk wherever a folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))  # type: ignore[call-overload]
    except RuntimeError:  # a read-only install and no home folder: compile in each process
        return cast(Function, numba.njit(**_OPTIONS)(function))  # type: ignore[call-overload]


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it, which spares a small function the cost of passing arrays."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))  # type: ignore[call-overload]
