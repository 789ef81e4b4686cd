"""An array's entry at a variable position. Domain consistent."""

from collections.abc import Sequence

from manycp.backends.native._arena import Arena
from manycp.backends.native._jit import Store, inline, jit, lowest_bit
from manycp.backends.native._layout import ENTAILED, FAILED, STABLE, fields
from manycp.backends.native._propagators._equality import can_be_equal, make_equal
from manycp.backends.native._store import (
    assign,
    bit,
    contains,
    high,
    is_fixed,
    keep_between,
    keep_window,
    low,
    next_value,
    remove_value,
    window,
)

RESULT, POSITION, ENTRIES, REACHABLE = fields(4)


def post_element(arena: Arena, result: int, position: int, xs: Sequence[int]) -> None:
    data = [result, position, arena.put(xs), _room(arena, result)]
    arena.post(element, data, on_domain=[result, position, *xs])


def post_lookup(arena: Arena, result: int, position: int, values: Sequence[int]) -> None:
    data = [result, position, arena.put(values), _room(arena, result)]
    exact = arena.keeps_holes(result) and arena.keeps_holes(position)
    arena.post(lookup, data, on_domain=[result, position], cost=len(values), idempotent=exact)


def _room(arena: Arena, result: int) -> int:
    """Words in which to mark the values that the result can reach."""
    least, most = arena.bounds(result)
    return arena.reserve((most - least) // 64 + 1) if arena.keeps_holes(result) else 0


@inline
def _words(store: Store, p: int) -> int:
    result = store[p + RESULT]
    return (high(store, result) - low(store, result)) // 64 + 1 if store[p + REACHABLE] else 0


@jit
def _keep_reachable(store: Store, p: int, origin: int, words: int, least: int, most: int) -> int:
    result, reachable = store[p + RESULT], store[p + REACHABLE]
    if not keep_between(store, result, least, most):
        return FAILED
    for word in range(words):
        if not keep_window(store, result, origin + 64 * word, store[reachable + word]):
            return FAILED
    return STABLE


def lookup(store: Store, p: int) -> int:
    result, position, reachable = store[p + RESULT], store[p + POSITION], store[p + REACHABLE]
    if is_fixed(store, position):
        value = store[store[p + ENTRIES] + low(store, position)]
        return ENTAILED if assign(store, result, value) else FAILED
    origin, words = low(store, result), _words(store, p)
    least, most = high(store, result), origin
    for word in range(words):
        store[reachable + word] = 0
    for start in range(low(store, position), high(store, position) + 1, 64):
        left = kept = window(store, position, start)
        while left != 0:
            place = lowest_bit(left)
            left ^= bit(place)
            value = store[store[p + ENTRIES] + start + place]
            if not contains(store, result, value):
                kept ^= bit(place)
                continue
            least, most = min(least, value), max(most, value)
            if words != 0:
                store[reachable + ((value - origin) >> 6)] |= bit((value - origin) & 63)
        if not keep_window(store, position, start, kept):
            return FAILED
    return _keep_reachable(store, p, origin, words, least, most)


def element(store: Store, p: int) -> int:
    result, position, reachable = store[p + RESULT], store[p + POSITION], store[p + REACHABLE]
    if is_fixed(store, position):
        return make_equal(store, result, store[store[p + ENTRIES] + low(store, position)])
    origin, words = low(store, result), _words(store, p)
    least, most = high(store, result), origin
    for word in range(words):
        store[reachable + word] = 0
    index = low(store, position)
    while index <= high(store, position):
        x = store[store[p + ENTRIES] + index]
        if can_be_equal(store, x, result):
            least, most = min(least, low(store, x)), max(most, high(store, x))
            for word in range(words):
                store[reachable + word] |= window(store, x, origin + 64 * word)
        elif not remove_value(store, position, index):
            return FAILED
        index = next_value(store, position, index + 1)
    return _keep_reachable(store, p, origin, words, least, most)
