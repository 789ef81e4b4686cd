"""Expressions: the operators that build them, and what each node means on integers."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import numpy as np

from manycp.modelling._domains import Domain
from manycp.modelling._errors import ModelError

if TYPE_CHECKING:
    from manycp.modelling._model import Block, Model

# Short sums are merged as they are built. Longer ones nest, which keeps Python's `sum` linear.
_MERGED_TERMS = 12

_index_of = operator.attrgetter("_index")

COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Expression:
    """An integer or Boolean formula over one model's variables. Build one with operators."""

    __slots__ = ("_args", "_model")
    _args: tuple["Expression", ...]
    _model: "Model | None"
    _boolean: ClassVar[bool] = False
    _function: ClassVar[str]

    def __init__(self, args: Iterable["Expression"]) -> None:
        self._args = tuple(args)
        self._model = owner(self._args)

    def _compute(self, values: Sequence[int]) -> int | None:
        """The value, given those of `_args`; None where it is undefined."""
        raise NotImplementedError

    def _arguments(self) -> tuple[Any, ...]:
        """What to pass to the function named `_function` to build this node again."""
        return self._args

    def __add__(self, other: Any) -> Any:
        if type(other) is int:
            return _shifted(self, other)
        if isinstance(other, Expression):
            return _added(self, other)
        return _apply(operator.add, self, other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        if type(other) is int:
            return _shifted(self, -other)
        if isinstance(other, Expression):
            return _added(self, other * -1)
        return _apply(operator.sub, self, other)

    def __rsub__(self, other: Any) -> Any:
        return self * -1 + other

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self

    def __mul__(self, other: Any) -> Any:
        if type(other) is int:
            if type(self) is Sum and len(self._args) <= _MERGED_TERMS:
                weights = tuple([weight * other for weight in self._weights])
                return Sum(self._args, weights, self._offset * other, self._model)
            return Sum((self,), (other,), 0, self._model)
        if type(other) is Constant:
            return self * other._value
        if isinstance(other, Expression):
            return other * self._value if type(self) is Constant else Multiply((self, other))
        return _apply(operator.mul, self, other)

    __rmul__ = __mul__

    def __floordiv__(self, other: Any) -> Any:
        return _binary(FloorDivide, self, other)

    def __rfloordiv__(self, other: Any) -> Any:
        return _binary(FloorDivide, other, self)

    def __mod__(self, other: Any) -> Any:
        return _binary(Modulo, self, other)

    def __rmod__(self, other: Any) -> Any:
        return _binary(Modulo, other, self)

    def __pow__(self, other: Any) -> Any:
        return _binary(Power, self, other)

    def __rpow__(self, other: Any) -> Any:
        return _binary(Power, other, self)

    def __truediv__(self, other: Any) -> NoReturn:
        raise ModelError("`/` would give a fraction: use `//`, or multiply out both sides")

    __rtruediv__ = __truediv__

    def __abs__(self) -> Any:
        return Abs((self,))

    def __eq__(self, other: object) -> Any:
        return compare("==", self, other)

    def __ne__(self, other: object) -> Any:
        return compare("!=", self, other)

    def __lt__(self, other: Any) -> Any:
        return compare("<", self, other)

    def __le__(self, other: Any) -> Any:
        return compare("<=", self, other)

    def __gt__(self, other: Any) -> Any:
        return compare(">", self, other)

    def __ge__(self, other: Any) -> Any:
        return compare(">=", self, other)

    def __and__(self, other: Any) -> Any:
        return _binary(And, self, other, boolean)

    __rand__ = __and__

    def __or__(self, other: Any) -> Any:
        return _binary(Or, self, other, boolean)

    __ror__ = __or__

    def __xor__(self, other: Any) -> Any:
        return _binary(lambda pair: Compare("!=", *pair), self, other, boolean)

    __rxor__ = __xor__

    def __invert__(self) -> Any:
        return Not((boolean(self),))

    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"`{self!r}` has no truth value until the model is solved. Write\n"
            "  (1 <= x) & (x <= 3)           for  1 <= x <= 3\n"
            "  a & b,  a | b,  ~a            for  a and b,  a or b,  not a\n"
            "  cp.any([x == y, x == z])      for  x in [y, z]\n"
            "  cp.implies(x == 1, c)         for  if x == 1: m.add(c)\n"
            "  cp.min, cp.max, cp.all, cp.any  for Python's own"
        )

    def __index__(self) -> NoReturn:
        raise ModelError(
            f"`{self!r}` is not a number until the model is solved. To index by it, write "
            "cp.element(array, index) or cp.array(array)[index]; for its value, result[x]"
        )

    def __repr__(self) -> str:
        from manycp.modelling._printing import show

        return show(self, 300)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        from manycp.modelling._arrays import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, options)

    def __reduce__(self) -> tuple[Any, ...]:
        from manycp.modelling._storage import reduce_expression

        return reduce_expression(self)


