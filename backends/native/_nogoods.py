"""What refuted branches rule out elsewhere: after a restart, or under a symmetry."""

from manycp.backends.native._jit import Store, inline, jit
from manycp.backends.native._layout import (
    ABOVE,
    AT_MOST,
    BUDGET,
    CHILD,
    EQUAL,
    FAILED,
    FRAME,
    NOGOODS,
    NOGOODS_RECORDED,
    OPERATOR,
    REFUTED,
    ROLE,
    ROOT_FRAME,
    STABLE,
    SYMMETRIC,
    SYMMETRIES,
    SYMMETRY_COUNT,
    UNEQUAL,
    UNFINISHED,
    VALUE,
    VARIABLE,
)
from manycp.backends.native._store import (
    contains,
    high,
    is_fixed,
    keep_between,
    low,
    remove_value,
    size,
)

# A branch is a list of decisions. If those that were taken hold, up to one that was refuted,
# that one cannot hold: its reduced nld-nogood (Lecoutre et al.). Symmetry breaking during search
# applies the same rule to each symmetric image of the current branch.
SLOTS = 100  # older branches are overwritten, which keeps memory and time per node flat
_LONGEST = 200
_VARIABLE, _OPERATOR, _VALUE, _REFUTED, _STEP_SIZE = range(5)
SLOT_SIZE = 1 + _LONGEST * _STEP_SIZE
MOVE_SIZE = 4  # a variable and a value, then their image
_OPEN, _HOLDS, _BROKEN = range(3)


@jit
def apply(store: Store, x: int, operator: int, value: int) -> bool:
    if operator == UNEQUAL:
        return remove_value(store, x, value)
    least = low(store, x) if operator == AT_MOST else value + 1 if operator == ABOVE else value
    return keep_between(store, x, least, high(store, x) if operator == ABOVE else value)


@inline
def _truth(store: Store, x: int, operator: int, value: int) -> int:
    if operator == EQUAL:
        return _BROKEN if not contains(store, x, value) else _HOLDS if is_fixed(store, x) else _OPEN
    if low(store, x) <= value < high(store, x):
        return _OPEN
    return _HOLDS if (high(store, x) <= value) == (operator == AT_MOST) else _BROKEN


@jit
def _refute(store: Store, x: int, operator: int, value: int) -> int:
    before = size(store, x)
    if not apply(store, x, operator ^ 1, value):
        return FAILED
    return UNFINISHED if size(store, x) < before else STABLE


@jit
def record_branch(store: Store, frame: int) -> None:
    """Keep the branch from `frame` down, as far as its last refuted decision."""
    slot = store[NOGOODS] + store[NOGOODS_RECORDED] % SLOTS * SLOT_SIZE
    store[NOGOODS_RECORDED] += 1
    store[slot] = 0
    for step in range(_LONGEST):
        at = slot + 1 + step * _STEP_SIZE
        store[at + _VARIABLE], store[at + _OPERATOR] = (
            store[frame + VARIABLE],
            store[frame + OPERATOR],
        )
        store[at + _VALUE], store[at + _REFUTED] = store[frame + VALUE], store[frame + REFUTED]
        if store[frame + REFUTED]:
            store[slot] = step + 1
        if frame == store[FRAME]:
            return
        frame = store[frame + CHILD]


@jit
def _filter_branch(store: Store, slot: int) -> int:
    undecided = 0
    for at in range(slot + 1, slot + 1 + store[slot] * _STEP_SIZE, _STEP_SIZE):
        truth = _truth(store, store[at + _VARIABLE], store[at + _OPERATOR], store[at + _VALUE])
        if not store[at + _REFUTED]:
            if truth == _BROKEN or (truth == _OPEN and undecided != 0):
                return STABLE
            undecided = at if truth == _OPEN else undecided
        elif truth == _HOLDS or (truth == _OPEN and undecided == 0):
            doomed = undecided or at
            status = _refute(
                store, store[doomed + _VARIABLE], store[doomed + _OPERATOR], store[doomed + _VALUE]
            )
            if status != STABLE:
                return status
    return STABLE


@jit
def _image(store: Store, symmetry: int, x: int, value: int) -> tuple[int, int]:
    """Look an assignment up among the symmetry's sorted moves."""
    moves, first, end = store[symmetry], 0, store[symmetry + 1]
    while first < end:
        move = moves + (first + end) // 2 * MOVE_SIZE
        if store[move] == x and store[move + 1] == value:
            return store[move + 2], store[move + 3]
        if store[move] < x or (store[move] == x and store[move + 1] < value):
            first = (first + end) // 2 + 1
        else:
            end = (first + end) // 2
    return x, value


@jit
def _filter_image(store: Store, symmetry: int) -> int:
    frame = store[ROOT_FRAME]
    while frame != store[FRAME]:
        frame = store[frame + CHILD]
        if not store[store[frame + VARIABLE] + ROLE] & SYMMETRIC:
            break
        x, value = _image(store, symmetry, store[frame + VARIABLE], store[frame + VALUE])
        if store[frame + REFUTED]:
            status = _refute(store, x, EQUAL, value)
            if status != STABLE:
                return status
        elif _truth(store, x, EQUAL, value) != _HOLDS:
            break
    return STABLE


@jit
def filter_refuted(store: Store) -> int:
    """STABLE if nothing follows, UNFINISHED after a narrowing, or FAILED."""
    branches = min(store[NOGOODS_RECORDED], SLOTS)
    store[BUDGET] -= branches + 8 * store[SYMMETRY_COUNT]
    for number in range(branches):
        status = _filter_branch(store, store[NOGOODS] + number * SLOT_SIZE)
        if status != STABLE:
            return status
    for number in range(store[SYMMETRY_COUNT]):
        status = _filter_image(store, store[SYMMETRIES] + 2 * number)
        if status != STABLE:
            return status
    return STABLE
