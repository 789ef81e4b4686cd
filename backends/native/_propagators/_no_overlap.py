"""Tasks on one machine, by detectable precedences and edge finding."""

from collections.abc import Sequence

from manycp.backends.native._arena import Arena
from manycp.backends.native._jit import Store, jit
from manycp.backends.native._layout import COSTLY, FAILED, STABLE, fields
from manycp.backends.native._propagators._all_different import sort_records
from manycp.backends.native._propagators._extreme import keep_signed, signed_bounds

LENGTH, FORWARD, BACKWARD = fields(3)
_START, _DURATION, _EARLIEST, _DEADLINE, _RAISED, _SUFFIX_END, _TASK_SIZE = range(7)
_LONG_AGO = -(2**62)


def post_no_overlap(arena: Arena, starts: Sequence[int], durations: Sequence[int]) -> None:
    tasks = [arena.put([x, d, *[0] * (_TASK_SIZE - 2)]) for x, d in zip(starts, durations)]
    data = [len(tasks), arena.put(tasks), arena.put(tasks)]
    arena.post(no_overlap, data, on_bounds=starts, priority=COSTLY, cost=8 * len(tasks) ** 2)


@jit
def _edge_find(store: Store, order: int, n: int, deadline: int) -> bool:
    """A task that cannot fit before `deadline` with the tasks due by then must follow them."""
    work, finish = 0, _LONG_AGO
    for cell in range(order + n - 1, order - 1, -1):
        task = store[cell]
        if store[task + _DEADLINE] <= deadline:
            work += store[task + _DURATION]
            finish = max(finish, store[task + _EARLIEST] + work)
        store[task + _SUFFIX_END] = finish
    if finish > deadline:
        return False
    earlier = _LONG_AGO
    for cell in range(order, order + n):
        task = store[cell]
        duration = store[task + _DURATION]
        if store[task + _DEADLINE] <= deadline:
            earlier = max(earlier, store[task + _EARLIEST] + work)
            work -= duration
        elif earlier + duration > deadline:
            store[task + _RAISED] = max(store[task + _RAISED], finish)
        elif store[task + _EARLIEST] + work + duration > deadline:
            store[task + _RAISED] = max(store[task + _RAISED], store[task + _SUFFIX_END])
    return True


@jit
def _push(store: Store, order: int, n: int, sign: int) -> bool:
    """Raise the earliest starts. With a negative sign, time runs backwards."""
    for cell in range(order, order + n):
        task = store[cell]
        least, most = signed_bounds(store, store[task + _START], sign)
        shift = 0 if sign > 0 else store[task + _DURATION]
        store[task + _EARLIEST] = store[task + _RAISED] = least - shift
        store[task + _DEADLINE] = most - shift + store[task + _DURATION]
    sort_records(store, order, n, _EARLIEST)
    for cell in range(order, order + n):
        task = store[cell]
        if not _edge_find(store, order, n, store[task + _DEADLINE]):
            return False
        finish = _LONG_AGO
        for place in range(order, order + n):
            other = store[place]
            latest_start = store[other + _DEADLINE] - store[other + _DURATION]
            if other != task and store[task + _EARLIEST] + store[task + _DURATION] > latest_start:
                finish = max(finish, store[other + _EARLIEST]) + store[other + _DURATION]
        store[task + _RAISED] = max(store[task + _RAISED], finish)
    for cell in range(order, order + n):
        task = store[cell]
        shift = 0 if sign > 0 else store[task + _DURATION]
        latest = store[task + _DEADLINE] - store[task + _DURATION]
        if not keep_signed(
            store, store[task + _START], sign, store[task + _RAISED] + shift, latest + shift
        ):
            return False
    return True


def no_overlap(store: Store, p: int) -> int:
    n = store[p + LENGTH]
    fits = _push(store, store[p + FORWARD], n, 1) and _push(store, store[p + BACKWARD], n, -1)
    return STABLE if fits else FAILED
