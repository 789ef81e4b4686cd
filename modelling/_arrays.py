"""Arrays of expressions that behave as numpy arrays."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np

from manycp.modelling._errors import ModelError
from manycp.modelling._expressions import (
    And,
    Constant,
    Element,
    Expression,
    IfThenElse,
    Max,
    Min,
    Or,
    Sum,
    Variable,
    boolean,
    expression,
    integer,
    owner,
)


class Array(np.ndarray[Any, np.dtype[np.object_]]):
    """A numpy array of expressions.

    Operators and comparisons work elementwise and broadcast. `sum`, `min`, `max`, `all`, `any`,
    `cumsum` and `@` build expressions, and an index may be an expression.
    """

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.where and len(args) == 3:
            return elementwise(choose, *args)
        if function is np.dot:
            return _matmul(*args)
        return _wrap(super().__array_function__(function, types, args, kwargs))

    def __getitem__(self, key: Any) -> Any:
        if type(key) is not int and any(
            map(_is_symbolic, key if isinstance(key, tuple) else (key,))
        ):
            return select(self, key)
        return super().__getitem__(key)

    def __bool__(self) -> bool:
        raise ModelError("an array of expressions has no truth value; use cp.all or cp.any")

    def __repr__(self) -> str:
        return np.array2string(np.asarray(self), separator=", ", threshold=200)

    __str__ = __repr__


def array(values: Any) -> Array:
    """Make an `Array` of expressions or whole numbers, so that a variable can index it.

    >>> import manycp as cp
    >>> i = cp.Model().int_var(0, 2, name="i")
    >>> cp.array([10, 20, 30])[i]
    [10, 20, 30][i]
    """
    cells = objects(values).copy()
    flat = cells.reshape(-1)
    for position, cell in enumerate(flat):
        if isinstance(cell, list | tuple | np.ndarray):
            raise ModelError("the rows of an array must all have the same length")
        if not isinstance(cell, Expression):
            flat[position] = integer(cell, "an array's entry")
    return cells.view(Array)


def objects(values: Any) -> np.ndarray[Any, Any]:
    """A plain object array, in which numpy's numbers have become Python's."""
    if isinstance(values, Iterator):
        values = list(values)
    try:
        return np.asarray(values, dtype=object)
    except ValueError:
        raise ModelError("the rows of an array must all have the same length") from None


def leaves(values: Any) -> Iterator[Any]:
    """The scalars of anything nested: arrays, lists, generators or a scalar itself."""
    pending = [iter((values,))]
    while pending:
        for item in pending[-1]:
            if isinstance(item, Expression | int):
                yield item
            elif isinstance(item, Mapping):
                raise ModelError("a dict is ambiguous here; pass its .values()")
            elif isinstance(item, np.ndarray):
                pending.append(iter(item.ravel().tolist()))
                break
            elif isinstance(item, Iterable) and not isinstance(item, str | bytes):
                pending.append(iter(item))
                break
            else:
                yield item
        else:
            pending.pop()


def expressions_in(values: Any) -> tuple[Expression, ...]:
    """All the leaves, as expressions."""
    return tuple([expression(leaf) for leaf in leaves(values)])


def integers_in(values: Any, role: str) -> tuple[int, ...]:
    """All the leaves, as constants."""
    return tuple([integer(leaf, role) for leaf in leaves(values)])


def variables_in(values: Any, role: str) -> tuple[Variable, ...]:
    """All the leaves, which must be variables."""
    found = tuple(leaves(values))
    for leaf in found:
        if not isinstance(leaf, Variable):
            raise ModelError(
                f"{role} takes variables, and `{leaf!r}` is not one; "
                "make a variable and constrain it to equal that"
            )
    return found


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply a function of scalars, with broadcasting."""
    arrays = [objects(operand) for operand in operands]
    try:
        np.broadcast_shapes(*(each.shape for each in arrays))
    except ValueError:
        shapes = " and ".join(str(each.shape) for each in arrays)
        raise ModelError(f"arrays of shapes {shapes} do not broadcast together") from None
    return _wrap(np.frompyfunc(function, len(arrays), 1)(*arrays))


