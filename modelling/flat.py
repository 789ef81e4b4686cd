"""The flat model: what a backend receives. Immutable, picklable and solver-neutral.

A variable is a number that indexes `FlatModel.domains`. A Boolean is a variable within 0..1,
and a constant is a variable with one value. A literal is a Boolean `b`, or `~b` (a negative
number) for its negation.

The flattener guarantees that no domain is empty, and that no variable occurs twice in one
constraint, except as both factors of a `Product` or as the condition of a `Linear` that also
sums it. Every backend takes the kinds in `REQUIRED`, and declares which others it takes.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from manycp.modelling._domains import Domain

Variables: TypeAlias = tuple[int, ...]
Relation: TypeAlias = Literal["<=", "==", "!="]
Consistency: TypeAlias = Literal["value", "bounds", "domain"]


class Linear(NamedTuple):
    """``sum(coefficients * variables) relation constant``: one term or more, none zero.

    With a `condition` literal, the condition implies the relation. If `reified`, the relation
    also implies the condition.
    """

    variables: Variables
    coefficients: tuple[int, ...]
    relation: Relation
    constant: int
    condition: int | None = None
    reified: bool = False


class Clause(NamedTuple):
    """At least one of two or more literals holds."""

    literals: tuple[int, ...]


class Offset(NamedTuple):
    """``result == x + offset``, where `result` is a helper that may be stored as a view of `x`.

    `x` is never itself the result of an `Offset`. The domain of `result` rules out
    no value of `x`.
    """

    result: int
    x: int
    offset: int


class Product(NamedTuple):
    """``result == x * y``, of any signs."""

    result: int
    x: int
    y: int


class Element(NamedTuple):
    """``result == variables[position]``. The position's domain is within range."""

    result: int
    position: int
    variables: Variables


class Lookup(NamedTuple):
    """``result == values[position]`` for constants. The position's domain is within range."""

    result: int
    position: int
    values: tuple[int, ...]


class Maximum(NamedTuple):
    """``result == max(variables)``."""

    result: int
    variables: Variables


class Minimum(NamedTuple):
    """``result == min(variables)``."""

    result: int
    variables: Variables


class Absolute(NamedTuple):
    """``result == abs(x)``."""

    result: int
    x: int


class Quotient(NamedTuple):
    """``result == x // y``, where the domains give ``x >= 0`` and ``y >= 1``."""

    result: int
    x: int
    y: int


class Remainder(NamedTuple):
    """``result == x % y``, where the domains give ``x >= 0`` and ``y >= 1``."""

    result: int
    x: int
    y: int


class Count(NamedTuple):
    """`result` of the variables equal the constant `value`."""

    result: int
    variables: Variables
    value: int


class NValues(NamedTuple):
    """The variables take `result` different values."""

    result: int
    variables: Variables


class AllDifferent(NamedTuple):
    """No two variables are equal. A `consistency` of None leaves the choice to the backend."""

    variables: Variables
    consistency: Consistency | None


class Cardinality(NamedTuple):
    """Each of the distinct `values` is taken `counts` times (variables). Others are free."""

    variables: Variables
    values: tuple[int, ...]
    counts: Variables


class Table(NamedTuple):
    """The variables equal one of the rows: one or more, distinct, with two columns or more.

    Each domain is within its column's values.
    """

    variables: Variables
    rows: tuple[tuple[int, ...], ...]


class NegativeTable(NamedTuple):
    """The variables equal none of the rows: one or more, distinct, with two columns or more."""

    variables: Variables
    rows: tuple[tuple[int, ...], ...]


class Regular(NamedTuple):
    """The variables spell a word of a deterministic automaton with states 0..states-1.

    It starts in state 0. Transitions are (state, value, state); a missing one rejects.
    There is at least one variable, one transition and one accepting state.
    """

    variables: Variables
    states: int
    transitions: tuple[tuple[int, int, int], ...]
    accepting: tuple[int, ...]


class Inverse(NamedTuple):
    """``xs[i] == j`` exactly when ``ys[j] == i``. All domains are within 0..n-1."""

    xs: Variables
    ys: Variables


class Circuit(NamedTuple):
    """One cycle through all n >= 2 nodes. Domains are within 0..n-1 and hold no self-loop."""

    successors: Variables


class Lex(NamedTuple):
    """`xs` is lexicographically before `ys`, or equal unless `strict`. Equal lengths, not 0."""

    xs: Variables
    ys: Variables
    strict: bool


