"""Models as plain data: the saved format, pickling, and copying a part of a model.

A node is stored as the name of the function that builds it and that function's arguments, so
loading checks a file as strictly as building checks a user. "@7" refers to entry 7 of the
variables followed by the nodes.
"""

import math
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any

from manycp.modelling import _arrays, _constraints, _domains, _functions
from manycp.modelling._errors import InputError, ModelError
from manycp.modelling._evaluate import bottom_up
from manycp.modelling._expressions import (
    COMPARISONS,
    Constant,
    Element,
    Expression,
    Variable,
    boolean,
    compare,
    expression,
    integer,
)
from manycp.modelling._files import PathLike, read_document, write_document
from manycp.modelling._globals import GlobalConstraint, expansion
from manycp.modelling._model import Model, Origin
from manycp.modelling._search import Search

VERSION = 1
_MOST_BYTES = 1_000_000_000


def _compare(relation: str, left: Any, right: Any) -> Any:
    if relation not in COMPARISONS:
        raise ModelError(f"{relation!r} is not a comparison")
    return compare(relation, expression(left), right if type(right) is int else expression(right))


def _element(entries: Any, indices: Any, shape: Any) -> Expression:
    sizes = _arrays.integers_in(shape, "a shape")
    cells, positions = _arrays.expressions_in(entries), _arrays.expressions_in(indices)
    if min(sizes) < 0 or len(cells) != math.prod(sizes) or len(positions) != len(sizes):
        raise ModelError("an element's entries and indices do not fit its shape")
    return Element(cells, positions, sizes)


