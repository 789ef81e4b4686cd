"""Runs pieces on the native engine."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from manycp.backends._contract import (
    Monitor,
    Outcome,
    Piece,
    Restrictions,
    Solver,
    restricted_domains,
)
from manycp.backends.native._branching import CONFLICT_RULES, ONE, ORDERS, SELECTIONS
from manycp.backends.native._engine import WORK_BETWEEN_POLLS, Engine
from manycp.backends.native._layout import (
    ABOVE,
    ACTIVITY,
    ACTIVITY_STEP,
    ADDRESS_MASK,
    ALL,
    AT_MOST,
    BEST,
    BUFFER,
    BUFFER_ROWS,
    BUFFERED,
    CANDIDATE_COUNT,
    CANDIDATES,
    CHILD,
    CONFLICT_RULE,
    CONFLICT_TIME,
    COUNT,
    CUTOFF,
    DEGREE,
    DISCREPANCY_RULE,
    EQUAL,
    EXHAUSTED,
    FAILED,
    FAILURES,
    FIRST,
    FRAME,
    GOAL,
    HEADER_SIZE,
    HIGH,
    IMPACT,
    LAST_VALUE,
    LEARNING,
    MEASURING,
    NO_VALUE,
    NODES,
    NOGOODS,
    OBJECTIVE,
    OBJECTIVE_LIMIT,
    OPERATOR,
    ORDER,
    ORIGIN,
    PAUSED,
    PHASE,
    PHASE_COUNT,
    PHASE_SIZE,
    PHASES,
    PROBES_LEFT,
    PROJECTED,
    PROPAGATIONS,
    RANDOM,
    RANDOM_TIES,
    REFUTED,
    RESTART_AT,
    RESTART_GROWTH,
    RESTART_RULE,
    RESTART_SCALE,
    RESTARTS,
    REUSE_VALUE,
    ROLE,
    ROOT_FRAME,
    SAVING,
    SEED,
    SELECT,
    SIZE,
    SOLUTIONS,
    SYMMETRIC,
    SYMMETRIES,
    SYMMETRY_COUNT,
    TRAIL_FULL,
    UNFINISHED,
    VALUE,
    VALUE_SCORES,
    VARIABLE,
    VARIABLE_COUNT,
    VARIABLES,
    WEIGHT,
    WORDS,
)
from manycp.backends.native._nogoods import SLOT_SIZE, SLOTS
from manycp.backends.native._search import DISCREPANCY_RULES, NEVER, RESTART_RULES, search
from manycp.modelling import _domains
from manycp.modelling._domains import Domain
from manycp.modelling.flat import FlatModel, FlatSearch, Phase

_GOALS = {"first": FIRST, "best": BEST, "all": ALL, "count": COUNT}
_COUNTERS = {
    "nodes": NODES,
    "failures": FAILURES,
    "restarts": RESTARTS,
    "propagations": PROPAGATIONS,
}
_BUFFER_CELLS = 20_000
_PROBES = 50
_MOST_SCORED_VALUES = 5_000_000
_LONGEST_REMAINDER = 200
_SPLIT_ABOVE = 2000  # the default search halves domains larger than this


class NativeSolver(Solver):
    def __init__(self, model: FlatModel, compiled: bool | None = None) -> None:
        self._model = model
        self._engine = Engine(model, compiled)
        self._engine.load(search)
        self._users = self._engine.handles[: model.user_variables]
        self._numbers = {x: variable for variable, x in enumerate(self._users)}

    def run(self, piece: Piece, monitor: Monitor) -> Outcome:
        engine = self._engine
        while engine.settle() == UNFINISHED:
            if monitor.stopping():
                return Outcome(exhausted=False)
        narrowed = restricted_domains(self._model, replace(piece, bound=None))
        if narrowed is None or engine.settle() == FAILED:
            return Outcome(exhausted=True)
        count, stats = 0, dict.fromkeys(_COUNTERS, 0)
        boxes = list(self._boxes(narrowed))
        for box in boxes:
            status = self._search(piece, box, monitor)
            count += engine.store[SOLUTIONS]
            for name, cell in _COUNTERS.items():
                stats[name] += engine.store[cell]
            if status != EXHAUSTED:
                known = status == PAUSED and len(boxes) == 1 and not engine.store[DISCREPANCY_RULE]
                return Outcome(False, count, self._remainder(box) if known else None, stats)
            if piece.goal == "best":
                piece = replace(piece, bound=engine.store[OBJECTIVE_LIMIT] + 1)
        return Outcome(True, count, None, stats)

    def _boxes(self, narrowed: dict[int, Domain]) -> Iterator[dict[int, Domain]]:
        """The restrictions, cut wherever a variable that has only bounds would need a new hole."""
        choices = []
        for variable, domain in narrowed.items():
            hull = ((domain[0][0], domain[-1][1]),)
            exact = self._engine.store[self._users[variable] + WORDS] != 0
            exact = exact or _domains.intersect(hull, self._model.domains[variable]) == domain
            choices.append([domain] if exact else [(run,) for run in domain])
        return (dict(zip(narrowed, box)) for box in product(*choices))

    def _search(self, piece: Piece, box: dict[int, Domain], monitor: Monitor) -> int:
        engine, width = self._engine, len(self._users)
        engine.rewind()
        self._configure(piece)
        if not engine.restrict(tuple(box.items())):
            return EXHAUSTED
        while True:
            if piece.goal == "best" and monitor.best is not None:
                engine.store[OBJECTIVE_LIMIT] = min(engine.store[OBJECTIVE_LIMIT], monitor.best - 1)
            status = engine.call(search, WORK_BETWEEN_POLLS)
            store = engine.store
            rows, store[BUFFERED] = store[BUFFERED], 0
            found = engine.cells[store[BUFFER] : store[BUFFER] + rows * width].reshape(rows, width)
            for row in found.tolist():
                monitor.solution(
                    tuple(row), store[OBJECTIVE_LIMIT] + 1 if piece.goal == "best" else None
                )
            if status == TRAIL_FULL:
                engine.grow_trail()
            elif status != PAUSED or monitor.stopping():
                return status

    def _default_search(self, piece: Piece) -> FlatSearch:
        domains = self._model.domains
        variables = [x for x in range(len(self._users)) if x != self._model.objective]
        wide = tuple(x for x in variables if domains[x][-1][1] - domains[x][0][0] > _SPLIT_ABOVE)
        narrow = tuple(sorted(set(variables) - set(wide)))
        if piece.goal in ("all", "count"):
            return FlatSearch((Phase(narrow, "dom_wdeg"), Phase(wide, "dom_wdeg", "split")))
        saving = piece.goal == "best"
        phases = (
            Phase(narrow, "dom_wdeg", "min", "random", saving),
            Phase(wide, "dom_wdeg", "split"),
        )
        return FlatSearch(phases, conflict="last", restart="luby")

    def _configure(self, piece: Piece) -> None:
        """Write the search into the store, and clear all that an earlier piece learnt."""
        engine = self._engine
        plan = piece.search or self._default_search(piece)
        enumerating = piece.goal in ("all", "count")
        # To report each solution in one round only, a discrepancy search needs a fixed tree.
        learning = not (enumerating and plan.discrepancy)
        choices = {choice for phase in plan.phases for choice in (phase.select, phase.value)}
        measuring = learning and bool(choices & {"activity", "impact"})
        restart = plan.restart if learning else None
        rows = max(1, _BUFFER_CELLS // max(1, len(self._users))) if piece.goal == "all" else 1
        seed = (piece.seed + 1) * 2654435761
        scale = min(plan.restart_scale, 2**30)
        header = {
            GOAL: _GOALS[piece.goal],
            VARIABLES: engine.scratch(self._users),
            VARIABLE_COUNT: len(self._users),
            BUFFER: engine.scratch((), rows * len(self._users)),
            BUFFER_ROWS: rows,
            SEED: seed,
            RANDOM: seed,
            LEARNING: learning,
            MEASURING: measuring,
            PROBES_LEFT: _PROBES * measuring,
            ACTIVITY_STEP: ONE,
            SAVING: learning and any(phase.phase_saving for phase in plan.phases),
            CONFLICT_RULE: CONFLICT_RULES.index(plan.conflict),
            RESTART_RULE: RESTART_RULES.index(restart),
            RESTART_SCALE: scale,
            RESTART_GROWTH: round(1024 * min(plan.restart_growth, 1e6)),
            CUTOFF: scale,
            RESTART_AT: scale if restart else NEVER,
            DISCREPANCY_RULE: DISCREPANCY_RULES.index(plan.discrepancy),
        }
        if restart and plan.nogoods and not plan.discrepancy:
            header[NOGOODS] = engine.scratch((), SLOTS * SLOT_SIZE)
        if piece.goal == "best":
            assert self._model.objective is not None
            header[OBJECTIVE] = engine.handles[self._model.objective]
            header[OBJECTIVE_LIMIT] = NEVER if piece.bound is None else piece.bound - 1
        self._reset_variables(piece, plan, scored=measuring)
        header |= self._write_symmetries(plan) | self._write_phases(plan)
        engine.cells[NODES:HEADER_SIZE] = engine.cells[PROPAGATIONS] = 0
        for cell, value in header.items():
            engine.cells[cell] = value

    def _reset_variables(self, piece: Piece, plan: FlatSearch, scored: bool) -> None:
        engine = self._engine
        cells, every = engine.cells, engine.addresses
        for field in (ACTIVITY, IMPACT, VALUE_SCORES, CONFLICT_TIME, PHASE, ROLE):
            cells[every + field] = 0
        cells[every + WEIGHT] = cells[every + DEGREE]
        cells[every + LAST_VALUE] = NO_VALUE
        if piece.goal in ("first", "best"):
            for variable, value in piece.hint:
                if _domains.contains(self._model.domains[variable], value):
                    cells[self._users[variable] + LAST_VALUE] = value
        projected = self._users if piece.over is None else [self._users[x] for x in piece.over]
        cells[np.array(projected, dtype=np.int64) + ROLE] = PROJECTED
        for x, _, image, _ in (move for moves in plan.symmetries for move in moves):
            cells[[self._users[x] + ROLE, self._users[image] + ROLE]] |= SYMMETRIC
        left = _MOST_SCORED_VALUES if scored else 0
        for x in self._users if scored else ():
            values = engine.store[x + HIGH] - engine.store[x + ORIGIN] + 1
            if engine.store[x + WORDS] and values <= left:
                left -= values
                address = engine.scratch([0] * 2 * values)
                engine.store[x + VALUE_SCORES] = address

    def _write_symmetries(self, plan: FlatSearch) -> dict[int, int]:
        table = []
        for moves in plan.symmetries:
            users = self._users
            listed = sorted((users[x], v, users[y], w) for x, v, y, w in moves)
            table += [self._engine.scratch([cell for move in listed for cell in move]), len(listed)]
        return {SYMMETRIES: self._engine.scratch(table), SYMMETRY_COUNT: len(plan.symmetries)}

    def _write_phases(self, plan: FlatSearch) -> dict[int, int]:
        """The plan's phases and then the rest, with projected and symmetric variables first."""
        engine = self._engine
        rest = Phase(tuple(range(len(self._users))), "dom_wdeg")
        phases = [
            (phase, [self._users[x] for x in phase.variables]) for phase in (*plan.phases, rest)
        ]
        helpers = [x & ADDRESS_MASK for x in engine.handles[len(self._users) :]]
        phases.append((Phase((), "input_order", "split"), helpers))
        taken: set[int] = set()
        records, members = [], []
        for role in (PROJECTED | SYMMETRIC, PROJECTED, SYMMETRIC, 0):
            for phase, xs in phases:
                store = engine.store
                chosen = [
                    x
                    for x in xs
                    if store[x + ROLE] == role and store[x + SIZE] > 1 and x not in taken
                ]
                if chosen:
                    taken.update(chosen)
                    members.append(chosen)
                    record = [0] * PHASE_SIZE
                    record[CANDIDATES], record[CANDIDATE_COUNT] = (
                        engine.scratch(chosen),
                        len(chosen),
                    )
                    record[SELECT], record[ORDER] = (
                        SELECTIONS.index(phase.select),
                        ORDERS.index(phase.value),
                    )
                    record[RANDOM_TIES], record[REUSE_VALUE] = (
                        phase.tie_break == "random",
                        phase.phase_saving,
                    )
                    records += record
        first = engine.scratch(records)
        for number, chosen in enumerate(members):
            engine.cells[np.array(chosen) + PHASE] = first + number * PHASE_SIZE
        return {PHASES: first, PHASE_COUNT: len(members)}

    def _remainder(self, box: dict[int, Domain]) -> tuple[Restrictions, ...] | None:
        """The paused node and the branches not yet taken above it; None if that is everything."""
        store = self._engine.store
        if store[PROBES_LEFT]:
            return None
        path = dict(box)
        parts = []
        frame, steps = store[ROOT_FRAME], 0
        while frame != store[FRAME]:
            frame = store[frame + CHILD]
            if not store[store[frame + VARIABLE] + ROLE] & PROJECTED:
                break
            if len(parts) >= _LONGEST_REMAINDER and store[GOAL] < ALL:
                break  # what was refuted below here is searched again
            variable, value = self._numbers[store[frame + VARIABLE]], store[frame + VALUE]
            domain = path.get(variable, self._model.domains[variable])
            runs = {
                EQUAL: (value, value),
                AT_MOST: (domain[0][0], value),
                ABOVE: (value + 1, domain[-1][1]),
            }
            taken = _domains.intersect(domain, (runs[store[frame + OPERATOR]],))
            other = _domains.remove(domain, taken)
            if not store[frame + REFUTED]:
                parts.append(tuple((path | {variable: other}).items()))
            path[variable] = other if store[frame + REFUTED] else taken
            steps += 1
        return (tuple(path.items()), *reversed(parts)) if steps else None
