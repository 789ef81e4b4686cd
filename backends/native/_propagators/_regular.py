"""Words of a deterministic automaton, by paths through its unrolled graph. Domain consistent."""

from collections.abc import Sequence

from manycp.backends.native._arena import Arena
from manycp.backends.native._jit import Store
from manycp.backends.native._layout import COSTLY, FAILED, STABLE, fields
from manycp.backends.native._store import (
    contains,
    remove_value,
)

XS, LENGTH, STATES, LETTERS, LETTER_COUNT, ACCEPTING, MARKS = fields(7)
_LETTER, _MOVES, _MOVES_END, _LETTER_SIZE = range(4)
_UNREACHED, _REACHED, _USEFUL = range(3)


def post_regular(
    arena: Arena,
    xs: Sequence[int],
    states: int,
    transitions: Sequence[tuple[int, int, int]],
    accepting: Sequence[int],
) -> None:
    """Each domain must already be within the automaton's letters."""
    moves: dict[int, list[int]] = {}
    for state, letter, target in transitions:
        moves.setdefault(letter, []).extend((state, target))
    letters = []
    for letter, pairs in sorted(moves.items()):
        start = arena.put(pairs)
        letters += [letter, start, start + len(pairs)]
    final = set(accepting)
    data = [arena.put(xs), len(xs), states, arena.put(letters), len(moves)]
    data += [arena.put(s in final for s in range(states)), arena.reserve(states * (len(xs) + 1))]
    exact = all(map(arena.keeps_holes, xs))
    arena.post(
        regular,
        data,
        on_domain=xs,
        priority=COSTLY,
        cost=2 * len(xs) * len(transitions),
        idempotent=exact,
    )


def regular(store: Store, p: int) -> int:
    xs, length, states, marks = (
        store[p + XS],
        store[p + LENGTH],
        store[p + STATES],
        store[p + MARKS],
    )
    first = store[p + LETTERS]
    end = first + store[p + LETTER_COUNT] * _LETTER_SIZE
    for cell in range(marks, marks + states * (length + 1)):
        store[cell] = _UNREACHED
    store[marks] = _REACHED
    for place in range(length):
        layer = marks + place * states
        for letter in range(first, end, _LETTER_SIZE):
            if contains(store, store[xs + place], store[letter + _LETTER]):
                for move in range(store[letter + _MOVES], store[letter + _MOVES_END], 2):
                    store[layer + states + store[move + 1]] |= store[layer + store[move]]
    for state in range(states):
        if store[store[p + ACCEPTING] + state]:
            store[marks + length * states + state] *= _USEFUL
    for place in range(length - 1, -1, -1):
        layer, x = marks + place * states, store[xs + place]
        for letter in range(first, end, _LETTER_SIZE):
            if not contains(store, x, store[letter + _LETTER]):
                continue
            supported = False
            for move in range(store[letter + _MOVES], store[letter + _MOVES_END], 2):
                source = layer + store[move]
                if (
                    store[source] != _UNREACHED
                    and store[layer + states + store[move + 1]] == _USEFUL
                ):
                    store[source] = _USEFUL
                    supported = True
            if not supported and not remove_value(store, x, store[letter + _LETTER]):
                return FAILED
    return STABLE if store[marks] == _USEFUL else FAILED