def _operator(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: function(*map(expression, args))


_BUILDERS: dict[str, Callable[..., Any]] = {
    "weighted_sum": _arrays.weighted_sum,
    "*": _operator(operator.mul),
    "//": _operator(operator.floordiv),
    "%": _operator(operator.mod),
    "**": _operator(operator.pow),
    "abs": _operator(abs),
    "~": _operator(operator.invert),
    "implies": _operator(_functions.implies),
    "if_then_else": _arrays.choose,
    "compare": _compare,
    "element": _element,
    "min": _arrays.smallest,
    "max": _arrays.largest,
    "all": _arrays.conjunction,
    "any": _arrays.disjunction,
    "count": _functions.count,
    "n_values": _functions.n_values,
    "all_different": _constraints.all_different,
    "global_cardinality": _constraints.global_cardinality,
    "table": _constraints.table,
    "regular": _constraints.regular,
    "inverse": _constraints.inverse,
    "circuit": _constraints.circuit,
    "lex": lambda xs, ys, strict: (
        _constraints.lex_less(xs, ys) if strict else _constraints.lex_less_eq(xs, ys)
    ),
    "increasing": _constraints.increasing,
    "value_precede": _constraints.value_precede,
    "cumulative": _constraints.cumulative,
    "no_overlap": _constraints.no_overlap,
    "no_overlap_2d": _constraints.no_overlap_2d,
    "bin_packing": _constraints.bin_packing,
}


class _Encoder:
    """Lists the nodes under some roots. `numbers` places the variables, if not by index."""

    def __init__(
        self, roots: Iterable[Expression], variables: int, numbers: dict[int, int] | None = None
    ) -> None:
        self.nodes: list[list[Any]] = []
        self._references: dict[Expression, Any] = {}
        expansions: dict[Expression, Expression] = {}

        def children(node: Expression) -> Sequence[Expression]:
            if isinstance(node, GlobalConstraint) and not node._function:
                expansions[node] = expansion(node)
                return (expansions[node],)
            return node._args

        for node in bottom_up(roots, children):
            if isinstance(node, Variable):
                reference: Any = f"@{numbers[node._index] if numbers else node._index}"
            elif isinstance(node, Constant):
                reference = node._value
            elif node in expansions:
                reference = self._references[expansions[node]]
            else:
                reference = f"@{variables + len(self.nodes)}"
                self.nodes.append([node._function, *self.encode(node._arguments())])
            self._references[node] = reference

    def encode(self, item: Any) -> Any:
        if isinstance(item, Expression):
            return self._references[item]
        if isinstance(item, tuple | list):
            return [each if type(each) is int else self.encode(each) for each in item]
        return item


class _Decoder:
    def __init__(self, variables: Sequence[Variable], nodes: list[list[Any]]) -> None:
        self._entries: list[Expression] = list(variables)
        for function, *arguments in nodes:
            self._entries.append(_BUILDERS[function](*self.decode(arguments)))

    def decode(self, item: Any) -> Any:
        if type(item) is list:
            return tuple([each if type(each) is int else self.decode(each) for each in item])
        if type(item) is str and item.startswith("@") and item[1:].isdigit():
            return self._entries[int(item[1:])]
        return item


def encode_model(model: Model) -> dict[str, Any]:
    """The model as lists, dicts, text and numbers."""
    shown = {name: _arrays.objects(value) for name, value in (model._outputs or {}).items()}
    cells = {name: _arrays.expressions_in(value) for name, value in shown.items()}
    goal = [] if model._objective is None else [model._objective]
    searched = [x for search in model._search for x in search.variables or ()]
    roots = [*model._constraints, *goal, *searched, *_arrays.leaves(list(cells.values()))]
    encoder = _Encoder(roots, len(model._variables))
    blocks = []
    for block in model._blocks:
        domains = [x._domain for x in model._variables[block.first : block.first + block.size]]
        distinct = domains[:1] if len(set(domains)) == 1 else domains
        blocks.append([block.name, list(block.shape), block.boolean, encoder.encode(distinct)])
    origins = {origin: n for n, origin in enumerate(dict.fromkeys(model._origins))}
    outputs = [[name, list(shown[name].shape), encoder.encode(cells[name])] for name in shown]
    options = [field.name for field in fields(Search) if field.name != "symmetries"]
    return {
        "name": model.name,
        "variables": blocks,
        "nodes": encoder.nodes,
        "constraints": encoder.encode(model._constraints),
        "origins": [[os.path.basename(file), line, label] for file, line, label in origins],
        "origin_of": [origins[origin] for origin in model._origins],
        "objective": encoder.encode(model._objective),
        "maximize": model._maximizing,
        "hints": [list(pair) for pair in model._hints.items()],
        "outputs": None if model._outputs is None else outputs,
        "sets": {name: list(members) for name, members in model._set_members.items()},
        "search": [{o: encoder.encode(getattr(s, o)) for o in options} for s in model._search],
        "streamlined": model._streamlined,
    }


def encode_meaning(model: Model) -> list[Any]:
    """Only what decides a model's solutions, as data: no names, labels or advice."""
    goal = [] if model._objective is None else [model._objective]
    structure = encode_over(model._variables, [*model._constraints, *goal])
    return [[x._domain for x in model._variables], structure, len(goal), model._maximizing]


def decode_model(data: dict[str, Any]) -> Model:
    """The model that `encode_model` was given."""
    model = Model(data["name"])
    for name, shape, is_boolean, stored in data["variables"]:
        sizes = _arrays.integers_in(shape, "a shape")
        domains = [
            _domains.from_intervals((integer(a, "a bound"), integer(b, "a bound")) for a, b in runs)
            for runs in stored
        ]
        fits = len(domains) in (1, math.prod(sizes)) and min(sizes, default=0) >= 0
        if not (fits and all(d == _domains.BOOLEAN if is_boolean else d for d in domains)):
            raise ModelError(f"the domains of {name!r} do not fit it")
        model._declare(name, sizes, domains[0] if len(domains) == 1 else domains, bool(is_boolean))
    decode = _Decoder(model._variables, data["nodes"]).decode
    origins = [
        Origin(str(file), int(line), None if label is None else str(label))
        for file, line, label in data["origins"]
    ]
    for reference, origin in zip(data["constraints"], data["origin_of"], strict=True):
        model._constraints.append(boolean(decode(reference)))
        model._origins.append(origins[origin])
    if data["objective"] is not None:
        model._aim(decode(data["objective"]), bool(data["maximize"]))
    for number, value in data["hints"]:
        model.hint(model._variables[number], value)
    if data["outputs"] is not None:
        model._outputs = {}
        for name, shape, cells in data["outputs"]:
            model._expose(str(name), _arrays.array(decode(cells)).reshape(shape)[()])
    for name, members in data["sets"].items():
        model._set_members[name] = _arrays.integers_in(members, "a set's member")
    model.suggest_search([Search(**{o: decode(v) for o, v in s.items()}) for s in data["search"]])
    model._streamlined = str(data["streamlined"]) if data["streamlined"] else None
    return model


def save_model(model: Model, path: PathLike) -> None:
    write_document(path, "model", VERSION, encode_model(model))


def load_model(path: PathLike) -> Model:
    document = read_document(path, "model", VERSION, _MOST_BYTES)
    try:
        return decode_model(document)
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is a damaged model file: {cause}") from None


def reduce_expression(node: Expression) -> tuple[Any, ...]:
    """Pickle an expression by way of its model, so that the two still belong together."""
    if isinstance(node, Variable):
        return _variable, (node._model, node._index)
    encoder = _Encoder([node], len(node._model._variables) if node._model else 0)
    return _rebuild, (node._model, encoder.nodes, encoder.encode(node))


def _variable(model: Model, number: int) -> Variable:
    return model._variables[number]


def _rebuild(model: Model | None, nodes: list[list[Any]], root: Any) -> Expression:
    return expression(_Decoder(model._variables if model else (), nodes).decode(root))


def encode_over(variables: Sequence[Variable], roots: Sequence[Expression]) -> list[Any]:
    """Expressions as data that names their variables only by position in `variables`."""
    encoder = _Encoder(roots, len(variables), {x._index: n for n, x in enumerate(variables)})
    return [encoder.nodes, encoder.encode(list(roots))]


def decode_over(variables: Sequence[Variable], data: list[Any]) -> list[Expression]:
    """The expressions of `encode_over`, on other variables."""
    return [expression(root) for root in _Decoder(variables, data[0]).decode(data[1])]
