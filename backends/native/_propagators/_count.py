"""How many variables take a value. Domain consistent."""

from collections.abc import Sequence

from manycp.backends.native._arena import Arena
from manycp.backends.native._jit import Store
from manycp.backends.native._layout import ENTAILED, FAILED, STABLE, fields
from manycp.backends.native._store import (
    assign,
    contains,
    high,
    is_fixed,
    keep_between,
    low,
    remove_value,
)

RESULT, XS, LENGTH, COUNTED = fields(4)


def post_count(arena: Arena, result: int, xs: Sequence[int], value: int) -> None:
    arena.post(
        count,
        [result, arena.put(xs), len(xs), value],
        on_bounds=[result],
        on_domain=xs,
        idempotent=True,
    )


def count(store: Store, p: int) -> int:
    result, xs, value = store[p + RESULT], store[p + XS], store[p + COUNTED]
    end = xs + store[p + LENGTH]
    certain = possible = 0
    for cell in range(xs, end):
        holds = int(contains(store, store[cell], value))
        possible += holds
        certain += holds & int(is_fixed(store, store[cell]))
    if not keep_between(store, result, certain, possible):
        return FAILED
    none_more, all_of_them = high(store, result) == certain, low(store, result) == possible
    if not (none_more or all_of_them):
        return STABLE
    status = ENTAILED
    for cell in range(xs, end):
        x = store[cell]
        if not is_fixed(store, x) and contains(store, x, value):
            if all_of_them:
                assign(store, x, value)
            else:
                remove_value(store, x, value)
                status = STABLE if contains(store, x, value) else status
    return status
