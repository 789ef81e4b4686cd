"""Simulated annealing on timetables, with a penalty on long runs.

Every move keeps a valid round robin: swapping two rounds for a cycle of teams, swapping two teams
for a cycle of rounds, or reversing a stretch of rounds. Row t of `opponent` holds team t itself
before the first round and after the last, so that the trips from and to home are like any other.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from manycp.instances._kernel import kernel

Ints: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]

BEST, RANDOM, FEASIBLE_STEPS, STATE_SIZE = range(4)
NOTHING_YET = 2**62

_ROUND_SWAPS, _TEAM_SWAPS = 80, 175  # of 256 moves; the last is a reversal
# Longer cycles are slow to price and hardly ever accepted, so most moves give up on them.
_MOST_TEAMS_MOVED, _MOST_ROUNDS_MOVED = 8, 6


def first_timetable(teams: int, rng: np.random.Generator) -> Ints:
    """A round robin made of two half leagues.

    The circle method's will not do: for 14 or 20 teams any two of its rounds form one cycle, so
    that partial swaps change nothing.
    """
    half = teams // 2
    size = half + half % 2 - 1
    rounds = []
    for r in range(size):
        inside = [(2 * r - t) % size for t in range(size)]
        if half % 2:
            rounds.append([*inside, *(t + half for t in inside)])
            rounds[-1][r], rounds[-1][r + half] = r + half, r
        else:
            inside = [*inside, r]
            inside[r] = size
            rounds.append([*inside, *(t + half for t in inside)])
    for shift in range(half % 2, half):
        rounds.append(
            [
                *((t + shift) % half + half for t in range(half)),
                *((t - shift) % half for t in range(half)),
            ]
        )
    names = rng.permutation(teams)
    opponent = np.repeat(np.arange(teams)[:, None], teams + 1, axis=1)
    opponent[names, 1:-1] = names[rng.permutation(np.array(rounds)).T]
    return opponent


@kernel
def _excess(home: int, rounds: int, longest: int) -> int:
    """The games past the longest run, in a pattern with a bit for each round from 1."""
    here, away = home, ~home & ((2 << rounds) - 2)
    for _ in range(longest):
        here &= here >> 1
        away &= away >> 1
    runs, count = here | away, 0
    while runs:
        runs &= runs - 1
        count += 1
    return count


@kernel
def anneal(
    opponent: Ints,
    best: Ints,
    legs: Ints,
    hosts: Ints,
    longest: int,
    state: Ints,
    temperature: float,
    penalty: float,
    steps: int,
) -> None:
    """Try `steps` moves. `legs[t, a, b]` is t's trip from its game with a to its game with b."""
    n = len(opponent)
    rounds = n - 1
    when = np.zeros((n, n), np.int64)
    home = np.zeros(n, np.int64)
    excess = np.zeros(n, np.int64)
    cycle = np.zeros(n, np.int64)
    travel = total_excess = 0
    for t in range(n):
        for r in range(1, n + 1):
            travel += legs[t, opponent[t, r - 1], opponent[t, r]]
            when[t, opponent[t, r]] = r
            home[t] |= hosts[t, opponent[t, r]] << r
        excess[t] = _excess(home[t], rounds, longest)
        total_excess += excess[t]

    def swap_cost(t: int, r: int, q: int) -> tuple[int, int]:
        """The change in travel and in excess if team t swaps its games of two rounds."""
        r, q = min(r, q), max(r, q)
        a, b, before, after = opponent[t, r], opponent[t, q], opponent[t, r - 1], opponent[t, q + 1]
        change = legs[t, before, b] + legs[t, a, after] - legs[t, before, a] - legs[t, b, after]
        if q == r + 1:
            change += legs[t, b, a] - legs[t, a, b]
        else:
            c, d = opponent[t, r + 1], opponent[t, q - 1]
            change += legs[t, b, c] + legs[t, d, a] - legs[t, a, c] - legs[t, d, b]
        if hosts[t, a] == hosts[t, b]:
            return change, 0
        return change, _excess(home[t] ^ (1 << r | 1 << q), rounds, longest) - excess[t]

    def put(t: int, r: int, other: int) -> None:
        opponent[t, r], when[t, other] = other, r
        home[t] = home[t] & ~(1 << r) | hosts[t, other] << r

    def swap(t: int, r: int, q: int) -> None:
        a, b = opponent[t, r], opponent[t, q]
        put(t, r, b)
        put(t, q, a)
        excess[t] = _excess(home[t], rounds, longest)

    def replace_cost(t: int, r: int, other: int) -> int:
        """Change one entry of a row, and give the change in travel."""
        old, before, after = opponent[t, r], opponent[t, r - 1], opponent[t, r + 1]
        opponent[t, r] = other
        change: int = (
            legs[t, before, other]
            + legs[t, other, after]
            - legs[t, before, old]
            - legs[t, old, after]
        )
        return change

    allowances = np.empty(4096)
    for k in range(4096):
        allowances[k] = -temperature * math.log((k + 0.5) / 4096)
    random = state[RANDOM]
    state[FEASIBLE_STEPS] = 0
    for _ in range(steps):
        random = random * 6364136223846793005 + 1442695040888963407
        kind = (random >> 56) & 255
        a, r = ((random >> 44) & 4095) * n >> 12, 1 + (((random >> 32) & 4095) * rounds >> 12)
        draw = (random >> 20) & 4095
        random = random * 6364136223846793005 + 1442695040888963407
        allowance = allowances[(random >> 40) & 4095]
        state[FEASIBLE_STEPS] += total_excess == 0
        length = farther = worse = 0
        cap = (
            n
            if kind & 31 == 0
            else _MOST_TEAMS_MOVED
            if kind < _ROUND_SWAPS
            else _MOST_ROUNDS_MOVED
        )
        if kind < _ROUND_SWAPS:
            q = 1 + (draw * (rounds - 1) >> 12)
            q += q >= r
            t = a
            while (length == 0 or t != a) and length < cap:
                cycle[length], cycle[length + 1] = t, opponent[t, r]
                t, length = opponent[opponent[t, r], q], length + 2
            if t != a:
                continue
            for k in range(length):
                change, longer = swap_cost(cycle[k], r, q)
                farther, worse = farther + change, worse + longer
            if farther + penalty * worse > allowance:
                continue
            for k in range(length):
                swap(cycle[k], r, q)
        elif kind < _ROUND_SWAPS + _TEAM_SWAPS:
            b = draw * (n - 1) >> 12
            b += b >= a
            if opponent[a, r] == b:
                continue
            q = r
            while (length == 0 or q != r) and length < cap:
                cycle[length] = q
                q, length = when[a, opponent[b, q]], length + 1
            if q != r:
                continue
            home_a, home_b = home[a], home[b]
            for k in range(length):
                q = cycle[k]
                x, y = opponent[a, q], opponent[b, q]
                change, longer = swap_cost(x, q, when[x, b])
                farther += change + replace_cost(a, q, y) + replace_cost(b, q, x)
                worse += longer
                home_a ^= (hosts[a, x] ^ hosts[a, y]) << q
                home_b ^= (hosts[b, x] ^ hosts[b, y]) << q
            excess_a, excess_b = _excess(home_a, rounds, longest), _excess(home_b, rounds, longest)
            worse += excess_a + excess_b - excess[a] - excess[b]
            if farther + penalty * worse > allowance:
                for k in range(length):
                    q = cycle[k]
                    opponent[a, q], opponent[b, q] = opponent[b, q], opponent[a, q]
                continue
            for k in range(length):
                q = cycle[k]
                x = opponent[b, q]
                swap(x, when[x, a], when[x, b])
                put(a, q, opponent[a, q])
                put(b, q, x)
            excess[a], excess[b] = excess_a, excess_b
        else:
            q = 1 + (draw * rounds >> 12)
            r, q = min(r, q), max(r, q)
            for t in range(n):
                flipped = home[t]
                for k in range(r, q + 1):
                    flipped ^= ((home[t] >> k ^ home[t] >> (r + q - k)) & 1) << k
                    if k < q:
                        x, y = opponent[t, k], opponent[t, k + 1]
                        farther += legs[t, y, x] - legs[t, x, y]
                before, x, y, after = (
                    opponent[t, r - 1],
                    opponent[t, r],
                    opponent[t, q],
                    opponent[t, q + 1],
                )
                farther += (
                    legs[t, before, y] + legs[t, x, after] - legs[t, before, x] - legs[t, y, after]
                )
                worse += _excess(flipped, rounds, longest) - excess[t]
            if farther + penalty * worse > allowance:
                continue
            for t in range(n):
                for k in range((q - r + 1) // 2):
                    swap(t, r + k, q - k)
        travel, total_excess = travel + farther, total_excess + worse
        if total_excess == 0 and travel < state[BEST]:
            state[BEST] = travel
            for t in range(n):
                for k in range(n + 1):
                    best[t, k] = opponent[t, k]
    state[RANDOM] = random
