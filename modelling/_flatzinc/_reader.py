"""Turns FlatZinc's statements into a model."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from manycp.modelling import _domains
from manycp.modelling._arrays import array, leaves
from manycp.modelling._errors import InputError
from manycp.modelling._expressions import Constant, Expression, Sum, Variable, boolean, expression
from manycp.modelling._files import PathLike, read_text
from manycp.modelling._flatten import collector_paused
from manycp.modelling._flatzinc._bounds import infer_bounds
from manycp.modelling._flatzinc._builtins import constraint, member
from manycp.modelling._flatzinc._syntax import (
    FLOATS,
    Call,
    Declaration,
    Invalid,
    Set,
    Solve,
    Text,
    parse,
    split,
)
from manycp.modelling._model import Model, Origin
from manycp.modelling._search import CHOICES, Search

MOST_BYTES = 500_000_000
DEFAULT_BOUND = 1_000_000

_SELECTIONS = {"most_constrained": "first_fail", "dom_w_deg": "dom_wdeg", "random_order": "random"}
_VALUES = {"middle": "median", "split_random": "split", "interval": "split"}
_RESTARTS = {"restart_luby": "luby", "restart_geometric": "geometric", "restart_constant": "fixed"}


class FlatZinc(NamedTuple):
    """A model, and for each output array its index sets as they were written."""

    model: Model
    index_sets: dict[str, list[str]]


def read_flatzinc(path: PathLike) -> Model:
    """Read a FlatZinc file of integers and Booleans. Its output variables are in `outputs`.

    An integer with no bounds gets them by inference, or else gets plus and minus a million, and
    then no result for the model claims a proof.
    """
    return parse_flatzinc(read_text(path, MOST_BYTES), path).model


def parse_flatzinc(text: str, path: PathLike, lines: bool = True) -> FlatZinc:
    """`lines` says whether the text is the file's own, so that its line numbers mean something."""
    reader = _Reader(str(path), None if lines else f"compiled from {Path(path).name}")
    line = 1
    try:
        with collector_paused():
            items = []
            for line, statement in split(text):
                items.append((line, parse(statement)))
            reader.find_aliases([item for _, item in items])
            for line, item in items:
                reader.read(item, line)
            reader.finish()
    except (Invalid, TypeError, ValueError, AttributeError, LookupError, ArithmeticError) as error:
        cause = (
            error
            if isinstance(error, Invalid)
            else f"this statement's arguments are not valid: {error}"
        )
        raise InputError(f"{path}{f', line {line}' if lines else ''}: {cause}") from None
    return FlatZinc(reader.model, reader.index_sets)


