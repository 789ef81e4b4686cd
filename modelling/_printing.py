"""Expressions as text, at any depth."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from manycp.modelling import _expressions as nodes
from manycp.modelling._expressions import Expression
from manycp.modelling._globals import Lex

_OPERATORS = (nodes.Multiply, nodes.FloorDivide, nodes.Modulo, nodes.Power)
_COMPOUND = (*_OPERATORS, nodes.Sum, nodes.Compare, nodes.And, nodes.Or, nodes.Not)


def render(
    root: Any, spell: Callable[[Expression], Iterable[Any]], limit: int | None = None
) -> str:
    """Join the text that `spell` gives for each node, whose items are text or further nodes.

    A list or tuple among the items is written in brackets. Text past `limit` is left out.
    """
    pieces: list[str] = []
    length = 0
    stack: list[Iterator[Any]] = [iter((root,))]
    while stack:
        for item in stack[-1]:
            if isinstance(item, Expression):
                stack.append(iter(spell(item)))
                break
            if isinstance(item, list | tuple):
                stack.append(joined(item, ", ", "[", "]"))
                break
            pieces.append(str(item))
            length += len(pieces[-1])
            if limit is not None and length > limit:
                return "".join(pieces) + " ..."
        else:
            stack.pop()
    return "".join(pieces)


def joined(items: Iterable[Any], separator: str, left: str = "", right: str = "") -> Iterator[Any]:
    """The items with a separator between them and brackets around them."""
    yield left
    for number, item in enumerate(items):
        if number:
            yield separator
        yield item
    yield right


def signed_terms(
    node: nodes.Sum, operand: Callable[[Expression, int], Iterable[Any]]
) -> Iterator[Any]:
    """A sum as ``2 * x - y + 3``. `operand` spells a term, given its weight."""
    for number, (arg, weight) in enumerate(zip(node._args, node._weights)):
        yield (" - " if weight < 0 else " + ") if number else ("-" if weight < 0 else "")
        if abs(weight) != 1:
            yield f"{abs(weight)} * "
        yield from operand(arg, weight)
    if not node._args:
        yield node._offset
    elif node._offset:
        yield f" {'-' if node._offset < 0 else '+'} {abs(node._offset)}"


def show(node: Expression, limit: int | None = None) -> str:
    """The expression much as it would be written in Python."""
    return render(node, _spell, limit)


def printable(name: str) -> str:
    """A name as it is, or quoted if it would disturb a line of text."""
    return name if name.isprintable() and name else repr(name)


def _operand(node: Expression, weight: int = 0) -> tuple[Any, ...]:
    bare = weight == 1 and not node._boolean
    negative = isinstance(node, nodes.Constant) and node._value < 0
    return ("(", node, ")") if negative or (isinstance(node, _COMPOUND) and not bare) else (node,)


def _spell(node: Expression) -> Iterator[Any]:
    args = node._args
    if isinstance(node, nodes.Variable):
        yield printable(node.name)
    elif isinstance(node, nodes.Constant):
        yield node._value
    elif isinstance(node, nodes.Sum):
        yield from signed_terms(node, _operand)
    elif isinstance(node, nodes.Compare):
        left, right = ((a,) if isinstance(a, nodes.Constant) else _operand(a, 1) for a in args)
        yield from (*left, f" {node._relation} ", *right)
    elif isinstance(node, _OPERATORS):
        yield from (*_operand(args[0]), f" {node._function} ", *_operand(args[1]))
    elif isinstance(node, nodes.Not):
        yield from ("~", *_operand(args[0]))
    elif isinstance(node, nodes.And | nodes.Or):
        conjunction = isinstance(node, nodes.And)
        yield "" if args else conjunction
        for number, arg in enumerate(args):
            yield (" & " if conjunction else " | ") if number else ""
            yield from (arg,) if type(arg) in (type(node), nodes.Not) else _operand(arg)
    elif isinstance(node, nodes.Element):
        entries, indices, shape = node._arguments()
        yield from (entries, indices) if len(shape) == 1 else (entries, f".reshape{shape}", indices)
    elif isinstance(node, Lex):
        yield "lex_less" if node._strict else "lex_less_eq"
        yield from joined(node._arguments()[:2], ", ", "(", ")")
    else:
        arguments = list(node._arguments() if node._function else [args])
        while arguments[-1] is None or arguments[-1] is False:
            arguments.pop()
        yield node._function or type(node).__name__
        yield from joined((repr(a) if type(a) is str else a for a in arguments), ", ", "(", ")")
