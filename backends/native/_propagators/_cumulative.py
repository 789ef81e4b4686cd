"""A shared resource, by time-tabling on the parts of tasks that are certain to run."""

from collections.abc import Sequence

from manycp.backends.native._arena import Arena
from manycp.backends.native._jit import Store, inline, jit
from manycp.backends.native._layout import COSTLY, FAILED, STABLE, fields
from manycp.backends.native._propagators._all_different import sort_records
from manycp.backends.native._store import (
    high,
    is_fixed,
    keep_between,
    low,
    remove_below,
)

STARTS, DURATIONS, DEMANDS, LENGTH, CAPACITY, EVENTS, ORDERED = fields(7)
_TIME, _CHANGE, _LOAD, _EVENT_SIZE = range(4)  # _LOAD holds from this event to the next


def post_cumulative(
    arena: Arena,
    starts: Sequence[int],
    durations: Sequence[int],
    demands: Sequence[int],
    capacity: int,
) -> None:
    n = len(starts)
    events = arena.reserve(2 * n * _EVENT_SIZE)
    ordered = arena.put(range(events, events + 2 * n * _EVENT_SIZE, _EVENT_SIZE))
    data = [*map(arena.put, (starts, durations, demands)), n, capacity, events, ordered]
    watched = [*starts, *durations, *demands, capacity]
    arena.post(cumulative, data, on_bounds=watched, priority=COSTLY, cost=4 * n * n)


@jit
def _build_profile(store: Store, p: int) -> int:
    """Sort the starts and ends of the certain parts, and give the highest load."""
    n, ordered = store[p + LENGTH], store[p + ORDERED]
    for task in range(n):
        start = store[store[p + STARTS] + task]
        begin, end = (
            high(store, start),
            low(store, start) + low(store, store[store[p + DURATIONS] + task]),
        )
        demand = low(store, store[store[p + DEMANDS] + task]) if begin < end else 0
        rise = store[p + EVENTS] + 2 * task * _EVENT_SIZE
        store[rise + _TIME], store[rise + _CHANGE] = begin, demand
        store[rise + _EVENT_SIZE + _TIME], store[rise + _EVENT_SIZE + _CHANGE] = end, -demand
    sort_records(store, ordered, 2 * n, _TIME)
    load = peak = 0
    for cell in range(ordered, ordered + 2 * n - 1):
        event = store[cell]
        load += store[event + _CHANGE]
        lasts = store[event + _TIME] < store[store[cell + 1] + _TIME]
        store[event + _LOAD] = load if lasts else 0
        peak = max(peak, store[event + _LOAD])
    return peak


@inline
def _segment(store: Store, p: int, number: int, task: int) -> tuple[int, int, int]:
    """A stretch of the profile: its begin, its end, and the load of all the other tasks."""
    event, following = store[store[p + ORDERED] + number], store[store[p + ORDERED] + number + 1]
    begin, end, load = store[event + _TIME], store[following + _TIME], store[event + _LOAD]
    rise = store[p + EVENTS] + 2 * task * _EVENT_SIZE
    if load > 0 and store[rise + _TIME] <= begin < store[rise + _EVENT_SIZE + _TIME]:
        load -= store[rise + _CHANGE]
    return begin, end, load


def cumulative(store: Store, p: int) -> int:
    n, capacity = store[p + LENGTH], store[p + CAPACITY]
    peak = _build_profile(store, p)
    if not remove_below(store, capacity, peak):
        return FAILED
    for task in range(n):
        start = store[store[p + STARTS] + task]
        duration = low(store, store[store[p + DURATIONS] + task])
        room = high(store, capacity) - low(store, store[store[p + DEMANDS] + task])
        if room < 0:
            return FAILED
        if is_fixed(store, start) or peak <= room:
            continue
        earliest, latest = low(store, start), high(store, start)
        for number in range(2 * n - 1):
            begin, end, load = _segment(store, p, number, task)
            if load > room and begin < earliest + duration and earliest < end:
                earliest = end
            begin, end, load = _segment(store, p, 2 * n - 2 - number, task)
            if load > room and begin < latest + duration and latest < end:
                latest = begin - duration
        if not keep_between(store, start, earliest, latest):
            return FAILED
    return STABLE