def weighted_sum(terms: Iterable[Any], weights: Iterable[Any], offset: Any = 0) -> Expression:
    """``offset + sum(weights * terms)`` for constant weights."""
    args = []
    kept = []
    constant = integer(offset, "a constant in a model")
    for term, weight in zip(terms, weights, strict=True):
        factor = weight if type(weight) is int else integer(weight, "a coefficient")
        node = expression(term)
        if type(node) is Constant:
            constant += factor * node._value
        elif factor or not isinstance(node, Variable):
            args.append(node)
            kept.append(factor)
    return Sum(tuple(args), tuple(kept), constant, owner(args))


def total(values: Any) -> Expression:
    """The sum of all the leaves."""
    terms = list(leaves(values))
    return weighted_sum(terms, [1] * len(terms))


def smallest(values: Any) -> Expression:
    """The least of all the leaves."""
    return Min(_not_empty(values, "min"))


def largest(values: Any) -> Expression:
    """The greatest of all the leaves."""
    return Max(_not_empty(values, "max"))


def conjunction(values: Any) -> Expression:
    """All the leaves hold."""
    return And(map(boolean, leaves(values)))


def disjunction(values: Any) -> Expression:
    """At least one of the leaves holds."""
    return Or(map(boolean, leaves(values)))


def choose(condition: Any, then: Any, otherwise: Any) -> Expression:
    """``then if condition else otherwise`` on scalars."""
    return IfThenElse((boolean(condition), expression(then), expression(otherwise)))


def along(function: Callable[[Any], Any], values: Any, axis: int | tuple[int, ...] | None) -> Any:
    """Reduce over some axes, or over everything."""
    if axis is None:
        return function(values)
    if not isinstance(axis, int | np.integer | tuple):
        raise ModelError(
            f"`{axis!r}` is not an axis; pass the values as one list, as in cp.any([a, b])"
        )
    cells = objects(values)
    axes = (axis,) if isinstance(axis, int | np.integer) else tuple(axis)
    if not all(-cells.ndim <= each < cells.ndim for each in axes):
        raise ModelError(f"axis {axis} is out of range for an array of shape {cells.shape}")
    moved = np.moveaxis(cells, axes, range(-len(axes), 0))
    result = np.empty(moved.shape[: cells.ndim - len(axes)], dtype=object)
    for place in np.ndindex(result.shape):
        result[place] = function(moved[place])
    return _wrap(result)


def select(values: Any, key: Any) -> Any:
    """Index by a key in which some parts are expressions, or arrays of them."""
    cells = objects(values)
    parts = key if isinstance(key, tuple) else (key,)
    if len(parts) > cells.ndim:
        raise ModelError(f"{len(parts)} indices are too many for an array of shape {cells.shape}")
    if not all(_is_symbolic(p) or isinstance(p, int | np.integer | slice) for p in parts):
        raise ModelError("beside an expression, an index must be a whole number or a slice")
    symbolic = [part for part in parts if _is_symbolic(part)]
    cells = cells[tuple(slice(None) if _is_symbolic(part) else part for part in parts)]
    surviving = [part for part in parts if not isinstance(part, int | np.integer)]
    axes = tuple(axis for axis, part in enumerate(surviving) if _is_symbolic(part))
    shape = tuple(cells.shape[axis] for axis in axes)

    def pick(*indices: Any) -> Any:
        nodes = [expression(index) for index in indices]
        return along(lambda entries: Element(expressions_in(entries), nodes, shape), cells, axes)

    picked = elementwise(pick, *symbolic)
    if len(axes) < cells.ndim and any(not isinstance(part, Expression) for part in symbolic):
        return array(picked.tolist())
    return picked


def _is_symbolic(index: Any) -> bool:
    if isinstance(index, np.ndarray):
        return bool(index.dtype == object)
    if isinstance(index, list):
        return any(isinstance(each, Expression) for each in index)
    return isinstance(index, Expression)


