"""The functions that check a user's arguments and build global constraints."""

import math
from collections.abc import Callable, Hashable, Iterable
from itertools import product
from typing import Any

import numpy as np

from manycp.modelling import _domains, _globals
from manycp.modelling._arrays import expressions_in, integers_in, variables_in
from manycp.modelling._automata import Automaton
from manycp.modelling._errors import ModelError
from manycp.modelling._expressions import Expression, Variable, expression, integer
from manycp.modelling.flat import Consistency

_MOST_TUPLES = 1_000_000
_MOST_BINS = 100_000


def all_different(
    xs: Any, except_value: int | None = None, consistency: Consistency | None = None
) -> Expression:
    """No two of `xs` are equal, though any number may equal `except_value`.

    `consistency` ("value", "bounds" or "domain") asks the native and Gecode backends for that
    strength of propagation. It never changes the solutions.
    """
    if isinstance(xs, Expression) or isinstance(except_value, Expression):
        raise ModelError("all_different takes one list: write all_different([x, y, z])")
    if consistency not in (None, "value", "bounds", "domain"):
        raise ModelError(f"consistency is 'value', 'bounds' or 'domain', not {consistency!r}")
    excepted = None if except_value is None else integer(except_value, "except_value")
    return _globals.AllDifferent(xs, excepted, consistency)


def global_cardinality(xs: Any, values: Any, counts: Any) -> Expression:
    """``values[k]`` occurs ``counts[k]`` times in `xs`. Other values may occur freely.

    The counts may be expressions, or one count for all the values.
    """
    cover = integers_in(values, "a value of global_cardinality")
    return _globals.GlobalCardinality(xs, cover, _one_each(counts, len(cover), "counts", "values"))


def table(xs: Any, rows: Any) -> Expression:
    """`xs` equal one of the rows. Write ``~table(xs, rows)`` to forbid the rows instead."""
    scope = expressions_in(xs)
    if not isinstance(rows, Iterable):
        raise ModelError(f"a table's rows must be a list of lists, not {rows!r}")
    if isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.dtype.kind in "iu":
        listed = list(map(tuple, rows.tolist()))
    else:
        listed = [
            row
            if type(row) is tuple and set(map(type, row)) == {int}
            else integers_in(row, "a table's entry")
            for row in rows
        ]
    for number, row in enumerate(listed):
        if len(row) != len(scope):
            raise ModelError(
                f"row {number} of the table has {len(row)} entries for {len(scope)} variables"
            )
    return _globals.Table(scope, listed)


def predicate(xs: Any, test: Callable[..., object]) -> Expression:
    """``test(*values)`` is true of the variables `xs`.

    The function is tabulated at once, so `xs` may have at most a million assignments.

    >>> import math, manycp as cp
    >>> m = cp.Model()
    >>> m.add(cp.predicate(m.int_var(1, 4, shape=2), lambda a, b: math.gcd(a, b) == 1))
    >>> cp.count_solutions(m)
    11
    """
    scope = variables_in(xs, "predicate")
    tuples = math.prod(_domains.size(x._domain) for x in scope)
    if tuples > _MOST_TUPLES:
        raise ModelError(f"predicate tabulates at most {_MOST_TUPLES:,} tuples, not {tuples:,}")
    rows = product(*(_domains.values(x._domain) for x in scope))
    return _globals.Table(scope, [row for row in rows if test(*row)])


def regular(
    xs: Any, transitions: Iterable[Any], start: Hashable, accepting: Iterable[Hashable]
) -> Expression:
    """`xs` spell a word that leads from `start` to an accepting state.

    Transitions are (state, value, state) triples, and may be nondeterministic. States are
    numbers or names.
    """
    numbers: dict[Hashable, int] = {start: 0}
    triples = []
    for transition in transitions:
        if not isinstance(transition, list | tuple | np.ndarray) or len(transition) != 3:
            raise ModelError(f"a transition is (state, value, state), not {transition!r}")
        source, target = (numbers.setdefault(s, len(numbers)) for s in transition[::2])
        triples.append((source, integer(transition[1], "a transition's value"), target))
    if isinstance(accepting, str) or not isinstance(accepting, Iterable):
        raise ModelError(f"accepting is a list of states: write [{accepting!r}]")
    final = tuple(numbers[state] for state in accepting if state in numbers)
    return _globals.Regular(xs, Automaton(tuple(triples), 0, final))


