"""Infers bounds for integers that were declared with none."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from manycp.modelling import _expressions as nodes
from manycp.modelling import _globals
from manycp.modelling._evaluate import variables_of
from manycp.modelling._expressions import Expression, Variable
from manycp.modelling._values import linear_terms

Range = tuple[Any, Any]  # whole numbers, or infinities

_HUGE = 2**200


def infer_bounds(
    constraints: Sequence[Expression], unbounded: Sequence[Variable]
) -> dict[Variable, Range]:
    """Each variable's bounds, which stay infinite where the constraints give none."""
    known: dict[Variable, Range] = dict.fromkeys(unbounded, (-math.inf, math.inf))
    users: dict[Variable, list[Expression]] = {x: [] for x in unbounded}
    pending: deque[Expression] = deque()
    for constraint in constraints:
        involved = [x for x in variables_of([constraint]) if x in known]
        pending += [constraint] * bool(involved)
        for x in involved:
            users[x].append(constraint)
    queued = set(pending)
    while pending:
        queued.remove(constraint := pending.popleft())
        for node, low, high in _Ranges(known).implied(constraint):
            if isinstance(node, Variable) and node in known:
                x, old = node, known[node]
                known[x] = max(old[0], low), min(old[1], high)
                # Only a side that becomes finite wakes the others, so this ends in linear time.
                if list(map(math.isinf, old)) != list(map(math.isinf, known[x])):
                    woken = [c for c in users[x] if c not in queued]
                    pending += woken
                    queued.update(woken)
    return known


def _capped(low: Any, high: Any) -> Range:
    return (-math.inf if abs(low) > _HUGE else low), (math.inf if abs(high) > _HUGE else high)


def _times(a: Range, b: Range) -> Range:
    corners = [x * y if x and y else 0 for x in a for y in b]
    return _capped(min(corners), max(corners))


class _Ranges:
    def __init__(self, known: dict[Variable, Range]) -> None:
        self._known = known

    def implied(self, constraint: Expression) -> list[tuple[Expression, Any, Any]]:
        args = constraint._args
        if isinstance(constraint, _globals.Table):
            return [(x, min(c), max(c)) for x, c in zip(args, zip(*constraint._rows))]
        if isinstance(constraint, nodes.And) or (
            isinstance(constraint, nodes.Or) and len(args) == 1
        ):
            return [each for arg in args for each in self.implied(arg)]
        if not isinstance(constraint, nodes.Compare) or constraint._relation == "!=":
            return []
        relation = constraint._relation
        signs = {"=": (1, -1), "<": (1,), ">": (-1,)}[relation[0]]
        found = []
        for sign in signs:  # sign * (left - right) <= 0
            weights, constant = linear_terms(
                nodes.Sum(args, (sign, -sign), int(len(relation) == 1), None)
            )
            least = {x: _times(self.of(x), (w, w))[0] for x, w in weights.items()}
            infinite = sum(map(math.isinf, least.values()))
            rest = constant + sum(value for value in least.values() if not math.isinf(value))
            for x, weight in weights.items():
                if weight and infinite == math.isinf(least[x]):
                    limit = ((0 if infinite else least[x]) - rest) // abs(weight)
                    found.append(
                        (x, *_capped(*((-math.inf, limit) if weight > 0 else (-limit, math.inf))))
                    )
        return found

    def of(self, node: Expression) -> Range:
        if isinstance(node, Variable):
            return self._known.get(node) or _capped(node.low, node.high)
        if isinstance(node, nodes.Constant):
            return _capped(node._value, node._value)
        if node._boolean or isinstance(node, nodes.Count | nodes.NValues):
            return 0, 1 if node._boolean else len(node._args)
        ranges = [self.of(arg) for arg in node._args]
        if isinstance(node, nodes.Sum):
            terms = [_times(each, (w, w)) for each, w in zip(ranges, node._weights)]
            return _capped(*(node._offset + sum(term[side] for term in terms) for side in (0, 1)))
        if isinstance(node, nodes.Multiply):
            return _times(*ranges)
        if isinstance(node, nodes.Min | nodes.Max):
            best = min if isinstance(node, nodes.Min) else max
            return best(low for low, _ in ranges), best(high for _, high in ranges)
        if isinstance(node, nodes.Element | nodes.IfThenElse):
            return min((r[0] for r in ranges[1:]), default=0), max(
                (r[1] for r in ranges[1:]), default=0
            )
        sizes = [max(-low, high) for low, high in ranges]
        most = sizes[-1] if isinstance(node, nodes.Modulo) else sizes[0]
        if isinstance(node, nodes.Power):
            most = (
                max(1, most) ** max(0, ranges[1][1])
                if most <= 1 or (sizes[1] <= 64 and most < 2**15)
                else math.inf
            )
        natural = isinstance(node, nodes.Abs) or all(low >= 0 for low, _ in ranges)
        return _capped(0 if natural else -most, most)