class Variable(Expression):
    """An integer decision of a model, known by identity. Make one with `Model.int_var`."""

    __slots__ = ("_block", "_domain", "_index")

    def __init__(self, model: "Model", index: int, domain: Domain, block: "Block") -> None:
        self._args = ()
        self._model = model
        self._index = index
        self._domain = domain
        self._block = block

    @property
    def name(self) -> str:
        """The label, such as ``q[3]``."""
        return self._block.label(self._index)

    @property
    def low(self) -> int:
        """The smallest value that it was declared with."""
        return self._domain[0][0]

    @property
    def high(self) -> int:
        """The largest value that it was declared with."""
        return self._domain[-1][1]

    def __mul__(self, other: Any) -> Any:
        if type(other) is int:
            return Sum((self,), (other,), 0, self._model)
        return Expression.__mul__(self, other)

    __rmul__ = __mul__


class BooleanVariable(Variable):
    __slots__ = ()
    _boolean = True


class Constant(Expression):
    __slots__ = ("_value",)

    def __init__(self, value: int) -> None:
        self._args = ()
        self._model = None
        self._value = value

    def _compute(self, values: Sequence[int]) -> int:
        return self._value


class Sum(Expression):
    __slots__ = ("_offset", "_weights")
    _function = "weighted_sum"

    def __init__(
        self,
        args: tuple[Expression, ...],
        weights: tuple[int, ...],
        offset: int,
        model: "Model | None",
    ) -> None:
        self._args = args
        self._weights = weights
        self._offset = offset
        self._model = model

    def __add__(self, other: Any) -> Any:
        if type(other) is Sum and other._model is self._model:
            args = self._args
            if len(args) <= _MERGED_TERMS >= len(other._args):
                return Sum(
                    args + other._args,
                    self._weights + other._weights,
                    self._offset + other._offset,
                    self._model,
                )
        return Expression.__add__(self, other)

    def _compute(self, values: Sequence[int]) -> int:
        return int(sum(map(operator.mul, self._weights, values), self._offset))

    def _arguments(self) -> tuple[Any, ...]:
        return self._args, self._weights, self._offset


class Multiply(Expression):
    __slots__ = ()
    _function = "*"

    def _compute(self, values: Sequence[int]) -> int:
        return values[0] * values[1]


class FloorDivide(Expression):
    __slots__ = ()
    _function = "//"

    def _compute(self, values: Sequence[int]) -> int | None:
        return values[0] // values[1] if values[1] else None


class Modulo(Expression):
    __slots__ = ()
    _function = "%"

    def _compute(self, values: Sequence[int]) -> int | None:
        return values[0] % values[1] if values[1] else None


class Power(Expression):
    __slots__ = ()
    _function = "**"

    def __init__(self, args: Iterable[Expression]) -> None:
        super().__init__(args)
        exponent = self._args[1]
        if isinstance(exponent, Constant) and exponent._value < 0:
            raise ModelError(f"the exponent {exponent._value} is negative, which gives a fraction")

    def _compute(self, values: Sequence[int]) -> int | None:
        return int(values[0] ** values[1]) if values[1] >= 0 else None


class Abs(Expression):
    __slots__ = ()
    _function = "abs"

    def _compute(self, values: Sequence[int]) -> int:
        return abs(values[0])


