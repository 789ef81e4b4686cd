"""The model: variables, constraints, an objective, and advice for the search."""

import html
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from manycp.modelling import _domains
from manycp.modelling._arrays import Array, array, integers_in, leaves, objects, variables_in
from manycp.modelling._domains import Domain
from manycp.modelling._errors import ModelError
from manycp.modelling._expressions import (
    BooleanVariable,
    Compare,
    Expression,
    Variable,
    boolean,
    expression,
    foreign,
    integer,
)
from manycp.modelling._files import PathLike
from manycp.modelling._printing import printable, show
from manycp.modelling._search import Search, flatten_search

MOST_VARIABLES = 50_000_000
_LONGEST_LINE = 2000
_LINES_IN_HTML = 40


class Block(NamedTuple):
    """The variables of one declaration, which are numbered from `first`."""

    name: str
    shape: tuple[int, ...]
    first: int
    boolean: bool

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def position(self, number: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(number - self.first, self.shape)))

    def label(self, number: int) -> str:
        return f"{self.name}{list(self.position(number))}" if self.shape else self.name


class Origin(NamedTuple):
    """Where a constraint was added, and the user's label for it."""

    file: str
    line: int
    label: str | None


class Model:
    """A constraint model. Solve it with `manycp.solve`.

    >>> import manycp as cp
    >>> m = cp.Model("pair")
    >>> x, y = m.int_var(1, 9, shape=2, name="x")
    >>> m.add(x + y == 10, x > y)
    >>> m.maximize(x * y)
    >>> print(m)
    model pair
      x: 1..9, shape (2,)
    subject to
      x[0] + x[1] == 10
      x[0] > x[1]
    maximize x[0] * x[1]
    """

    def __init__(self, name: str = "model") -> None:
        self.name = str(name)
        self._variables: list[Variable] = []
        self._blocks: list[Block] = []
        self._constraints: list[Expression] = []
        self._origins: list[Origin] = []
        self._objective: Expression | None = None
        self._maximizing = False
        self._hints: dict[int, int] = {}
        self._outputs: dict[str, Any] | None = None
        self._set_members: dict[str, tuple[int, ...]] = {}  # what a set output's Booleans stand for
        self._search: tuple[Search, ...] = ()
        self._streamlined: str | None = None

    def int_var(
        self,
        low: Any = None,
        high: Any = None,
        *,
        values: Iterable[int] | None = None,
        shape: int | Sequence[int] | None = None,
        name: str | None = None,
    ) -> Any:
        """A variable from `low` to `high` inclusive or among `values`; with `shape`, an array.

        The bounds may be arrays, which give each variable its own.
        """
        if values is not None:
            if low is not None or high is not None:
                raise ModelError("give int_var either low and high, or values, not both")
            if isinstance(values, range) and values.step == 1:
                domain = _domains.interval(values.start, values.stop - 1)
            else:
                domain = _domains.from_values(integers_in(values, "a variable's value"))
            if not domain:
                raise ModelError("a variable needs at least one value")
            return self._declare(name, _shape(shape), domain)
        if low is None or high is None:
            raise ModelError("int_var needs both bounds, as in int_var(0, 9), or values=[...]")
        if not (isinstance(low, Iterable) or isinstance(high, Iterable)):
            return self._declare(name, _shape(shape), _between(low, high))
        lows, highs = objects(low), objects(high)
        try:
            sizes = _shape(np.broadcast_shapes(lows.shape, highs.shape) if shape is None else shape)
            pairs = list(zip(np.broadcast_to(lows, sizes).flat, np.broadcast_to(highs, sizes).flat))
        except ValueError:
            raise ModelError(
                f"bounds of shapes {lows.shape} and {highs.shape} do not fit shape={shape}"
            ) from None
        return self._declare(name, sizes, [_between(*pair) for pair in pairs])

    def bool_var(self, *, shape: int | Sequence[int] | None = None, name: str | None = None) -> Any:
        """A Boolean variable, which also counts as 0 or 1; with `shape`, an array of them."""
        return self._declare(name, _shape(shape), _domains.BOOLEAN, is_boolean=True)

    def add(self, *constraints: Any, label: str | None = None) -> None:
        """Require constraints: Boolean expressions, True or False, or arrays and lists of them.

        The `label` names them in explanations. If one is not valid, none is added.
        """
        caller = sys._getframe(1)
        origin = (caller.f_code.co_filename, caller.f_lineno, label and str(label))
        if self._origins and self._origins[-1] == origin:
            shared = self._origins[-1]
        else:
            shared = Origin(*origin)
        if (
            len(constraints) == 1
            and isinstance(one := constraints[0], Compare)
            and one._model is self
        ):
            self._constraints.append(one)
            self._origins.append(shared)
        else:
            self._require(constraints, shared)

    def streamline(self, *constraints: Any, label: str | None = None) -> None:
        """Add guesses that may cut away solutions, in the hope of finding one sooner.

        No result for this model is then called optimal or infeasible, and no count complete.
        """
        caller = sys._getframe(1)
        self._require(constraints, Origin(caller.f_code.co_filename, caller.f_lineno, label))
        self._streamlined = self._streamlined or "the model is streamlined"

    def minimize(self, objective: Any) -> None:
        """Look for the solution with the least `objective`, in place of any earlier one."""
        self._aim(objective, maximizing=False)

    def maximize(self, objective: Any) -> None:
        """Look for the solution with the greatest `objective`, in place of any earlier one."""
        self._aim(objective, maximizing=True)

    def hint(self, variables: Any, values: Any) -> None:
        """Suggest values to try first. CP-SAT and the native backend use them."""
        numbers = self._numbers(variables_in(variables, "hint"))
        suggested = integers_in(values, "a hinted value")
        if len(numbers) != len(suggested):
            raise ModelError(f"the hint has {len(suggested)} values for {len(numbers)} variables")
        self._hints.update(zip(numbers, suggested))

    def suggest_search(self, search: Search | Sequence[Search]) -> None:
        """Suggest a search for when none is passed to `solve`.

        The native and MiniZinc backends follow it where they can. CP-SAT keeps to its own.
        """
        if flatten_search(self, search).symmetries:
            raise ModelError("symmetries change what is counted, so pass them in `search=`")
        self._search = (search,) if isinstance(search, Search) else tuple(search)

    @property
    def variables(self) -> tuple[Variable, ...]:
        """Every variable, in the order of declaration."""
        return tuple(self._variables)

    @property
    def constraints(self) -> tuple[Expression, ...]:
        """Every constraint, in the order added."""
        return tuple(self._constraints)

    @property
    def objective(self) -> Expression | None:
        """What is minimised or maximised, if anything."""
        return self._objective

    @property
    def outputs(self) -> Mapping[str, Any]:
        """The variables and arrays by name. A repeated name gets "#2", "#3" and so on."""
        if self._outputs is not None:
            return MappingProxyType(self._outputs)
        named: dict[str, Any] = {}
        repeats: dict[str, int] = {}
        for block in self._blocks:
            name = block.name
            while name in named:
                repeats[block.name] = repeats.get(block.name, 1) + 1
                name = f"{block.name}#{repeats[block.name]}"
            named[name] = self._members(block)
        return MappingProxyType(named)

    def save(self, path: PathLike) -> None:
        """Write the model to a JSON file that `Model.load` reads."""
        from manycp.modelling._storage import save_model

        save_model(self, path)

    @staticmethod
    def load(path: PathLike) -> "Model":
        """Read a saved model. Find its variables in `outputs`."""
        from manycp.modelling._storage import load_model

        return load_model(path)

    def to_minizinc(self) -> str:
        """The model as MiniZinc source with the same solutions."""
        from manycp.modelling._export import to_minizinc

        return to_minizinc(self)

    if not TYPE_CHECKING:  # habits from other libraries

        def __iadd__(self, other: Any) -> None:
            raise ModelError("write m.add(constraint), not m += constraint")

        def __getattr__(self, name: str) -> None:
            advice = "; write cp.solve(m)" if name == "solve" else ""
            raise AttributeError(f"a Model has no {name!r}{advice}", name=name, obj=self)

    def __reduce__(self) -> tuple[Any, ...]:
        from manycp.modelling._storage import decode_model, encode_model

        return decode_model, (encode_model(self),)

    def __repr__(self) -> str:
        return (
            f"<Model {self.name!r}: {len(self._variables):,} variables, "
            f"{len(self._constraints):,} constraints>"
        )

    def __str__(self) -> str:
        return "\n".join(self._lines(None))

    def _repr_html_(self) -> str:
        text = html.escape("\n".join(self._lines(_LINES_IN_HTML)))
        return (
            f'<b>{html.escape(repr(self)[1:-1])}</b><pre style="white-space:pre-wrap">{text}</pre>'
        )

    def _lines(self, most: int | None) -> list[str]:
        width = _LONGEST_LINE if most is None else 160
        lines = [f"model {printable(self.name)}"]
        for block in self._blocks[:most]:
            members = self._variables[block.first : block.first + block.size]
            hull = _domains.from_intervals({run for x in members for run in x._domain})
            kind = "bool" if block.boolean else _domains.describe(hull)
            shape = f", shape {block.shape}" if block.shape else ""
            lines.append(f"  {printable(block.name)}: {kind}{shape}")
        if most is not None and len(self._blocks) > most:
            lines.append(f"  and {len(self._blocks) - most:,} more")
        if self._constraints:
            lines.append("subject to")
        for constraint, origin in zip(self._constraints[:most], self._origins):
            label = f"  # {printable(origin.label)}" if origin.label else ""
            lines.append(f"  {show(constraint, width)}{label}")
        if most is not None and len(self._constraints) > most:
            lines.append(f"  and {len(self._constraints) - most:,} more")
        if self._objective is not None:
            sense = "maximize" if self._maximizing else "minimize"
            lines.append(f"{sense} {show(self._objective, width)}")
        return lines

    def _declare(
        self,
        name: str | None,
        shape: tuple[int, ...],
        domains: Domain | list[Domain],
        is_boolean: bool = False,
    ) -> Any:
        """Add a block of variables, with one domain for all or a list of one each."""
        first = len(self._variables)
        block = Block(f"_{first}" if name is None else str(name), shape, first, is_boolean)
        if first + block.size > MOST_VARIABLES:
            raise ModelError(f"a model holds at most {MOST_VARIABLES:,} variables")
        kind = BooleanVariable if is_boolean else Variable
        each = domains if isinstance(domains, list) else [domains] * block.size
        self._variables += [kind(self, n, domain, block) for n, domain in enumerate(each, first)]
        self._blocks.append(block)
        return self._members(block)

    def _members(self, block: Block) -> Any:
        if not block.shape:
            return self._variables[block.first]
        members = self._variables[block.first : block.first + block.size]
        return np.fromiter(members, object, block.size).reshape(block.shape).view(Array)

    def _require(self, constraints: Any, origin: Origin) -> None:
        checked = []
        for item in leaves(constraints):
            if not isinstance(item, Expression | bool | np.bool_):
                advice = " (`~` on a Python bool gives a number)" if item in (-1, -2) else ""
                if isinstance(item, str):
                    advice = f"; to name one, write label={item!r}"
                raise ModelError(f"{item!r} is not a constraint{advice}")
            checked.append(self._own(boolean(item)))
        self._constraints += checked
        self._origins += [origin] * len(checked)

    def _aim(self, objective: Any, maximizing: bool) -> None:
        if isinstance(objective, Iterable) and not isinstance(objective, str):
            raise ModelError("the objective must be one expression; sum the array first")
        self._objective = self._own(expression(objective))
        self._maximizing = maximizing

    def _own(self, node: Expression) -> Expression:
        if node._model is not None and node._model is not self:
            raise foreign(node, self)
        return node

    def _numbers(self, variables: Sequence[Variable]) -> tuple[int, ...]:
        for variable in variables:
            self._own(variable)
        return tuple([variable._index for variable in variables])

    def _expose(self, name: str, value: Any) -> None:
        """Choose the outputs, in place of the declared variables."""
        if self._outputs is None:
            self._outputs = {}
        self._outputs[name] = array(value) if isinstance(value, Iterable) else expression(value)

    def _where(self, number: int) -> str:
        """The label or source line of a constraint."""
        file, line, label = self._origins[number]
        return (
            label or f"{'a cell' if 'ipykernel' in file else os.path.basename(file)}, line {line}"
        )


def _between(low: Any, high: Any) -> Domain:
    domain = _domains.interval(integer(low, "a bound"), integer(high, "a bound"))
    if not domain:
        raise ModelError(f"a variable from {low} to {high} has no values")
    return domain


def _shape(shape: Any) -> tuple[int, ...]:
    sizes = () if shape is None else integers_in(shape, "a shape")
    if any(size < 0 for size in sizes) or math.prod(filter(None, sizes)) > MOST_VARIABLES:
        raise ModelError(f"the shape {shape} is negative, or over {MOST_VARIABLES:,} variables")
    return sizes
