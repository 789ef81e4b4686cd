"""The compiled search for a schedule under a prescribed symmetry.

The model has one choice for each orbit of groups of players in each base week, and two rules:
a base week holds each player once, and each orbit of pairs is used at most once. That is an
exact cover problem. A choice is a row of bits: the orbits of players in each base week that it
covers, which are the primary columns, and then its orbits of pairs.
"""

from typing import Any, TypeAlias

import numpy as np

from manycp.instances._kernel import kernel

Ints: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]

REFUTED, FOUND, GAVE_UP = range(3)
_DE_BRUIJN = 0x03F79D71B4CB0A89
_PLACES = np.argsort([(_DE_BRUIJN << place) % 2**64 >> 58 for place in range(64)])


@kernel
def pair_orbits(moves: Ints) -> tuple[Ints, Ints]:
    """The orbit of each pair of players under the permutations, and each orbit's size."""
    players = moves.shape[1]
    orbit = np.full((players, players), -1, np.int64)
    sizes = np.zeros(players * players, np.int64)
    count = 0
    for p in range(players):
        for q in range(p):
            if orbit[p, q] < 0:
                for element in range(len(moves)):
                    a, b = moves[element, p], moves[element, q]
                    sizes[count] += orbit[a, b] < 0
                    orbit[a, b] = orbit[b, a] = count
                count += 1
    return orbit, sizes[:count]


@kernel
def _is_choice(block: Ints, moves: Ints, inside: Ints) -> bool:
    """Whether the block's images are itself or disjoint from it."""
    for element in range(1, len(moves)):
        shared = 0
        for player in block:
            image = moves[element, player]
            shared += inside[image]
        if 0 < shared < len(block):
            return False
    return True


@kernel
def list_choices(
    size: int,
    moves: Ints,
    usable: Ints,
    local: Ints,
    pairs: Ints,
    columns: Ints,
    blocks: Ints,
    bits: Ints,
    effort: int,
) -> int:
    """Write a base week's choices into `blocks` and `bits`. Gives their number, or -1 if too many.

    `moves` is the week's stabiliser, `local` its orbits of pairs, and `pairs` and `columns` the
    bit of each pair and player. Each choice is found at the least player of its orbit.
    """
    players = moves.shape[1]
    block = np.zeros(size, np.int64)
    inside = np.zeros(players, np.int64)
    count = 0
    for first in range(players):
        if first > 0 and columns[first] <= columns[:first].max():
            continue
        block[0], block[1], inside[first] = first, first, 1
        depth = 1
        while depth > 0:
            block[depth] += 1
            new = block[depth]
            if new >= players:
                depth -= 1
                inside[block[depth]] = 0
                continue
            effort -= depth
            fits = columns[new] >= columns[first]
            for i in range(depth):
                fits = fits and usable[block[i], new] != 0
            # Two pairs of one orbit of the whole group must be one orbit of the stabiliser's.
            for i in range(depth if fits else 0):
                for j in range(depth + 1):
                    for k in range(min(j, i) if j == depth else j):
                        same = pairs[block[i], new] == pairs[block[j], block[k]]
                        if same and local[block[i], new] != local[block[j], block[k]]:
                            fits = False
            if effort < 0 or count == len(blocks):
                return -1
            if not fits:
                continue
            inside[new] = 1
            if depth + 1 < size:
                depth += 1
                block[depth] = new
                continue
            if _is_choice(block, moves, inside):
                for word in range(bits.shape[1]):
                    bits[count, word] = 0
                for i in range(size):
                    blocks[count, i] = block[i]
                    bits[count, columns[block[i]] >> 6] |= 1 << (columns[block[i]] & 63)
                    for j in range(i):
                        place = pairs[block[i], block[j]]
                        bits[count, place >> 6] |= 1 << (place & 63)
                count += 1
            inside[new] = 0
    return count


@kernel
def cover(bits: Ints, required: Ints, effort: int, chosen: Ints) -> tuple[int, int]:
    """Choose disjoint rows that cover the `required` bits, branching on the rarest bit.

    Gives the outcome and how many rows are in `chosen`, or else the fewest bits left uncovered.
    """
    rows, words = bits.shape
    levels = len(chosen)
    alive = np.empty(4 * rows + 1024, np.int64)
    start = np.zeros(levels + 2, np.int64)
    cursor = np.zeros(levels + 1, np.int64)
    column = np.zeros(levels + 1, np.int64)
    needed = np.zeros((levels + 1, words), np.int64)
    tally = np.zeros(64 * words, np.int64)
    for row in range(rows):
        alive[row] = row
    for word in range(words):
        needed[0, word] = required[word]
    start[1], depth, entering, closest = rows, 0, True, 64 * words
    while depth >= 0:
        if entering:
            entering = False
            tally[:] = 0
            for cell in range(start[depth], start[depth + 1]):
                for word in range(words):
                    left = bits[alive[cell], word] & required[word]
                    while left != 0:
                        tally[64 * word + _PLACES[((left & -left) * _DE_BRUIJN >> 58) & 63]] += 1
                        left &= left - 1
            effort -= 8 * (start[depth + 1] - start[depth]) + 100
            rarest, uncovered = -1, 0
            for word in range(words):
                left = needed[depth, word]
                while left != 0:
                    place = 64 * word + _PLACES[((left & -left) * _DE_BRUIJN >> 58) & 63]
                    left &= left - 1
                    uncovered += 1
                    if rarest < 0 or tally[place] < tally[rarest]:
                        rarest = place
            if rarest < 0:
                return FOUND, depth
            closest = min(closest, uncovered)
            column[depth], cursor[depth] = rarest, start[depth]
        end = start[depth + 1]
        while (
            cursor[depth] < end
            and not (bits[alive[cursor[depth]], column[depth] >> 6] >> (column[depth] & 63)) & 1
        ):
            cursor[depth] += 1
        if cursor[depth] == end:
            depth -= 1
            continue
        if effort < 0 or 2 * end - start[depth] > len(alive):
            return GAVE_UP, closest
        chosen[depth] = row = alive[cursor[depth]]
        cursor[depth] += 1
        top = end
        for cell in range(start[depth], end):
            clash = 0
            for word in range(words):
                clash |= bits[alive[cell], word] & bits[row, word]
            alive[top] = alive[cell]
            top += clash == 0
        effort -= end - start[depth]
        for word in range(words):
            needed[depth + 1, word] = needed[depth, word] & ~bits[row, word]
        depth, entering = depth + 1, True
        start[depth + 1] = top
    return REFUTED, closest