class Variadic(Expression):
    """A node whose function takes its arguments as one list."""

    __slots__ = ()

    def _arguments(self) -> tuple[Any, ...]:
        return (self._args,)


class Min(Variadic):
    __slots__ = ()
    _function = "min"

    def _compute(self, values: Sequence[int]) -> int:
        return min(values)


class Max(Variadic):
    __slots__ = ()
    _function = "max"

    def _compute(self, values: Sequence[int]) -> int:
        return max(values)


class NValues(Variadic):
    __slots__ = ()
    _function = "n_values"

    def _compute(self, values: Sequence[int]) -> int:
        return len(set(values))


class Count(Expression):
    """The last argument is the value to count among the others."""

    __slots__ = ()
    _function = "count"

    def _compute(self, values: Sequence[int]) -> int:
        return values.count(values[-1]) - 1

    def _arguments(self) -> tuple[Any, ...]:
        return self._args[:-1], self._args[-1]


class Element(Expression):
    """The arguments are one index per dimension of `_shape`, then the entries row by row."""

    __slots__ = ("_shape",)
    _function = "element"

    def __init__(
        self, entries: Iterable[Expression], indices: Iterable[Expression], shape: tuple[int, ...]
    ) -> None:
        super().__init__((*indices, *entries))
        self._shape = shape

    def _compute(self, values: Sequence[int]) -> int | None:
        position = 0
        for length, index in zip(self._shape, values):
            if not 0 <= index < length:
                return None
            position = position * length + index
        return values[len(self._shape) + position]

    def _arguments(self) -> tuple[Any, ...]:
        rank = len(self._shape)
        return self._args[rank:], self._args[:rank], self._shape


class IfThenElse(Expression):
    """Only the branch that is taken need be defined."""

    __slots__ = ()
    _function = "if_then_else"

    def _compute(self, values: Sequence[int]) -> int | None:
        return values[1] if values[0] else values[2]


class Compare(Expression):
    __slots__ = ("_relation",)
    _boolean = True
    _function = "compare"

    def __init__(self, relation: str, left: Expression, right: Expression) -> None:
        self._relation = relation
        self._args = args = (left, right)
        model = left._model
        self._model = model if right._model is None or right._model is model else owner(args)

    def _compute(self, values: Sequence[int]) -> int:
        return COMPARISONS[self._relation](values[0], values[1])

    def _arguments(self) -> tuple[Any, ...]:
        return self._relation, *self._args


class LinearCompare(Compare):
    """A sum of variables against a constant, which is most of a large model.

    It holds only numbers until its `_args` are asked for. Python's cycle collector scans every
    object that refers to another again and again, and would otherwise take half the building time.
    """

    __slots__ = ("_row",)

    def __init__(self, relation: str, left: Sum, bound: int) -> None:
        self._row = tuple(map(_index_of, left._args)), left._weights, left._offset, bound
        self._relation = relation
        self._model = left._model

    def _holds(self, assignment: Any) -> bool:
        """Its truth, given each variable's value by its index."""
        indices, weights, offset, bound = self._row
        values = map(assignment.__getitem__, indices)
        return COMPARISONS[self._relation](sum(map(operator.mul, weights, values), offset), bound)

    def __getattr__(self, name: str) -> Any:
        if name != "_args" or self._model is None:
            raise AttributeError(name)
        indices, weights, offset, bound = self._row
        terms = tuple(map(self._model._variables.__getitem__, indices))
        self._args = Sum(terms, weights, offset, self._model), Constant(bound)
        return self._args


class And(Variadic):
    __slots__ = ()
    _boolean = True
    _function = "all"

    def _compute(self, values: Sequence[int]) -> int:
        return all(values)


class Or(Variadic):
    __slots__ = ()
    _boolean = True
    _function = "any"

    def _compute(self, values: Sequence[int]) -> int:
        return any(values)


class Implies(Expression):
    __slots__ = ()
    _boolean = True
    _function = "implies"

    def _compute(self, values: Sequence[int]) -> int:
        return not values[0] or bool(values[1])


class Not(Expression):
    __slots__ = ()
    _boolean = True
    _function = "~"

    def _compute(self, values: Sequence[int]) -> int:
        return not values[0]


