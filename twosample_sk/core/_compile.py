"""The one way in which this package compiles a function."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on the first call, release the GIL, and cache on disk if possible."""
    return _compile(function, fastmath=False)


def reordering_kernel(function: Function) -> Function:
    """Like `kernel`, but free to reorder and fuse arithmetic, so sums vectorise."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    # NumPy's error model drops the zero checks that keep loops from vectorising.
    compiler = partial(
        njit, nogil=True, error_model="numpy", forceinline=True, fastmath=fastmath
    )
    try:
        return compiler(cache=True)(function)
    except RuntimeError:  # numba found no folder that it may write to
        return compiler()(function)
