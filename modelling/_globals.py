"""Global constraints: each one's meaning on integers, and its decomposition."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

from manycp.modelling import _domains
from manycp.modelling._arrays import (
    choose,
    conjunction,
    disjunction,
    expressions_in,
    total,
    weighted_sum,
)
from manycp.modelling._automata import Automaton, determinise
from manycp.modelling._expressions import (
    And,
    Constant,
    Count,
    Element,
    Expression,
    Implies,
    Or,
    Sum,
    Variable,
    owner,
)
from manycp.modelling.flat import Consistency


class GlobalConstraint(Expression):
    """The base of a constraint over many expressions. Subclass it to add your own.

    Pass the scope to `__init__`, and define `holds` and `decompose`. It then works on every
    backend, plain, negated, implied or as a number. A saved model keeps its decomposition.

    >>> import manycp as cp
    >>> class AllEqual(cp.GlobalConstraint):
    ...     def holds(self, values):
    ...         return len(set(values)) <= 1
    ...     def decompose(self):
    ...         return [x == self.scope[0] for x in self.scope]
    >>> m = cp.Model()
    >>> m.add(~AllEqual(m.int_var(0, 2, shape=2)))
    >>> cp.count_solutions(m)
    6
    """

    __slots__ = ()
    _boolean = True
    _function = ""

    def __init__(self, scope: Any) -> None:
        super().__init__(expressions_in(scope))

    @property
    def scope(self) -> tuple[Expression, ...]:
        """The expressions that it constrains."""
        return self._args

    def holds(self, values: Sequence[int]) -> bool:
        """Whether it is satisfied when the scope takes these values."""
        raise NotImplementedError(f"{type(self).__name__} must define holds(values)")

    def decompose(self) -> Any:
        """Constraints on the scope, with no new variables, that together mean the same."""
        raise NotImplementedError(f"{type(self).__name__} must define decompose()")

    def _compute(self, values: Sequence[int]) -> int:
        return bool(self.holds(values))


def expansion(constraint: GlobalConstraint) -> Expression:
    """The decomposition, made false wherever a part of the scope is undefined."""
    return conjunction([nothing_if_defined(constraint._args) == 0, constraint.decompose()])


def nothing_if_defined(args: Sequence[Expression]) -> Expression:
    """Zero where all the arguments are defined, and undefined elsewhere."""
    doubtful = tuple(a for a in args if not (a._boolean or isinstance(a, Variable | Constant)))
    return Sum(doubtful, (0,) * len(doubtful), 0, owner(doubtful))


def parts(items: Sequence[Any], number: int) -> list[Any]:
    """Cut a sequence into `number` runs of equal length, leaving out what is over."""
    length = len(items) // number
    return [items[k * length : (k + 1) * length] for k in range(number)]


def _at(entries: Sequence[Expression], index: Expression) -> Expression:
    return Element(entries, (index,), (len(entries),))


class AllDifferent(GlobalConstraint):
    __slots__ = ("_consistency", "_except")
    _function = "all_different"

    def __init__(self, xs: Any, except_value: int | None, consistency: Consistency | None) -> None:
        super().__init__(xs)
        self._except = except_value
        self._consistency = consistency

    def holds(self, values: Sequence[int]) -> bool:
        counted = values if self._except is None else [v for v in values if v != self._except]
        return len(set(counted)) == len(counted)

    def decompose(self) -> Any:
        pairs = combinations(self._args, 2)
        if self._except is None:
            return [x != y for x, y in pairs]
        return [(x == self._except) | (x != y) for x, y in pairs]

    def _arguments(self) -> tuple[Any, ...]:
        return self._args, self._except, self._consistency


class GlobalCardinality(GlobalConstraint):
    """The scope is the counted expressions, then one count per value."""

    __slots__ = ("_length", "_values")
    _function = "global_cardinality"

    def __init__(self, xs: Any, values: tuple[int, ...], counts: Any) -> None:
        super().__init__((xs, counts))
        self._values = values
        self._length = len(self._args) - len(values)

    def holds(self, values: Sequence[int]) -> bool:
        seen = Counter(values[: self._length])
        return all(seen[v] == n for v, n in zip(self._values, values[self._length :]))

    def decompose(self) -> Any:
        xs, values, counts = self._arguments()
        return [Count((*xs, Constant(value))) == n for value, n in zip(values, counts)]

    def _arguments(self) -> tuple[Any, ...]:
        return self._args[: self._length], self._values, self._args[self._length :]


class Table(GlobalConstraint):
    __slots__ = ("_rows",)
    _function = "table"

    def __init__(self, xs: Any, rows: Sequence[tuple[int, ...]]) -> None:
        super().__init__(xs)
        self._rows = dict.fromkeys(rows)

    def holds(self, values: Sequence[int]) -> bool:
        return tuple(values) in self._rows

    def decompose(self) -> Any:
        if len(self._args) == 1:
            (x,) = self._args
            runs = _domains.from_values(value for (value,) in self._rows)
            return Or(x == low if low == high else (low <= x) & (x <= high) for low, high in runs)
        tests = [
            {value: x == value for value in sorted(set(column))}
            for x, column in zip(self._args, zip(*self._rows))
        ]
        return Or(And(test[value] for test, value in zip(tests, row)) for row in self._rows)

    def _arguments(self) -> tuple[Any, ...]:
        return self._args, tuple(self._rows)


class Regular(GlobalConstraint):
    __slots__ = ("_automaton", "_moves")
    _function = "regular"

    def __init__(self, xs: Any, automaton: Automaton) -> None:
        super().__init__(xs)
        self._automaton = automaton
        self._moves: dict[tuple[int, int], list[int]] = {}
        for state, value, target in automaton.transitions:
            self._moves.setdefault((state, value), []).append(target)

    def holds(self, values: Sequence[int]) -> bool:
        states = {self._automaton.start}
        for value in values:
            states = {target for s in states for target in self._moves.get((s, value), ())}
        return not states.isdisjoint(self._automaton.accepting)

    def decompose(self) -> Any:
        dead, automaton = determinise(self._automaton)
        letters = sorted({value for _, value, _ in automaton.transitions})
        moves = {(state, value): target for state, value, target in automaton.transitions}
        entries = [
            Constant(moves.get((state, value), dead))  # type: ignore[arg-type]
            for state in range(dead + 1)
            for value in (None, *letters)
        ]
        state: Expression = Constant(0)
        for x in self._args:
            letter = weighted_sum([x == value for value in letters], range(1, len(letters) + 1))
            state = Element(entries, (state, letter), (dead + 1, len(letters) + 1))
        return Or(state == final for final in automaton.accepting)

    def _arguments(self) -> tuple[Any, ...]:
        return self._args, *self._automaton


class Inverse(GlobalConstraint):
    __slots__ = ()
    _function = "inverse"

    def holds(self, values: Sequence[int]) -> bool:
        xs, ys = parts(values, 2)
        return all(0 <= j < len(ys) and ys[j] == i for i, j in enumerate(xs))

    def decompose(self) -> Any:
        xs, ys = parts(self._args, 2)
        in_range = [(x >= 0) & (x < len(xs)) for x in self._args]
        linked = [(x == j) == (y == i) for i, x in enumerate(xs) for j, y in enumerate(ys)]
        return in_range + linked

    def _arguments(self) -> tuple[Any, ...]:
        return tuple(parts(self._args, 2))


class Circuit(GlobalConstraint):
    __slots__ = ()
    _function = "circuit"

    def holds(self, values: Sequence[int]) -> bool:
        node, visited = 0, set()
        while 0 <= node < len(values) and node not in visited:
            visited.add(node)
            node = values[node]
        return node == 0 and len(visited) == len(values)

    def decompose(self) -> Any:
        if not self._args:
            return True
        tour = [self._args[0]]
        while len(tour) < len(self._args):
            tour.append(_at(self._args, tour[-1]))
        distinct = [AllDifferent(each, None, None) for each in (self._args, tour)]
        return [distinct, tour[-1] == 0]

    def _arguments(self) -> tuple[Any, ...]:
        return (self._args,)


class Lex(GlobalConstraint):
    """The scope is the `_length` expressions of the earlier list, then the later list."""

    __slots__ = ("_length", "_strict")
    _function = "lex"

    def __init__(self, xs: Sequence[Expression], ys: Sequence[Expression], strict: bool) -> None:
        super().__init__((xs, ys))
        self._length = len(xs)
        self._strict = strict

    def holds(self, values: Sequence[int]) -> bool:
        xs, ys = list(values[: self._length]), list(values[self._length :])
        return xs < ys if self._strict else xs <= ys

    def decompose(self) -> Any:
        xs, ys, strict = self._arguments()
        rest: Any = len(xs) < len(ys) if strict else len(xs) <= len(ys)
        for x, y in reversed(list(zip(xs, ys))):
            rest = (x <= y) & ((x < y) | rest)
        return rest

    def _arguments(self) -> tuple[Any, ...]:
        return self._args[: self._length], self._args[self._length :], self._strict


class Increasing(GlobalConstraint):
    __slots__ = ("_strict",)
    _function = "increasing"

    def __init__(self, xs: Any, strict: bool) -> None:
        super().__init__(xs)
        self._strict = strict

    def holds(self, values: Sequence[int]) -> bool:
        return list(values) == sorted(set(values) if self._strict else values)

    def decompose(self) -> Any:
        return [x < y if self._strict else x <= y for x, y in pairwise(self._args)]

    def _arguments(self) -> tuple[Any, ...]:
        return self._args, self._strict


class ValuePrecede(GlobalConstraint):
    __slots__ = ("_values",)
    _function = "value_precede"

    def __init__(self, xs: Any, values: tuple[int, ...]) -> None:
        super().__init__(xs)
        self._values = values

    def holds(self, values: Sequence[int]) -> bool:
        chain = set(self._values)
        first_uses = tuple(dict.fromkeys(value for value in values if value in chain))
        return first_uses == self._values[: len(first_uses)]

    def decompose(self) -> Any:
        rules = []
        for earlier, later in pairwise(self._values):
            seen: Expression = Or(())
            for x in self._args:
                rules.append(Implies((x == later, seen)))
                seen = choose(x == earlier, 1, seen) == 1
        return rules

    def _arguments(self) -> tuple[Any, ...]:
        return self._args, self._values


class Cumulative(GlobalConstraint):
    """The scope is the starts, the durations, the demands, then the capacity."""

    __slots__ = ()
    _function = "cumulative"

    def holds(self, values: Sequence[int]) -> bool:
        starts, durations, demands = parts(values[:-1], 3)
        if min(values[len(starts) :]) < 0:
            return False
        change: Counter[int] = Counter()
        for start, duration, demand in zip(starts, durations, demands):
            change[start] += demand
            change[start + duration] -= demand
        load = 0
        for time in sorted(change):
            load += change[time]
            if load > values[-1]:
                return False
        return True

    def decompose(self) -> Any:
        starts, durations, demands, capacity = self._arguments()
        tasks = list(zip(starts, durations, demands))
        rules = [x >= 0 for x in (*durations, *demands, capacity)]
        for time in starts:
            load = total(((s <= time) & (time < s + d)) * demand for s, d, demand in tasks)
            rules.append(load <= capacity)
        return rules

    def _arguments(self) -> tuple[Any, ...]:
        return *parts(self._args[:-1], 3), self._args[-1]


class NoOverlap(GlobalConstraint):
    """Boxes of `_rank` dimensions: the scope is each axis's origins, then each axis's sizes."""

    __slots__ = ()
    _function = "no_overlap"
    _rank = 1

    def holds(self, values: Sequence[int]) -> bool:
        boxes = list(zip(*parts(values, 2 * self._rank)))
        if any(size < 0 for box in boxes for size in box[self._rank :]):
            return False
        spans = [[(b[k], b[k] + b[self._rank + k]) for k in range(self._rank)] for b in boxes]
        return not any(
            all(max(a[0], b[0]) < min(a[1], b[1]) for a, b in zip(first, second))
            for first, second in combinations(spans, 2)
        )

    def decompose(self) -> Any:
        rank = self._rank
        boxes = list(zip(*self._arguments()))
        rules = [size >= 0 for box in boxes for size in box[rank:]]
        for a, b in combinations(boxes, 2):
            empty = [size == 0 for size in (*a[rank:], *b[rank:])]
            apart = [p[k] + p[rank + k] <= q[k] for k in range(rank) for p, q in ((a, b), (b, a))]
            rules.append(disjunction([empty, apart]))
        return rules

    def _arguments(self) -> tuple[Any, ...]:
        return tuple(parts(self._args, 2 * self._rank))


class NoOverlap2D(NoOverlap):
    __slots__ = ()
    _function = "no_overlap_2d"
    _rank = 2


class BinPacking(GlobalConstraint):
    """The scope is each item's bin, then each bin's capacity or, if `_exact`, its load."""

    __slots__ = ("_exact", "_sizes")
    _function = "bin_packing"

    def __init__(self, bins: Any, sizes: tuple[int, ...], limits: Any, exact: bool) -> None:
        super().__init__((bins, limits))
        self._sizes = sizes
        self._exact = exact

    def holds(self, values: Sequence[int]) -> bool:
        room = list(values[len(self._sizes) :])
        for size, place in zip(self._sizes, values):
            if not 0 <= place < len(room):
                return False
            room[place] -= size
        return all(left == 0 if self._exact else left >= 0 for left in room)

    def decompose(self) -> Any:
        bins, limits = self._args[: len(self._sizes)], self._args[len(self._sizes) :]
        rules = [(place >= 0) & (place < len(limits)) for place in bins]
        for number, limit in enumerate(limits):
            load = weighted_sum([place == number for place in bins], self._sizes)
            rules.append(load == limit if self._exact else load <= limit)
        return rules

    def _arguments(self) -> tuple[Any, ...]:
        bins, limits = self._args[: len(self._sizes)], self._args[len(self._sizes) :]
        return (bins, self._sizes, None, limits) if self._exact else (bins, self._sizes, limits)
