"""Posts a required global constraint whole, in the form that flat constraints guarantee.

Each function returns False if the backend does not take the constraint in this case, and the
flattener then uses its decomposition.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from manycp.modelling import _domains, _globals, flat
from manycp.modelling._arithmetic import choose, extreme
from manycp.modelling._automata import determinise
from manycp.modelling._builder import (
    ONE,
    ZERO,
    Affine,
    Builder,
    Contradiction,
    combine,
    difference,
    number,
    term,
)
from manycp.modelling._globals import parts


def table(out: Builder, node: _globals.Table, args: Sequence[Affine], holds: bool = True) -> bool:
    if len(args) == 1:
        x = out.variable(args[0])
        listed = _domains.from_values(value for (value,) in node._rows)
        out.restrict(x, listed if holds else _domains.remove(out.domains[x], listed))
        return True
    kind = flat.Table if holds else flat.NegativeTable
    if not args or not out.takes(kind):
        return False
    xs = out.variables(args)
    rows = tuple(node._rows)
    for column, x in enumerate(xs):
        used = {row[column] for row in rows}
        outside = {value for value in used if not _domains.contains(out.domains[x], value)}
        if outside:
            rows = tuple([row for row in rows if row[column] not in outside])
    if holds:
        for column, x in enumerate(xs):
            out.restrict(x, _domains.from_values({row[column] for row in rows}))
    if rows:
        out.constraints.append(kind(xs, rows))
    return True


def _all_different(out: Builder, node: _globals.AllDifferent, args: Sequence[Affine]) -> bool:
    if node._except is not None:
        return _all_different_except(out, node._except, args)
    if len(args) < 2 or not out.takes(flat.AllDifferent):
        return False
    xs = tuple([out.variable(arg) for arg in args])
    if len(set(xs)) < len(xs):
        raise Contradiction
    out.constraints.append(flat.AllDifferent(xs, node._consistency))
    return True


def _all_different_except(out: Builder, excepted: int, args: Sequence[Affine]) -> bool:
    """At most one of each value, where that is no larger than comparing all the pairs."""
    union = _domains.from_intervals(run for arg in args for run in out.span(arg))
    if _domains.size(union) > 2 * len(args):
        return False
    for value in _domains.values(_domains.remove(union, ((excepted, excepted),))):
        hits = [out.literal(difference(arg, Affine({}, value)), "==") for arg in args]
        out.require(combine([(1, number(hit)) for hit in hits], -1), "<=")
    return True


def _cardinality(out: Builder, node: _globals.GlobalCardinality, args: Sequence[Affine]) -> bool:
    values, length = node._values, node._length
    if not (length and values and len(set(values)) == len(values) and out.takes(flat.Cardinality)):
        return False
    xs = out.variables(args)
    for count in xs[length:]:
        out.restrict(count, ((0, length),))
    out.constraints.append(flat.Cardinality(xs[:length], values, xs[length:]))
    return True


def _regular(out: Builder, node: _globals.Regular, args: Sequence[Affine]) -> bool:
    if not args or not out.takes(flat.Regular):
        return False
    states, (transitions, _, accepting) = determinise(node._automaton)
    if not (transitions and accepting):
        raise Contradiction
    xs = out.variables(args)
    letters = _domains.from_values({value for _, value, _ in transitions})
    for x in xs:
        out.restrict(x, letters)
    out.constraints.append(flat.Regular(xs, states, transitions, accepting))
    return True


def _inverse(out: Builder, node: _globals.Inverse, args: Sequence[Affine]) -> bool:
    if not args or not out.takes(flat.Inverse):
        return False
    xs = out.variables(args)
    for x in xs:
        out.restrict(x, ((0, len(xs) // 2 - 1),))
    out.constraints.append(flat.Inverse(*parts(xs, 2)))
    return True


def _circuit(out: Builder, node: _globals.Circuit, args: Sequence[Affine]) -> bool:
    if len(args) < 2 or not out.takes(flat.Circuit):
        return False
    xs = out.variables(args)
    for place, x in enumerate(xs):
        out.restrict(x, _domains.remove(((0, len(xs) - 1),), ((place, place),)))
    out.constraints.append(flat.Circuit(xs))
    return True


def _lex(out: Builder, node: _globals.Lex, args: Sequence[Affine]) -> bool:
    if not args or 2 * node._length != len(args) or not out.takes(flat.Lex):
        return False
    xs, ys = parts(out.variables(args), 2)
    out.constraints.append(flat.Lex(xs, ys, node._strict))
    return True


def _value_precede(out: Builder, node: _globals.ValuePrecede, args: Sequence[Affine]) -> bool:
    if not args or not out.takes(flat.ValuePrecede):
        return False
    xs = out.variables(args)
    out.constraints += [flat.ValuePrecede(xs, *pair) for pair in pairwise(node._values)]
    return True


def _not_negative(out: Builder, forms: Sequence[Affine]) -> list[Affine]:
    result = []
    for form in forms:
        x = out.variable(form)
        out.restrict(x, _domains.interval(0, out.high(x)))
        result.append(Affine({}, out.low(x)) if out.is_fixed(x) else term(x))
    return result


def _cumulative(out: Builder, node: object, args: Sequence[Affine]) -> bool:
    if not out.takes(flat.Cumulative):
        return False
    tasks = len(args) // 3
    *sizes, capacity = _not_negative(out, args[tasks:])
    kept = []
    for start, duration, demand in zip(args, *parts(sizes, 2)):
        if duration != ZERO and demand != ZERO:
            # Solvers disagree on tasks of length 0, so those get length 1 and no demand.
            empty = out.literal(duration, "<=")
            length = duration if out.bounds(duration)[0] else extreme(out, (duration, ONE), True)
            kept.append((start, length, choose(out, empty, ZERO, demand)))
    for _, _, demand in kept:
        out.require(difference(demand, capacity), "<=")
    if len(kept) > 1:
        xs = out.variables([*(form for column in zip(*kept) for form in column), capacity])
        starts, durations, demands = parts(xs[:-1], 3)
        out.constraints.append(flat.Cumulative(starts, durations, demands, xs[-1]))
    return True


def _no_overlap(out: Builder, node: _globals.NoOverlap, args: Sequence[Affine]) -> bool:
    starts, durations = parts(args, 2)
    durations = _not_negative(out, durations)
    if any(duration.terms for duration in durations) or not out.takes(flat.NoOverlap):
        return _cumulative(out, node, [*starts, *durations, *[ONE] * (len(starts) + 1)])
    kept = [(start, d.constant) for start, d in zip(starts, durations) if d.constant]
    if len(kept) > 1:
        times, lengths = zip(*kept)
        out.constraints.append(flat.NoOverlap(out.variables(times), lengths))
    return True


def _no_overlap_2d(out: Builder, node: _globals.NoOverlap2D, args: Sequence[Affine]) -> bool:
    solid = all(out.bounds(size)[0] >= 1 for size in args[len(args) // 2 :])
    if not (args and solid and out.takes(flat.NoOverlap2D)):
        return False
    out.constraints.append(flat.NoOverlap2D(*parts(out.variables(args), 4)))
    return True


def _bin_packing(out: Builder, node: _globals.BinPacking, args: Sequence[Affine]) -> bool:
    items = len(node._sizes)
    if not (0 < items < len(args) and out.takes(flat.BinPacking)):
        return False
    bins = out.variables(args[:items])
    for place in bins:
        out.restrict(place, ((0, len(args) - items - 1),))
    loads = tuple([out.new(((0, sum(node._sizes)),)) for _ in args[items:]])
    for load, limit in zip(loads, args[items:]):
        out.require(difference(term(load), limit), "==" if node._exact else "<=")
    out.constraints.append(flat.BinPacking(bins, node._sizes, loads))
    return True


LOWERINGS: dict[type, Callable[[Builder, Any, Sequence[Affine]], bool]] = {
    _globals.AllDifferent: _all_different,
    _globals.GlobalCardinality: _cardinality,
    _globals.Table: table,
    _globals.Regular: _regular,
    _globals.Inverse: _inverse,
    _globals.Circuit: _circuit,
    _globals.Lex: _lex,
    _globals.ValuePrecede: _value_precede,
    _globals.Cumulative: _cumulative,
    _globals.NoOverlap: _no_overlap,
    _globals.NoOverlap2D: _no_overlap_2d,
    _globals.BinPacking: _bin_packing,
}
