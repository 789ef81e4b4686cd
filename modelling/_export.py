"""Writes a model as readable MiniZinc with the same solutions."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from manycp.modelling import _domains, _globals
from manycp.modelling import _expressions as nodes
from manycp.modelling._evaluate import bottom_up
from manycp.modelling._expressions import Expression
from manycp.modelling._globals import GlobalConstraint, expansion
from manycp.modelling._model import Block, Model
from manycp.modelling._printing import joined, render, signed_terms

_DEEPEST = 50
_LONGEST_RUN = 100
_MOST_DIMENSIONS = 6
_PARTIAL = (nodes.FloorDivide, nodes.Modulo, nodes.Power, nodes.Element)

# MiniZinc's `div` truncates, and some solvers get it wrong on negative operands.
_DIVISION = """\
function var int: floor_div(var int: a, var int: b) =
  let { var int: negative = bool2int((a < 0) != (b < 0)) } in
  (1 - 2 * negative) * ((abs(a) + negative * (abs(b) - 1)) div abs(b));
function var int: floor_mod(var int: a, var int: b) = a - b * floor_div(a, b);"""
_POWER = """\
function var int: power(var int: a, var int: b) =
  [product([1] ++ [a | j in 1..k]) | k in 0..max(0, ub(b))][b + 1];"""


def to_minizinc(model: Model) -> str:
    """The MiniZinc source. Names are reduced to ASCII and prefixed, so none is a keyword."""
    return _Exporter(model).source()


def domain_text(domain: _domains.Domain) -> str:
    """A domain as a MiniZinc set."""
    return " union ".join(f"{low}..{high}" for low, high in domain) or "{}"


class _Exporter:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._includes: set[str] = set()
        self._functions: dict[str, None] = {}
        self._names: dict[Expression, str] = {}
        self._expansions: dict[Expression, Expression] = {}

    def source(self) -> str:
        model = self._model
        used: set[str] = set()
        lines = [line for block in model._blocks for line in self._declare(block, used)]
        whole: dict[Expression, list[Any] | None] = {
            c: self._whole(c) for c in model._constraints if isinstance(c, GlobalConstraint)
        }
        roots = [r for c in model._constraints for r in (c._args if whole.get(c) else [c])]
        goal = model._objective
        lines += self._definitions([*roots, *([] if goal is None else [goal])])
        lines.append("")
        for constraint in model._constraints:
            items = whole.get(constraint) or [constraint]
            lines.append(f"constraint {''.join(render(item, self._spell) for item in items)};")
        sense = "maximize" if model._maximizing else "minimize"
        aim = "satisfy" if goal is None else f"{sense} {render(goal, self._spell)}"
        includes = [f'include "{name}.mzn";' for name in sorted(self._includes)]
        return (
            "\n".join([*includes, *self._functions, "", *lines, "", f"solve {aim};"]).lstrip()
            + "\n"
        )

    def _declare(self, block: Block, used: set[str]) -> Iterator[str]:
        name = "v_" + re.sub(r"[^A-Za-z0-9_]", "_", block.name)[:40]
        while name in used:
            name += f"_{block.first}"
        used.add(name)
        members = self._model._variables[block.first : block.first + block.size]
        hull = _domains.from_intervals({run for x in members for run in x._domain})
        kind = "bool" if block.boolean else domain_text(hull) if hull else "int"
        if len(block.shape) > _MOST_DIMENSIONS:
            block = block._replace(shape=(block.size,))
        ranges = ", ".join(f"0..{size - 1}" for size in block.shape)
        yield f"array[{ranges}] of var {kind}: {name};" if ranges else f"var {kind}: {name};"
        for x in members:
            self._names[x] = block._replace(name=name).label(x._index)
            if x._domain != hull:
                yield f"constraint {self._names[x]} in {domain_text(x._domain)};"

    def _children(self, node: Expression) -> Sequence[Expression]:
        if not isinstance(node, GlobalConstraint):
            return node._args
        if node not in self._expansions:
            self._expansions[node] = expansion(node)
        return [self._expansions[node]]

    def _definitions(self, roots: list[Expression]) -> Iterator[str]:
        """Name the nodes that are deep, or large and shared.

        One that may be undefined becomes a function, so that it fails only where it is used.
        """
        order = bottom_up(roots, self._children)
        uses = Counter(child for node in order for child in self._children(node))
        depth: dict[Expression, int] = {}
        partial: set[Expression] = set()
        for node in order:
            children = self._children(node)
            depth[node] = 1 + max((depth[child] for child in children), default=-1)
            if not node._boolean and (
                isinstance(node, _PARTIAL) or not partial.isdisjoint(children)
            ):
                partial.add(node)
            if depth[node] >= (2 if uses[node] > 1 else _DEEPEST):
                name, text = f"t{len(self._names)}", render(node, self._spell)
                if node in partial:
                    yield f"function var int: {name}(int: unused) = {text};"
                    name += "(0)"
                else:
                    yield f"var {'bool' if node._boolean else 'int'}: {name} = {text};"
                self._names[node] = name
                depth[node] = 0

    def _whole(self, node: GlobalConstraint) -> list[Any] | None:
        """A required constraint as MiniZinc's own global, where that means the same."""
        if not node._args or not node._function:
            return None
        arguments = [list(a) if isinstance(a, tuple) else a for a in node._arguments()]
        for argument in arguments:
            if isinstance(argument, list):
                argument[:] = [
                    a + 0 * a if isinstance(a, Expression) and a._boolean else a for a in argument
                ]
        xs, name = arguments[0], node._function
        if isinstance(node, _globals.AllDifferent) and node._except is None:
            given = [xs]
        elif isinstance(node, _globals.Table) and node._rows:
            cells = [value for row in node._rows for value in row]
            given = [xs, f"array2d(1..{len(node._rows)}, 1..{len(xs)}, {cells})"]
        elif isinstance(node, _globals.Inverse) or (
            isinstance(node, _globals.Circuit) and len(xs) > 1
        ):
            given = [[x + 1 for x in each] for each in arguments]
        elif isinstance(node, _globals.Lex) and len(xs) == len(arguments[1]):
            given, name = arguments[:2], "lex_less" if node._strict else "lex_lesseq"
        elif isinstance(node, _globals.GlobalCardinality):
            if not all(arguments) or len(set(node._values)) < len(node._values):
                return None
            given = arguments
        elif isinstance(node, _globals.Cumulative) and xs and _positive(node._args[len(xs) :]):
            given = arguments
        elif isinstance(node, _globals.NoOverlap) and _positive(node._args[len(node._args) // 2 :]):
            given, name = arguments, "diffn" if node._rank == 2 else "disjunctive"
        else:
            return None
        self._includes.add(name)
        return [name, *joined(given, ", ", "(", ")")]

    def _operand(self, node: Expression, weight: int = 0) -> Iterable[Any]:
        if node._boolean:
            return "bool2int(", node, ")"
        simple = node in self._names or (isinstance(node, nodes.Constant) and node._value >= 0)
        return (node,) if simple or weight == 1 else ("(", node, ")")

    def _numbers(self, args: Sequence[Expression]) -> Iterator[Any]:
        yield "["
        for place, arg in enumerate(args):
            yield ", " if place else ""
            yield from self._operand(arg, 1)
        yield "]"

    def _spell(self, node: Expression) -> Iterable[Any]:
        args = node._args
        if node in self._names:
            return [self._names[node]]
        if isinstance(node, GlobalConstraint):
            return self._children(node)
        if isinstance(node, nodes.Constant):
            return [node._value]
        if isinstance(node, nodes.Sum):
            if len(args) <= _LONGEST_RUN:
                return signed_terms(node, self._operand)
            return [f"{node._offset} + sum(", [a * w for a, w in zip(args, node._weights)], ")"]
        if isinstance(node, nodes.And | nodes.Or):
            every = isinstance(node, nodes.And)
            if not args:
                return ["true" if every else "false"]
            if len(args) > 3:
                return ["forall(" if every else "exists(", args, ")"]
            return joined(args, ") /\\ (" if every else ") \\/ (", "(", ")")
        if isinstance(node, nodes.Not):
            return ["not (", args[0], ")"]
        if isinstance(node, nodes.Implies):
            return joined(args, ") -> (", "(", ")")
        if isinstance(node, nodes.Min | nodes.Max):
            return [f"{node._function}(", *self._numbers(args), ")"]
        if isinstance(node, nodes.Count):
            hits = nodes.Sum(
                tuple(x == args[-1] for x in args[:-1]), (1,) * (len(args) - 1), 0, None
            )
            return [hits + _globals.nothing_if_defined(args)]
        if isinstance(node, nodes.NValues):
            new = tuple(nodes.And(x != y for y in args[:k]) for k, x in enumerate(args))
            return [nodes.Sum(new, (1,) * len(new), 0, None) + _globals.nothing_if_defined(args)]
        if isinstance(node, nodes.Element):
            entries, indices, shape = node._arguments()
            if not entries:
                return ["[0][0]"]
            ranges = "".join(f"0..{size - 1}, " for size in shape)
            return [
                f"array{len(shape)}d({ranges}",
                *self._numbers(entries),
                ")",
                *self._numbers(indices),
            ]
        operands = [
            self._operand(arg, 0 if isinstance(node, nodes.Multiply) else 1) for arg in args
        ]
        if isinstance(node, nodes.IfThenElse):
            return ["if ", args[0], " then ", *operands[1], " else ", *operands[2], " endif"]
        if isinstance(node, nodes.Abs):
            return ["abs(", *operands[0], ")"]
        if isinstance(node, nodes.Compare | nodes.Multiply):
            symbol = node._relation if isinstance(node, nodes.Compare) else "*"
            return [*operands[0], f" {symbol} ", *operands[1]]
        name = {"//": "floor_div", "%": "floor_mod", "**": "power"}[node._function]
        self._functions[_POWER if name == "power" else _DIVISION] = None
        return [f"{name}(", *operands[0], ", ", *operands[1], ")"]


def _positive(args: Sequence[Expression]) -> bool:
    return all(isinstance(arg, nodes.Constant) and arg._value > 0 for arg in args)
