"""Equality and disequality of two views, plain or under a condition. Domain consistent."""

from collections.abc import Sequence

from manycp.backends.native._arena import Arena
from manycp.backends.native._jit import Store, jit
from manycp.backends.native._layout import CHEAP, ENTAILED, FAILED, STABLE, UNFINISHED, fields
from manycp.backends.native._store import (
    contains,
    high,
    is_fixed,
    keep_between,
    keep_intervals,
    keep_window,
    keeps_holes,
    low,
    remove_value,
    window,
)

X, Y, CONDITION, EQUAL_WHEN, UNEQUAL_WHEN = fields(5)
_, INTERVALS, INTERVAL_COUNT = fields(3)
NEVER = -1


def post_equality(
    arena: Arena,
    x: int,
    y: int,
    equal: bool,
    condition: tuple[int, int] | None,
    reified: bool,
    lazy: bool,
) -> None:
    """`condition` is a Boolean variable and the value at which it switches the relation on.

    If `lazy`, it is woken only when a variable is fixed.
    """
    if condition is not None:
        boolean, active = condition
        cases = (active, 1 - active if reified else NEVER)
        data = [x, y, boolean, *(cases if equal else cases[::-1])]
        arena.post(
            conditional,
            data,
            on_fix=[boolean, x, y] if lazy else [boolean],
            on_domain=[] if lazy else [x, y],
            priority=CHEAP,
            idempotent=True,
        )
    elif equal:
        arena.post(same, [x, y], on_domain=[x, y], priority=CHEAP, idempotent=True)
    else:
        arena.post(different, [x, y], on_fix=[x, y], priority=CHEAP, idempotent=True)


def post_member(arena: Arena, x: int, intervals: Sequence[tuple[int, int]]) -> None:
    """Keep a variable that has only bounds out of the gaps between intervals."""
    data = [x, arena.put(end for run in intervals for end in run), len(intervals)]
    arena.post(member, data, on_bounds=[x], priority=CHEAP, cost=len(intervals))


def member(store: Store, p: int) -> int:
    kept = keep_intervals(store, store[p + X], store[p + INTERVALS], store[p + INTERVAL_COUNT])
    return STABLE if kept else FAILED


@jit
def make_equal(store: Store, x: int, y: int) -> int:
    if not (
        keep_between(store, x, low(store, y), high(store, y))
        and keep_between(store, y, low(store, x), high(store, x))
    ):
        return FAILED
    if keeps_holes(store, x) and keeps_holes(store, y):
        for start in range(low(store, x), high(store, x) + 1, 64):
            common = window(store, x, start) & window(store, y, start)
            if not (keep_window(store, x, start, common) and keep_window(store, y, start, common)):
                return FAILED
    if low(store, x) != low(store, y) or high(store, x) != high(store, y):
        return UNFINISHED
    return ENTAILED if is_fixed(store, x) else STABLE


@jit
def can_be_equal(store: Store, x: int, y: int) -> bool:
    least, most = max(low(store, x), low(store, y)), min(high(store, x), high(store, y))
    start = least
    while start <= most:
        if window(store, x, start) & window(store, y, start) != 0:
            return True
        start += 64
    return False


@jit
def _make_different(store: Store, x: int, y: int) -> int:
    if not is_fixed(store, x):
        x, y = y, x
    if not is_fixed(store, x):
        return STABLE
    value = low(store, x)
    if not remove_value(store, y, value):
        return FAILED
    return STABLE if contains(store, y, value) else ENTAILED


def same(store: Store, p: int) -> int:
    return make_equal(store, store[p + X], store[p + Y])


def different(store: Store, p: int) -> int:
    return _make_different(store, store[p + X], store[p + Y])


def conditional(store: Store, p: int) -> int:
    x, y, condition = store[p + X], store[p + Y], store[p + CONDITION]
    if is_fixed(store, condition):
        if low(store, condition) == store[p + EQUAL_WHEN]:
            return make_equal(store, x, y)
        if low(store, condition) == store[p + UNEQUAL_WHEN]:
            return _make_different(store, x, y)
        return ENTAILED
    if is_fixed(store, x):
        x, y = y, x
    if not (contains(store, x, low(store, y)) if is_fixed(store, y) else can_be_equal(store, x, y)):
        ruled_out = store[p + EQUAL_WHEN]
    elif is_fixed(store, x):
        ruled_out = store[p + UNEQUAL_WHEN]
    else:
        return STABLE
    remove_value(store, condition, ruled_out)
    return ENTAILED