def inverse(xs: Any, ys: Any) -> Expression:
    """`xs` and `ys` are permutations of 0..n-1, and ``xs[i] == j`` when ``ys[j] == i``."""
    first, second = expressions_in(xs), expressions_in(ys)
    return _globals.Inverse((first, _one_each(second, len(first), "ys", "xs")))


def circuit(successors: Any) -> Expression:
    """Going from node i to node ``successors[i]`` visits all the nodes in one cycle."""
    return _globals.Circuit(successors)


def lex_less(xs: Any, ys: Any) -> Expression:
    """``list(xs) < list(ys)``, as Python compares lists."""
    return _globals.Lex(expressions_in(xs), expressions_in(ys), strict=True)


def lex_less_eq(xs: Any, ys: Any) -> Expression:
    """``list(xs) <= list(ys)``, as Python compares lists."""
    return _globals.Lex(expressions_in(xs), expressions_in(ys), strict=False)


def increasing(xs: Any, strict: bool = False) -> Expression:
    """Each of `xs` is at most the next, or if `strict` below it."""
    return _globals.Increasing(xs, bool(strict))


def value_precede(xs: Any, values: Any) -> Expression:
    """Each of `values` occurs in `xs` only after the one before it in `values` has."""
    chain = integers_in(values, "a value of value_precede")
    if len(set(chain)) != len(chain):
        raise ModelError(f"the values of value_precede must differ, and {list(chain)} repeats one")
    return _globals.ValuePrecede(xs, chain)


def cumulative(starts: Any, durations: Any, demands: Any, capacity: Any) -> Expression:
    """At no time do the running tasks demand more than the capacity.

    A task runs from its start up to, but not at, its start plus its duration. It is false if a
    duration, a demand or the capacity is negative.
    """
    times = expressions_in(starts)
    lengths = _one_each(durations, len(times), "durations", "starts")
    heights = _one_each(demands, len(times), "demands", "starts")
    return _globals.Cumulative((times, lengths, heights, expression(capacity)))


def no_overlap(starts: Any, durations: Any) -> Expression:
    """No two tasks run at once. A task of length 0 overlaps nothing; none may be negative."""
    times = expressions_in(starts)
    return _globals.NoOverlap((times, _one_each(durations, len(times), "durations", "starts")))


def no_overlap_2d(xs: Any, ys: Any, widths: Any, heights: Any) -> Expression:
    """No two rectangles share any area. `xs` and `ys` are their lower left corners."""
    lefts = expressions_in(xs)
    others = {"ys": ys, "widths": widths, "heights": heights}
    return _globals.NoOverlap2D(
        (lefts, *(_one_each(given, len(lefts), name, "xs") for name, given in others.items()))
    )


def bin_packing(bins: Any, sizes: Any, capacities: Any = None, loads: Any = None) -> Expression:
    """Item i, of constant size ``sizes[i]``, goes in bin ``bins[i]``, counted from 0.

    Give either `capacities`, which no bin's content may exceed, or `loads`, which each bin's
    content equals: one per bin. A single capacity serves all the bins that the variables allow.
    """
    places = expressions_in(bins)
    weights = integers_in(_one_each(sizes, len(places), "sizes", "bins"), "an item's size")
    if any(weight < 0 for weight in weights):
        raise ModelError(f"an item's size cannot be negative, as {min(weights)} is")
    if (capacities is None) == (loads is None):
        raise ModelError("bin_packing takes either capacities or loads")
    if loads is None and not isinstance(capacities, Iterable):
        role = "with a single capacity, a bin that is not a variable"
        last = max(
            (x.high if isinstance(x, Variable) else integer(x, role) for x in places), default=0
        )
        if last >= _MOST_BINS:
            raise ModelError(f"bin_packing takes at most {_MOST_BINS:,} bins, not {last + 1:,}")
        capacities = [capacities] * (last + 1)
    return _globals.BinPacking(
        places, weights, capacities if loads is None else loads, loads is not None
    )


def _one_each(given: Any, number: int, name: str, others: str) -> tuple[Expression, ...]:
    """A list of `number` expressions, which one scalar may stand for."""
    if not isinstance(given, Iterable):
        return (expression(given),) * number
    listed = expressions_in(given)
    if len(listed) != number:
        raise ModelError(f"there are {len(listed)} {name} for {number} {others}")
    return listed
