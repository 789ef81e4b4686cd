"""The default for talent scheduling: reduce, then widen the dynamic program until exact."""

from dataclasses import dataclass

from manycp.backends._contract import Monitor, Outcome, Piece, Solver, Values
from manycp.decompose._coordinator import Coordinator, Task
from manycp.decompose._options import Options
from manycp.decompose._results import Status
from manycp.instances._problem import Answer
from manycp.instances.talent._data import Film, Order
from manycp.modelling._errors import InputError

_MOST_SUCCESSORS = 30_000_000  # about 2 GB
_WIDENING = 6
_LARGEST_COST = 2**62


@dataclass(frozen=True)
class _Widening(Solver):
    """Both the job and its solver, since there is nothing to compile."""

    film: Film
    name = "dynamic program"

    def compile(self) -> Solver:
        return self

    def run(self, piece: Piece, monitor: Monitor) -> Outcome:
        from manycp.instances.talent._layers import Layers

        layers = Layers(self.film)
        width, ceiling, floor = 1, _LARGEST_COST, 0
        while floor < ceiling and width * len(self.film.casts) <= _MOST_SUCCESSORS:
            result = layers.search(width, ceiling, monitor.stopping)
            if result is None:
                break
            order, ceiling, bound = result
            if order is not None:
                monitor.solution(tuple(order), ceiling)
            floor = max(floor, bound)
            monitor.bound(floor)
            width *= _WIDENING
        return Outcome(exhausted=floor >= ceiling)


def solve_best(whole: Film, options: Options) -> Answer[Order]:
    if len(whole.costs) * sum(whole.costs) * sum(whole.durations) >= _LARGEST_COST:
        raise InputError("the costs times the durations pass the limit of 2**62; use larger units")
    order: Order | None = None

    def receive(values: Values, cost: int | None) -> None:
        nonlocal order
        order = [scene for merged in values for scene in members[merged]]
        run.improve(cost or 0)

    with Coordinator(options) as run:
        film, members = run.call(whole.reduced)
        run.use_workers(1)
        task = run.submit(Task(_Widening(film), Piece("best"), receive, attempts=1))
        while run.wait() is None:
            run.bound = task.bound
        run.bound = task.bound
    if order is None:
        return Answer(Status.UNKNOWN, method=_Widening.name, stats=run.stats())
    status = Status.OPTIMAL if run.bound == run.objective else Status.FEASIBLE
    return Answer(status, order, run.objective, run.bound, method=_Widening.name, stats=run.stats())
