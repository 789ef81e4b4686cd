"""The maximum or minimum of variables. Bounds consistent."""

from collections.abc import Sequence

from manycp.backends.native._arena import Arena
from manycp.backends.native._jit import Store, inline, jit
from manycp.backends.native._layout import FAILED, STABLE, fields
from manycp.backends.native._store import (
    high,
    keep_between,
    low,
)

RESULT, XS, LENGTH, SIGN = fields(4)


def post_extreme(arena: Arena, result: int, xs: Sequence[int], greatest: bool) -> None:
    data = [result, arena.put(xs), len(xs), 1 if greatest else -1]
    arena.post(extreme, data, on_bounds=[result, *xs])


@inline
def signed_bounds(store: Store, x: int, sign: int) -> tuple[int, int]:
    """The bounds of ``sign * x``."""
    return (low(store, x), high(store, x)) if sign > 0 else (-high(store, x), -low(store, x))


@jit
def keep_signed(store: Store, x: int, sign: int, least: int, most: int) -> bool:
    """Keep ``sign * x`` within bounds."""
    if sign < 0:
        least, most = -most, -least
    return keep_between(store, x, least, most)


def extreme(store: Store, p: int) -> int:
    result, xs, length, sign = store[p + RESULT], store[p + XS], store[p + LENGTH], store[p + SIGN]
    floor, ceiling = signed_bounds(store, store[xs], sign)
    for cell in range(xs + 1, xs + length):
        least, most = signed_bounds(store, store[cell], sign)
        floor, ceiling = max(floor, least), max(ceiling, most)
    if not keep_signed(store, result, sign, floor, ceiling):
        return FAILED
    floor, ceiling = signed_bounds(store, result, sign)
    able = last_able = 0
    for cell in range(xs, xs + length):
        least, most = signed_bounds(store, store[cell], sign)
        if most > ceiling and not keep_signed(store, store[cell], sign, least, ceiling):
            return FAILED
        if most >= floor:
            able, last_able = able + 1, store[cell]
    if able == 1 and not keep_signed(store, last_able, sign, floor, ceiling):
        return FAILED
    return STABLE