class _Reader:
    def __init__(self, path: str, label: str | None) -> None:
        self._path, self._label = path, label
        self.model = Model(Path(path).stem)
        self.model._outputs = {}
        self.index_sets: dict[str, list[str]] = {}
        self._names: dict[str, Any] = {"true": True, "false": False}
        self._partners: dict[str, str] = {}
        self._unbounded: list[Variable] = []
        self._solved = False
        self._origin = Origin(path, 1, None)

    def find_aliases(self, items: list[Any]) -> None:
        """Pair each Boolean with its `bool2int`, so that one variable can serve as both."""
        free = {
            d.name: d.kind
            for d in items
            if isinstance(d, Declaration) and d.variable and d.value is None and d.length is None
        }
        for item in items:
            if (
                isinstance(item, Call)
                and item.name == "bool2int"
                and list(map(type, item.args)) == [str, str]
            ):
                b, x = item.args
                if (
                    free.get(b) == "bool"
                    and getattr(free.get(x), "domain", None) == _domains.BOOLEAN
                ):
                    self._partners[b], self._partners[x] = x, b
                    del free[b], free[x]

    def read(self, item: Call | Declaration | Solve | None, line: int) -> None:
        self._origin = Origin(self._path, line, self._label)
        if self._solved and item is not None:
            raise Invalid("nothing may follow the solve item")
        if isinstance(item, Call):
            args = [self._value(arg) for arg in item.args]
            if item.name.startswith("manycp_output"):
                self._named_output(item.name, *args)
            elif not (item.name == "bool2int" and len(args) == 2 and args[0] is args[1]):
                self._require(
                    constraint(
                        item.name, [Constant(int(a)) if isinstance(a, int) else a for a in args]
                    )
                )
        elif isinstance(item, Declaration):
            self._declare(item)
        elif item is not None:
            self._solve(item)

    def finish(self) -> None:
        if not self._solved:
            raise Invalid("there is no solve item; is the file cut short?")
        guessed = []
        for x, (low, high) in (
            infer_bounds(self.model._constraints, self._unbounded).items()
            if self._unbounded
            else ()
        ):
            if math.isinf(low) or math.isinf(high):
                guessed.append(x.name)
                low = min(high, 0) - DEFAULT_BOUND if math.isinf(low) else low
                high = max(low, 0) + DEFAULT_BOUND if math.isinf(high) else high
            x._domain = ((low, max(low, high)),)  # if they cross, the constraints fail anyway
        if guessed:
            self.model._streamlined = (
                f"{guessed[0]} has no bounds, and was kept within "
                f"{DEFAULT_BOUND:,} of 0 or of its one bound"
            )

    def _require(self, truth: Any) -> None:
        self.model._constraints.append(boolean(truth))
        self.model._origins.append(self._origin)

    def _value(self, item: Any) -> Any:
        kind = type(item)
        if kind is str:
            if item not in self._names:
                raise Invalid(f"{item} is not declared")
            return self._names[item]
        if kind is list:
            return [each if type(each) is int else self._value(each) for each in item]
        if kind is float:
            raise Invalid(FLOATS)
        if kind is Call:
            if item.name != "[]" or self._value(item.args[1])[0] < 1:
                raise Invalid(f"expected a value, not a call of {item.name}")
            return self._value(item.args[0])[self._value(item.args[1])[0] - 1]
        return item

    def _declare(self, item: Declaration) -> None:
        if item.name in self._names:
            raise Invalid(f"{item.name} is declared twice")
        if item.variable and item.kind == "set":
            raise Invalid(
                "set variables are not supported in FlatZinc; give manycp the .mzn file, "
                "which encodes them as Booleans"
            )
        if item.value is not None:
            value = self._value(item.value)
            if (len(value) if type(value) is list else None) != item.length:
                raise Invalid(f"the value of {item.name} does not have its declared length")
            for x in leaves(value) if item.variable and isinstance(item.kind, Set) else ():
                self._require(member(expression(x), item.kind))
        elif not item.variable:
            raise Invalid(f"the parameter {item.name} has no value")
        elif self._partners.get(item.name) in self._names:
            value = self._names[self._partners[item.name]]
        else:
            value = self._new_variables(item)
        self._names[item.name] = value
        for note in item.annotations:
            if note == "output_var":
                self._output(item.name, value, (), item.kind == "bool")
            elif isinstance(note, Call) and note.name == "output_array":
                self.index_sets[item.name] = [each.text or "1..0" for each in note.args[0]]
                self._output(
                    item.name,
                    value,
                    [_domains.size(s.domain) for s in note.args[0]],
                    item.kind == "bool",
                )

    def _new_variables(self, item: Declaration) -> Any:
        is_boolean = item.kind == "bool" or item.name in self._partners
        if is_boolean or item.kind == "int":
            domain = _domains.BOOLEAN if is_boolean else ((-DEFAULT_BOUND, DEFAULT_BOUND),)
        else:
            domain = item.kind.domain
        if not domain:
            self._require(False)
        shape = () if item.length is None else (item.length,)
        made = self.model._declare(item.name, shape, domain or ((0, 0),), is_boolean)
        if item.kind == "int":
            self._unbounded += leaves(made)
        return made.tolist() if shape else made

    def _output(self, name: str, value: Any, shape: Any, is_boolean: bool) -> None:
        def typed(cell: Any) -> Expression:
            node = expression(cell)
            if is_boolean:
                return boolean(node)
            return Sum((node,), (1,), 0, node._model) if node._boolean else node

        self.model._expose(name, array([typed(cell) for cell in leaves(value)]).reshape(shape)[()])

    def _named_output(
        self, predicate: str, name: Text, shape: list[int], cells: list[Any], members: Any = None
    ) -> None:
        """What `read_minizinc` adds, since the compiler leaves fixed outputs and sets out."""
        if members is not None:
            self.model._set_members[name.value] = tuple(map(int, members))
        self._output(name.value, cells, shape, predicate != "manycp_output_int")

    def _solve(self, item: Solve) -> None:
        self._solved = True
        if item.aim != "satisfy":
            self.model._aim(self._value(item.objective), item.aim == "maximize")
        phases: list[tuple[list[Variable], str, str]] = []
        restart: dict[str, Any] = {}
        pending = item.annotations[::-1]
        while pending:
            note = pending.pop()
            name, args = note if isinstance(note, Call) else ("", [])
            if name in ("seq_search", "warm_start_array"):
                pending += args[0][::-1]
            elif name in ("int_search", "bool_search"):
                select = _SELECTIONS.get(args[1], args[1])
                value = args[2].removeprefix("indomain_")
                value = _VALUES.get(value, value)
                variables = [x for x in self._value(args[0]) if isinstance(x, Variable)]
                phases.append(
                    (
                        variables,
                        select if select in CHOICES["select"] else "dom_wdeg",
                        value if value in CHOICES["value"] else "min",
                    )
                )
            elif name.startswith("warm_start"):
                for x, hinted in zip(*self._value(args)):
                    if isinstance(x, Variable):
                        self.model.hint(x, hinted)
            elif name in _RESTARTS:
                restart = {"restart": _RESTARTS[name], "restart_scale": args[-1]}
                restart |= {"restart_growth": args[0]} if len(args) > 1 and args[0] > 1 else {}
        self.model.suggest_search([Search(*phase, **restart) for phase in phases])
