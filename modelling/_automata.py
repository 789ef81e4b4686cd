"""Finite automata for the regular constraint."""

from typing import NamedTuple

from manycp.modelling._errors import ModelError

_MOST_NEW_STATES = 100_000


class Automaton(NamedTuple):
    """Numbered states, with (state, value, state) transitions that may be nondeterministic."""

    transitions: tuple[tuple[int, int, int], ...]
    start: int
    accepting: tuple[int, ...]


def determinise(automaton: Automaton) -> tuple[int, Automaton]:
    """The number of states and the automaton of the subset construction, which starts at 0."""
    leaving: dict[int, list[tuple[int, int]]] = {}
    for state, value, target in automaton.transitions:
        leaving.setdefault(state, []).append((value, target))
    subsets = [frozenset([automaton.start])]
    numbers = {subsets[0]: 0}
    transitions = []
    for number, subset in enumerate(subsets):
        reached: dict[int, set[int]] = {}
        for state in subset:
            for value, target in leaving.get(state, ()):
                reached.setdefault(value, set()).add(target)
        for value in sorted(reached):
            following = frozenset(reached[value])
            if following not in numbers:
                numbers[following] = len(subsets)
                subsets.append(following)
            transitions.append((number, value, numbers[following]))
        if len(subsets) > len(automaton.transitions) + _MOST_NEW_STATES:
            raise ModelError(
                f"this automaton needs over {_MOST_NEW_STATES:,} more states to be deterministic"
            )
    final = set(automaton.accepting)
    accepting = tuple(number for number, subset in enumerate(subsets) if subset & final)
    return len(subsets), Automaton(tuple(transitions), 0, accepting)
