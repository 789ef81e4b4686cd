"""Guesses at a schedule's symmetry: a group, and how it moves the players and the weeks.

The group is an abelian one, extended by a cyclic group of its automorphisms. Each orbit of
players or of weeks is the cosets of a subgroup, so a guess is two lists of subgroups whose
indices add up to the numbers of players and of weeks.
"""

import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from manycp.instances.golfers._algebra import Table, prime_powers

_LARGEST_ORDER = 700
_SUBGROUP_DRAWS = 60
_MOST_WEEK_ORBITS = 6


@dataclass(frozen=True)
class Group:
    """`table[a, b]` is a times b, and 0 is the identity. Subgroups are listed by their index."""

    name: str
    table: Table
    subgroups: dict[int, list[Table]]

    def action(self, subgroup: Table) -> Table:
        """How each element permutes the left cosets."""
        leaders, coset = np.unique(self.table[:, subgroup].min(axis=1), return_inverse=True)
        moved: Table = coset[self.table[:, leaders]]
        return moved


@dataclass(frozen=True)
class Guess:
    """`moves[a, p]` is where element a takes player p. Each stabiliser fixes one base week."""

    name: str
    moves: Table
    stabilisers: list[Table]
    table: Table

    @property
    def weeks(self) -> int:
        return sum(len(self.table) // len(stabiliser) for stabiliser in self.stabilisers)


def draw_group(rng: random.Random, g: int, s: int, weeks: int) -> Group | None:
    """A random group of an order that suits the numbers, or None after a poor draw."""
    players = g * s
    spare = rng.choice([0, 0, 1, 1, rng.randrange(s + 1), rng.randrange(2 * s)])
    base = rng.choice([players - spare, players - spare, weeks, weeks - rng.randrange(3)])
    divisors = [d for d in range(2, base + 1) if base % d == 0]
    if not divisors:
        return None
    moduli = []
    for prime, exponent in prime_powers(rng.choice(divisors)):
        style = rng.randrange(3)
        while exponent:
            taken = (1, exponent, rng.randint(1, exponent))[style]
            moduli.append(prime**taken)
            exponent -= taken
    size = math.prod(moduli)
    digits = np.array(np.unravel_index(np.arange(size), moduli)).T

    def number(vectors: Any) -> Any:
        return np.ravel_multi_index(tuple(np.moveaxis(vectors, -1, 0)), moduli, mode="wrap")

    powers = [np.arange(size)]
    matrix = np.array([[rng.randrange(b) * (b // math.gcd(a, b)) for b in moduli] for a in moduli])
    automorphism = number(digits @ matrix)
    if len(set(automorphism.tolist())) < size:
        return None
    while (power := automorphism[powers[-1]]).tolist() != powers[0].tolist():
        powers.append(power)
    powers = powers[:: rng.choice([d for d in range(1, len(powers) + 1) if len(powers) % d == 0])]
    twisted = len(powers) > 1
    powers *= rng.choice([1, 1, 1, 1, 2, 3, s - 1, s])
    turns = len(powers)
    blocks = g * weeks / (size * turns)
    if size * turns > _LARGEST_ORDER or not 0.5 <= blocks <= (45 if s == 3 else 24):
        return None
    shifts = number(digits[:, None] + digits[None, :])[:, np.array(powers)].transpose(1, 0, 2)
    turned = np.add.outer(np.arange(turns), np.arange(turns)) % turns
    table = (turned[:, None, :, None] * size + shifts[:, :, None, :]).reshape(size * turns, -1)
    name = " x ".join(f"Z{modulus}" for modulus in moduli)
    if turns > 1:
        name = f"({name}) : Z{turns}" if twisted else f"{name} x Z{turns}"
    return Group(name, table, _some_subgroups(rng, table, size))


def _some_subgroups(rng: random.Random, table: Table, abelian: int) -> dict[int, list[Table]]:
    order = len(table)
    found = {tuple(range(size)): None for size in (1, abelian, order)}
    for _ in range(_SUBGROUP_DRAWS):
        generators = [
            rng.randrange(rng.choice((abelian, order))) for _ in range(rng.choice((1, 1, 2, 2, 3)))
        ]
        if rng.random() < 0.4:
            generators[0] = (
                table[generators[0], generators[0]]
                if rng.random() < 0.5
                else rng.randrange(order // abelian) * abelian
            )
        members = np.unique([0, *generators])
        while 2 * len(members) <= order and len(
            larger := np.unique(table[np.ix_(members, members)])
        ) > len(members):
            members = larger
        found[tuple(members.tolist() if 2 * len(members) <= order else range(order))] = None
    subgroups: dict[int, list[Table]] = {}
    for subgroup in found:
        subgroups.setdefault(order // len(subgroup), []).append(np.array(subgroup))
    return subgroups


def _draw_orbits(rng: random.Random, group: Group, total: int, most: int) -> list[Table] | None:
    """Subgroups whose indices add up to the total, with a taste for long orbits."""
    chosen: list[Table] = []
    taste = rng.choice((1, 2, 4))
    while total and len(chosen) < most:
        lengths = [length for length in group.subgroups if length <= total]
        (length,) = rng.choices(lengths, [length**taste for length in lengths])
        same = chosen and len(chosen[-1]) * length == len(group.table) and rng.random() < 0.5
        chosen.append(chosen[-1] if same else rng.choice(group.subgroups[length]))
        total -= length
    return None if total else chosen


def draw_guess(rng: random.Random, group: Group, players: int, weeks: int) -> Guess | None:
    """Random orbits of the players and the weeks, or None after a poor draw."""
    orbits = _draw_orbits(rng, group, players, 12)
    stabilisers = _draw_orbits(rng, group, weeks, _MOST_WEEK_ORBITS)
    if orbits is None or stabilisers is None:
        return None
    actions = [group.action(subgroup) for subgroup in orbits]
    starts = np.cumsum([0, *(action.shape[1] for action in actions)])
    moves = np.hstack([action + start for action, start in zip(actions, starts)])
    if (moves[1:] == moves[0]).all(axis=1).any():
        return None  # some element moves no player, so this is a smaller group's guess
    lengths = [
        "+".join(str(len(group.table) // len(each)) for each in part)
        for part in (orbits, stabilisers)
    ]
    return Guess(
        f"{group.name}, players in orbits {lengths[0]}, weeks in {lengths[1]}",
        moves,
        stabilisers,
        group.table,
    )
