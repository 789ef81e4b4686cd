"""The default for golfers: a construction, then a race of prescribed symmetries, tabu search
and the complete model.
"""

from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

from manycp.backends._contract import Job, Monitor, Outcome, Piece, Solver, Values
from manycp.backends._registry import get_backend
from manycp.decompose._coordinator import Coordinator, Task
from manycp.decompose._options import Options
from manycp.decompose._results import Status
from manycp.decompose._run import make_job
from manycp.instances._problem import Answer
from manycp.instances.golfers._algebra import construct
from manycp.instances.golfers._models import Weeks, formulate, weeks_of

if TYPE_CHECKING:
    from manycp.instances.golfers._symmetric import SymmetricSearch

_SYMMETRY, _TABU, _COMPLETE = "prescribed symmetry", "tabu search", "groups model"
_SHARES = {_SYMMETRY: 16, _TABU: 2, _COMPLETE: 1}
_MOST_PLAYERS = {_SYMMETRY: 130, _TABU: 10**6, _COMPLETE: 36}
_SMALL = 16  # up to this many players the complete model is quick, and goes first
_SLICE_SECONDS = 0.5


@dataclass(frozen=True)
class _Method:
    """A job whose pieces ask, in `Piece.bound`, for a number of weeks."""

    name: str
    g: int
    s: int
    most_weeks: int

    def compile(self) -> Solver:
        return _Runner(self)


class _Runner(Solver):
    def __init__(self, method: _Method) -> None:
        self._method = method
        self._solvers: dict[int, Solver] = {}
        self._symmetric: SymmetricSearch | None = None

    def run(self, piece: Piece, monitor: Monitor) -> Outcome:
        name, g, s, most_weeks = vars(self._method).values()
        weeks = piece.bound or 1
        if name == _COMPLETE:
            if weeks not in self._solvers:
                model = formulate("groups", g, s, weeks).model
                self._solvers = {weeks: make_job(model, get_backend("cpsat"), "first").compile()}
            return self._solvers[weeks].run(Piece(seed=piece.seed), monitor)
        if name == _TABU:
            from manycp.instances.golfers._tabu import tabu_search

            found = tabu_search(g, s, weeks, piece.seed, monitor.stopping)
        else:
            from manycp.instances.golfers._symmetric import SymmetricSearch

            self._symmetric = self._symmetric or SymmetricSearch(g, s, most_weeks, piece.seed)
            found = self._symmetric.find(weeks, monitor.stopping)
        if found is not None:
            monitor.solution(tuple(group for week in found for group in week))
        return Outcome(exhausted=False)


def race(g: int, s: int, weeks: int | None, most_weeks: int, options: Options) -> Answer[Weeks]:
    """Find `weeks` weeks or, with None, as many as possible up to `most_weeks`."""
    players = g * s
    best, method = construct(g, s), "direct construction"
    possible = most_weeks
    jobs: dict[str, Job] = {
        n: _Method(n, g, s, most_weeks) for n in _SHARES if players <= _MOST_PLAYERS[n]
    }
    shares = _SHARES | ({_COMPLETE: 50} if players <= _SMALL else {})
    spent = dict.fromkeys(jobs, 0.0)
    numbers = count()

    def start(name: str) -> None:
        def receive(values: Values, objective: int | None) -> None:
            nonlocal best, method
            if len(values) > len(best) * players:
                best, method = (
                    [list(values[k : k + players]) for k in range(0, len(values), players)],
                    name,
                )
                run.improve(len(best))

        # Only the symmetric search goes on from where it stopped, so the others' slices grow.
        seconds = _SLICE_SECONDS + (0 if name == _SYMMETRY else spent[name] / 2)
        spent[name] += seconds
        seed = (int(options.seed) * 1_000_003 + next(numbers)) % 2**31
        piece = Piece(bound=weeks or len(best) + 1, seed=seed, time_limit=seconds)
        run.submit(Task(jobs[name], piece, receive))

    with Coordinator(options) as run:
        if weeks is None:
            run.improve(len(best))
        while len(best) < (weeks or possible) <= possible:
            run.bound = None if weeks else possible
            while run.free:
                start(min(spent, key=lambda name: (spent[name] + _SLICE_SECONDS) / shares[name]))
            task = run.wait()
            if task is not None and task.outcome.exhausted:
                possible = min(possible, (task.piece.bound or 1) - 1)
            elif task is not None and task.solved:
                spent[task.job.name] /= 2
    if len(best) < (weeks or 1):
        status = Status.INFEASIBLE if (weeks or 1) > possible else Status.UNKNOWN
        return Answer(
            status,
            backend="cpsat" if status == Status.INFEASIBLE else "manycp",
            method=_COMPLETE if status == Status.INFEASIBLE else "race",
            stats=run.stats(),
        )
    status = Status.OPTIMAL if weeks is None and len(best) == possible else Status.FEASIBLE
    backend = "cpsat" if method == _COMPLETE else "manycp"
    return Answer(
        status,
        sorted(map(sorted, weeks_of(best[:weeks]))),
        backend=backend,
        method=method,
        stats=run.stats(),
    )