class ValuePrecede(NamedTuple):
    """If the constant `later` occurs, the different constant `earlier` occurs before it."""

    variables: Variables
    earlier: int
    later: int


class Cumulative(NamedTuple):
    """At no time do the running tasks demand more than the capacity. All are variables.

    Durations are at least 1; demands and the capacity are at least 0.
    """

    starts: Variables
    durations: Variables
    demands: Variables
    capacity: int


class NoOverlap(NamedTuple):
    """No two tasks run at once. Starts are variables; durations are constants, at least 1."""

    starts: Variables
    durations: tuple[int, ...]


class NoOverlap2D(NamedTuple):
    """No two rectangles overlap. All are variables; widths and heights are at least 1."""

    xs: Variables
    ys: Variables
    widths: Variables
    heights: Variables


class BinPacking(NamedTuple):
    """Each load is the sum of the constant sizes (>= 0) in its bin. Bins are within range."""

    bins: Variables
    sizes: tuple[int, ...]
    loads: Variables


FlatConstraint: TypeAlias = (
    Linear
    | Clause
    | Offset
    | Product
    | Element
    | Lookup
    | Maximum
    | Minimum
    | Absolute
    | Quotient
    | Remainder
    | Count
    | NValues
    | AllDifferent
    | Cardinality
    | Table
    | NegativeTable
    | Regular
    | Inverse
    | Circuit
    | Lex
    | ValuePrecede
    | Cumulative
    | NoOverlap
    | NoOverlap2D
    | BinPacking
)

REQUIRED: frozenset[type] = frozenset(
    {Linear, Clause, Offset, Product, Element, Lookup, Maximum, Minimum}
)


@dataclass(frozen=True)
class Dialect:
    """What a backend takes. The flattener decomposes the rest.

    Attributes:
        constraints: The kinds of flat constraint that it takes beyond `REQUIRED`.
        half_reification: Whether it gains from helper Booleans that only imply a constraint.
            They are not functions of the user's variables, so enumeration never gets them.
        longest_sum: The most terms that it should get in one sum, if it reads them all at every
            step. A longer sum is made of partial sums.
    """

    constraints: frozenset[type] = frozenset()
    half_reification: bool = False
    longest_sum: int | None = None


@dataclass(frozen=True)
class FlatModel:
    """A model as numbered variables and flat constraints.

    Attributes:
        domains: One per variable. The user's variables come first, in the model's order.
        user_variables: How many variables are the user's.
        constraints: The constraints.
        objective: The variable to minimise (the negated objective of a maximisation), or None.
        infeasible: Flattening already proved that there is no solution. No backend gets such
            a model.
    """

    domains: tuple[Domain, ...]
    user_variables: int
    constraints: tuple[FlatConstraint, ...]
    objective: int | None = None
    infeasible: bool = False


class Phase(NamedTuple):
    """One step of a search: how to branch on some of the user's variables. See `Search`."""

    variables: Variables
    select: str = "first_fail"
    value: str = "min"
    tie_break: str = "first"
    phase_saving: bool = False


@dataclass(frozen=True)
class FlatSearch:
    """A search over numbered variables. The options are those of `Search`.

    The phases run in order, and then the backend fixes what is left as it likes. Each symmetry
    lists the assignments that it moves, as (variable, value, image variable, image value).
    A search that is only `suggested` may be mixed with the backend's own.
    """

    phases: tuple[Phase, ...]
    conflict: str | None = None
    restart: str | None = None
    restart_scale: int = 100
    restart_growth: float = 1.5
    nogoods: bool = True
    discrepancy: str | None = None
    symmetries: tuple[tuple[tuple[int, int, int, int], ...], ...] = ()
    suggested: bool = False


def used_options(search: FlatSearch) -> list[tuple[str, object]]:
    """Every choice of a search as (option, value), leaving out features that are switched off."""
    options: list[tuple[str, object]] = []
    for phase in search.phases:
        options += [("select", phase.select), ("value", phase.value)]
        options += [("tie_break", phase.tie_break)] * (phase.tie_break != "first")
        options += [("phase_saving", True)] * phase.phase_saving
    for option in ("conflict", "restart", "discrepancy"):
        if getattr(search, option) is not None:
            options.append((option, getattr(search, option)))
    return options + [("symmetries", "...")] * bool(search.symmetries)