def _not_empty(values: Any, name: str) -> tuple[Expression, ...]:
    args = expressions_in(values)
    if not args:
        raise ModelError(f"the {name} of no values is not defined")
    return args


def _wrap(result: Any) -> Any:
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.item() if result.ndim == 0 else result.view(Array)
    return result


def _inner(left: Any, right: Any) -> Expression:
    terms, weights = [], []
    for a, b in zip(left.tolist(), right.tolist()):
        term, weight = (a, b) if isinstance(a, Expression) else (b, a)
        if isinstance(weight, Expression):
            term, weight = term * weight, 1
        terms.append(term)
        weights.append(weight)
    return weighted_sum(terms, weights)


def _matmul(left: Any, right: Any) -> Any:
    a, b = objects(left), objects(right)
    if not (1 <= a.ndim <= 2 and 1 <= b.ndim <= 2 and a.shape[-1] == b.shape[0]):
        raise ModelError(f"`@` cannot multiply arrays of shapes {a.shape} and {b.shape}")
    result = np.empty(a.shape[:-1] + b.shape[1:], dtype=object)
    for row in np.ndindex(a.shape[:-1]):
        for column in np.ndindex(b.shape[1:]):
            result[row + column] = _inner(a[row], b.T[column])
    return _wrap(result)


def _on_expressions(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make an operator build an expression even when its operands are both constants."""
    return lambda first, *rest: function(expression(first), *rest)


_OPERATORS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.floor_divide: operator.floordiv,
    np.true_divide: operator.truediv,
    np.remainder: operator.mod,
    np.power: operator.pow,
    np.square: lambda a: a**2,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.absolute: abs,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.bitwise_and: operator.and_,
    np.logical_and: operator.and_,
    np.bitwise_or: operator.or_,
    np.logical_or: operator.or_,
    np.bitwise_xor: operator.xor,
    np.logical_xor: operator.xor,
    np.invert: operator.invert,
    np.logical_not: operator.invert,
    np.minimum: lambda a, b: smallest((a, b)),
    np.maximum: lambda a, b: largest((a, b)),
}
_REDUCTIONS: dict[np.ufunc, Callable[[Any], Any]] = {
    np.add: total,
    np.multiply: lambda values: reduce(operator.mul, expressions_in(values), Constant(1)),
    np.minimum: smallest,
    np.maximum: largest,
    np.logical_and: conjunction,
    np.bitwise_and: conjunction,
    np.logical_or: disjunction,
    np.bitwise_or: disjunction,
}


def apply_ufunc(
    ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]
) -> Any:
    """Carry out a numpy operation on expressions."""
    if options.get("where", True) is not True or "initial" in options:
        raise ModelError("`where=` and `initial=` do not work on expressions; index by the mask")
    if ufunc is np.matmul:
        result = _matmul(*inputs)
    elif method == "__call__" and ufunc in _OPERATORS:
        result = elementwise(_on_expressions(_OPERATORS[ufunc]), *inputs)
    elif method == "outer" and ufunc in _OPERATORS:
        function = np.frompyfunc(_on_expressions(_OPERATORS[ufunc]), 2, 1)
        result = _wrap(function.outer(*map(objects, inputs)))
    elif method == "reduce" and ufunc in _REDUCTIONS:
        axis = options.get("axis", 0)
        result = along(_REDUCTIONS[ufunc], inputs[0], axis)
        if options.get("keepdims"):
            axes = tuple(range(inputs[0].ndim)) if axis is None else axis
            result = _wrap(np.expand_dims(objects(result), axes))
    elif method == "accumulate" and ufunc is np.add:
        result = _wrap(np.add.accumulate(objects(inputs[0]), axis=options.get("axis", 0)))
    else:
        raise ModelError(f"numpy's {ufunc.__name__} has no meaning on integer expressions")
    if options.get("out"):
        (out,) = options["out"]
        if out.dtype != object:
            raise ModelError("an array of numbers cannot hold expressions; write `a = a + x`")
        out[...] = result
        return out
    return result
