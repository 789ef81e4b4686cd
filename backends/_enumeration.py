"""Exact enumeration on solvers that may repeat a solution, or cannot project."""

from collections.abc import Callable, Collection
from hashlib import blake2b

from manycp.backends._contract import Monitor, Outcome, Piece, Values

_REPEATS_BEFORE_RESTART = 500

Accept = Callable[[Values], bool]


def digest(values: Values) -> bytes:
    """A 128-bit fingerprint, which stands for a solution in a set of those seen."""
    return blake2b(repr(values).encode(), digest_size=16).digest()


def enumerate_distinct(
    piece: Piece, monitor: Monitor, search: Callable[[Collection[Values], Accept], bool]
) -> Outcome:
    """Report or count each solution once per assignment of `piece.over`.

    `search(excluded, accept)` looks for solutions whose `over` values are not excluded. It hands
    each to `accept` until that returns False, and returns whether it saw them all. When a solver
    keeps finding what is known, it is started again with all that excluded.
    """
    projections: set[Values] = set()
    fingerprints: set[bytes] = set()
    repeats = 0

    def accept(values: Values) -> bool:
        nonlocal repeats
        known = len(projections) + len(fingerprints)
        if piece.over is None:
            fingerprints.add(digest(values))
        else:
            projections.add(tuple([values[x] for x in piece.over]))
        if len(projections) + len(fingerprints) == known:
            repeats += 1
            return piece.over is None or repeats < _REPEATS_BEFORE_RESTART + known
        if piece.goal == "all" or not known:
            monitor.solution(values)
        return piece.over != ()

    while True:
        repeats = 0
        exhausted = search(tuple(projections), accept) or () in projections
        if exhausted or piece.over is None or monitor.stopping():
            return Outcome(exhausted, len(projections) + len(fingerprints))
