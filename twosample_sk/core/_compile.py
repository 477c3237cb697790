"""The one way in which this package compiles a function."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on the first call, release the GIL, and cache on disk if possible."""
    # NumPy's error model drops the zero checks that keep loops from vectorising.
    compiler = partial(njit, nogil=True, error_model="numpy", forceinline=True)
    try:
        return compiler(cache=True)(function)
    except RuntimeError:  # numba found no folder that it may write to
        return compiler()(function)