def owner(args: Sequence[Expression]) -> "Model | None":
    """The one model that the expressions belong to, or None if they are all constant."""
    model = None
    for arg in args:
        if arg._model is not model and arg._model is not None:
            if model is not None:
                raise foreign(arg, model)
            model = arg._model
    return model


def foreign(expression: Expression, model: "Model") -> ModelError:
    """The error for an expression that is used with a model not its own."""
    other = expression._model.name if expression._model else ""
    return ModelError(
        f"`{expression!r}` belongs to another model ({other!r}), not to this one "
        f"({model.name!r}); make the variable again in this model"
    )


def integer(value: Any, role: str) -> int:
    """A Python int for a constant whole number."""
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if isinstance(value, Constant):
        return value._value
    advice = ""
    if isinstance(value, float | np.floating):
        advice = "; models are exact, so scale and round it, or convert it with int()"
    raise ModelError(
        f"{role} must be a whole number, not {value!r} ({type(value).__name__}){advice}"
    )


def expression(value: Any) -> Expression:
    """An expression as it is, or a whole number as a constant."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return expression(value.item())
    return Constant(integer(value, "a constant in a model"))


def boolean(value: Any) -> Expression:
    """An expression that can stand as a truth value."""
    node = expression(value)
    if node._boolean:
        return node
    pending, seen = [node], {node}
    while pending:
        choice = pending.pop()
        if isinstance(choice, Element | IfThenElse):
            first = len(choice._shape) if isinstance(choice, Element) else 1
            options = set(choice._args[first:]) - seen
            seen |= options
            pending += options
        elif not (choice._boolean or (isinstance(choice, Constant) and choice._value in (0, 1))):
            raise ModelError(
                f"`{node!r}` is a number where a Boolean is needed. Compare it, as in `x != 0`; "
                "and since & | ^ ~ bind tighter than comparisons, write `(x < 1) | (y == 2)`"
            )
    if isinstance(node, Constant):
        return And(()) if node._value else Or(())
    return Compare("==", node, Constant(1))


def compare(relation: str, left: Expression, right: Any) -> Any:
    """``left relation right``, elementwise if `right` is an array."""
    if type(right) is int:
        if type(left) is Sum and left._args:
            try:
                return LinearCompare(relation, left, right)
            except AttributeError:  # a term is not a variable
                pass
        return Compare(relation, left, Constant(right))
    if isinstance(right, Expression):
        return Compare(relation, left, right)
    return _apply(COMPARISONS[relation], left, right)


def _shifted(node: Expression, offset: int) -> Expression:
    if offset == 0:
        return node
    if type(node) is Sum and len(node._args) <= _MERGED_TERMS:
        return Sum(node._args, node._weights, node._offset + offset, node._model)
    return Sum((node,), (1,), offset, node._model)


def _added(left: Expression, right: Expression) -> Expression:
    model = left._model if left._model is right._model else owner((left, right))
    args: tuple[Expression, ...] = ()
    weights: tuple[int, ...] = ()
    offset = 0
    for node in (left, right):
        if type(node) is Sum and len(node._args) <= _MERGED_TERMS:
            args += node._args
            weights += node._weights
            offset += node._offset
        else:
            args += (node,)
            weights += (1,)
    return Sum(args, weights, offset, model)


def _apply(function: Callable[[Any, Any], Any], node: Expression, other: Any) -> Any:
    """An operator whose other operand is an array, a numpy number or a mistake."""
    if isinstance(other, np.ndarray | list | tuple | range):
        from manycp.modelling._arrays import elementwise

        return elementwise(function, node, other)
    return function(node, integer(other, "a constant in a model"))


def _binary(
    build: Callable[[tuple[Expression, Expression]], Expression],
    left: Any,
    right: Any,
    convert: Callable[[Any], Expression] = expression,
) -> Any:
    if any(isinstance(side, np.ndarray | list | tuple | range) for side in (left, right)):
        from manycp.modelling._arrays import elementwise

        return elementwise(lambda a, b: build((convert(a), convert(b))), left, right)
    return build((convert(left), convert(right)))
