"""The three questions to ask of a model: a solution, all of them, or their number."""

from collections.abc import Callable, Sequence
from typing import Any

from manycp._progress import ProgressDisplay, observer
from manycp.decompose._driver import Solutions, count_model, solve_model
from manycp.decompose._options import Options, Progress
from manycp.decompose._results import Count, Result, Solution
from manycp.decompose._strategy import Strategy, strategy_named
from manycp.modelling._errors import InputError
from manycp.modelling._expressions import integer
from manycp.modelling._files import PathLike
from manycp.modelling._model import Model
from manycp.modelling._search import Search


def solve(
    model: Model,
    backend: str = "cpsat",
    *,
    strategy: Strategy | str | None = None,
    workers: int | None = None,
    cluster: Any = None,
    time_limit: float | None = None,
    seed: int = 0,
    search: Search | Sequence[Search] | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    checkpoint: PathLike | None = None,
) -> Result:
    """Find a solution, or the best one if the model has an objective.

    Every solution is checked against the model. Ctrl-C ends the call with the best so far.

    Args:
        model: The model.
        backend: "cpsat", "gecode", "chuffed", "native" or "minizinc:<solver id>".
        strategy: How to cut the model into pieces, such as ``cp.EPS()``.
        workers: The most cores to use in all. By default, those available.
        cluster: A Dask client or a scheduler's address, to run the pieces there.
        time_limit: Seconds for the whole call.
        seed: For every random choice.
        search: How to branch. A backend that cannot honour it says so.
        on_solution: Called with each solution that is the best so far.
        progress: True to show progress in the terminal or notebook, or a function to give it to.
        checkpoint: A file to save progress in, and to resume from if it exists.

    >>> import manycp as cp
    >>> m = cp.Model()
    >>> x = m.int_var(1, 10)
    >>> m.add(x % 4 == 3)
    >>> m.maximize(x)
    >>> r = cp.solve(m)
    >>> r.status, r[x]
    ('optimal', 7)
    """
    with ProgressDisplay() as display:
        shown = observer(progress, display)
        shared = (backend, _strategy(strategy), workers, cluster, time_limit, seed, search)
        return solve_model(model, Options(*shared, on_solution, shown, checkpoint))


def solutions(
    model: Model,
    backend: str = "cpsat",
    *,
    limit: int | None = None,
    over: Any = None,
    strategy: Strategy | str | None = None,
    workers: int | None = None,
    cluster: Any = None,
    time_limit: float | None = None,
    seed: int = 0,
    search: Search | Sequence[Search] | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    checkpoint: PathLike | None = None,
) -> Solutions:
    """Iterate over the solutions, each once, whatever their objective.

    `limit` is the most to give. With `over`, there is one for each distinct assignment of those
    variables. The other arguments are those of `solve`.
    """
    if limit is not None and integer(limit, "limit") < 0:
        raise InputError(f"limit cannot be negative, as {limit} is")
    shown = observer(progress, ProgressDisplay())
    shared = (backend, _strategy(strategy), workers, cluster, time_limit, seed, search)
    return Solutions(model, Options(*shared, on_solution, shown, checkpoint, over), limit)


def count_solutions(
    model: Model,
    backend: str = "cpsat",
    *,
    over: Any = None,
    strategy: Strategy | str | None = None,
    workers: int | None = None,
    cluster: Any = None,
    time_limit: float | None = None,
    seed: int = 0,
    search: Search | Sequence[Search] | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    checkpoint: PathLike | None = None,
) -> Count:
    """The exact number of solutions, or of distinct assignments of the variables in `over`.

    A count that is cut short raises `IncompleteError`, which holds the number so far. The other
    arguments are those of `solve`.
    """
    with ProgressDisplay() as display:
        shown = observer(progress, display)
        shared = (backend, _strategy(strategy), workers, cluster, time_limit, seed, search)
        return count_model(model, Options(*shared, on_solution, shown, checkpoint, over))


def _strategy(strategy: Strategy | str | None) -> Strategy | None:
    return strategy_named(strategy) if isinstance(strategy, str) else strategy
