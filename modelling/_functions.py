"""The functions that build values and logic from expressions."""

from typing import Any

import numpy as np

from manycp.modelling import _arrays
from manycp.modelling._arrays import along, elementwise, expressions_in
from manycp.modelling._expressions import Count, Expression, Implies, NValues, boolean, expression

_ARRAYS = (np.ndarray, list, tuple)


def sum(values: Any, axis: int | None = None) -> Any:
    """The sum of numbers and Booleans, nested in any way, or of an array along `axis`."""
    return along(_arrays.total, values, axis)


def min(*values: Any, axis: int | None = None) -> Any:
    """The least value: ``cp.min(x, y)``, ``cp.min(xs)`` or ``cp.min(grid, axis=0)``."""
    return along(_arrays.smallest, values[0] if len(values) == 1 else values, axis)


def max(*values: Any, axis: int | None = None) -> Any:
    """The greatest value: ``cp.max(x, y)``, ``cp.max(xs)`` or ``cp.max(grid, axis=0)``."""
    return along(_arrays.largest, values[0] if len(values) == 1 else values, axis)


def all(values: Any, axis: int | None = None) -> Any:
    """Every one of the Booleans holds. True when there are none."""
    return along(_arrays.conjunction, values, axis)


def any(values: Any, axis: int | None = None) -> Any:
    """At least one of the Booleans holds. False when there are none."""
    return along(_arrays.disjunction, values, axis)


def implies(a: Any, b: Any) -> Any:
    """If `a` holds, so does `b`. Arrays work elementwise."""
    if isinstance(a, _ARRAYS) or isinstance(b, _ARRAYS):
        return elementwise(implies, a, b)
    return Implies((boolean(a), boolean(b)))


def if_then_else(c: Any, a: Any, b: Any) -> Any:
    """``a if c else b``. Only the branch taken need be defined. Arrays work elementwise."""
    return elementwise(_arrays.choose, c, a, b)


def element(array: Any, index: Any) -> Any:
    """``array[index]``, where the index is an expression or a tuple of them.

    An index outside 0..n-1 makes the nearest enclosing Boolean false.
    """
    parts = index if isinstance(index, tuple) else (index,)
    key = tuple(part if isinstance(part, _ARRAYS) else expression(part) for part in parts)
    return _arrays.select(
        _arrays.array(array),
        tuple(_arrays.objects(part) if isinstance(part, _ARRAYS) else part for part in key),
    )


def count(xs: Any, value: Any) -> Expression:
    """How many of `xs` equal `value`, which may be an expression."""
    return Count((*expressions_in(xs), expression(value)))


def n_values(xs: Any) -> Expression:
    """How many different values `xs` take."""
    return NValues(expressions_in(xs))
