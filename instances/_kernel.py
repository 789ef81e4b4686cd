"""Compiles the inner loops of the problems' own methods."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_F = TypeVar("_F", bound=Callable[..., Any])


def kernel(function: _F) -> _F:
    """Compile without the GIL, and cache where that is possible.

    The cache notices changes to the function's own file only, so call no kernel of another.
    """
    try:
        return cast(_F, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder can be written
        return cast(_F, numba.njit(nogil=True, error_model="numpy")(function))
