"""Speed-up on two workers, a simulation of many more, and the two portfolios."""

import heapq
import statistics
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

from common import fresh, table, timed

import manycp as cp
from manycp.backends._registry import get_backend
from manycp.decompose._options import Options
from manycp.decompose._run import Run
from manycp.decompose._splitter import Splitter
from manycp.instances import Costas, MagicSquare, Queens, Sports

# Enumerations that take one worker 20 seconds or more.
ENUMERATIONS = {"native": Costas(13), "gecode": Costas(12), "cpsat": Queens(13)}


def _enumeration(backend: str) -> tuple[cp.Model, cp.Search | None]:
    model = ENUMERATIONS[backend].formulate().model
    return model, None if backend == "cpsat" else cp.Search(model.variables, "first_fail")


def speedup() -> str:
    from distributed import Client, LocalCluster

    def once(backend: str) -> list[float]:
        model, search = _enumeration(backend)

        def count(**options: object) -> tuple[float, int]:
            return timed(lambda: cp.count_solutions(model, backend, search=search, **options))

        cp.propagate(model)
        runs = [
            count(workers=1),
            count(workers=1, strategy=cp.EPS()),
            count(workers=2, strategy=cp.EPS()),
        ]
        with (
            LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            ) as cluster,
            Client(cluster) as client,
        ):
            runs.append(count(cluster=client))
        assert len({int(number) for _, number in runs}) == 1
        return [seconds for seconds, _ in runs]

    def rows() -> Iterator[list[object]]:
        for backend, problem in ENUMERATIONS.items():
            rounds = [once(backend) for _ in range(3 if backend == "native" else 1)]
            whole, one, two, dask = map(statistics.median, zip(*rounds))
            yield [
                backend,
                f"{problem.kind} {problem.order}",
                whole,
                one,
                two,
                min(whole, one) / two,
                dask,
                f"{dask / two - 1:+.0%}",
            ]

    header = [
        "backend",
        "count of",
        "whole, s",
        "EPS on 1, s",
        "EPS on 2, s",
        "speed-up",
        "Dask on 2, s",
        "Dask's cost",
    ]
    return table(header, rows())


def count_seconds(backend: str, workers: int) -> float:
    model, search = _enumeration(backend)
    cp.propagate(model)
    strategy = cp.EPS() if workers > 1 else None
    return cp.count_solutions(
        model, backend, search=search, workers=workers, strategy=strategy
    ).stats.seconds


def ceiling() -> str:
    """EPS beside what the machine gives two processes that share nothing."""

    def rows() -> Iterator[list[object]]:
        for backend in ("native", "gecode"):
            run = partial(fresh, "parallel", "count_seconds", backend)
            alone, split = run(1), run(2)
            with ThreadPoolExecutor(2) as pool:
                together = statistics.mean(pool.map(run, (1, 1)))
            yield [backend, alone, together, 2 * alone / together, split, alone / split]

    header = ["alone, s", "two copies at once, s", "their speed-up", "EPS on 2, s", "its speed-up"]
    return table(["backend", *header], rows())


def makespan(
    pieces: Sequence[float], workers: int, serial: float, latency: float, start: float
) -> float:
    """Workers pull pieces in order from one coordinator, which spends `serial` on each."""
    free, coordinator = [start] * workers, 0.0
    for seconds in pieces:
        coordinator = max(coordinator, heapq.heappop(free)) + serial
        heapq.heappush(free, coordinator + latency + seconds)
    return max(free)


def simulation() -> str:
    """Replays measured piece times, scaled to a larger problem, under measured costs."""
    from distributed import Client, LocalCluster

    model, search = _enumeration("native")
    fine = cp.count_solutions(
        model, "native", workers=1, search=search, strategy=cp.EPS(pieces_per_worker=30_000)
    )
    times = [record.end - record.start for record in fine.stats.timeline]
    with Run(model, "count", Options("native")) as run:
        splitter = Splitter(run, model, range(len(model.variables)), run.job(get_backend("native")))
        splitting = timed(lambda: splitter.split([()], 256, False))[0] / 256
    empty = cp.Model()
    x = empty.int_var(0, 1999)
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        start = cp.solve(empty, "native", cluster=client).stats.seconds
        before = time.process_time()  # the scheduler runs in this process too
        seconds, _ = timed(
            lambda: cp.count_solutions(empty, "native", cluster=client, strategy=cp.EPS(x))
        )
        serial = splitting + (time.process_time() - before) / 2000
    latency = max(0.0, seconds / 2000 - serial)

    def rows() -> Iterator[list[object]]:
        for workers in (32, 128, 512, 1024, 2048, 4096):
            # Neighbouring pieces are joined, or pieces repeated, to make 30 for each worker.
            edges = [len(times) * k // (30 * workers) for k in range(30 * workers + 1)]
            shares = [sum(times[a : max(b, a + 1)]) for a, b in pairwise(edges)]
            row: list[object] = [workers]
            for hours in (1, 24, 24 * 30):
                scale = 3600 * hours / sum(shares)
                ending = makespan(
                    [share * scale for share in shares], workers, serial, latency, start
                )
                row.append(f"{3600 * hours / workers / ending:.0%}")
            yield row

    costs = (
        f"Measured: {len(times):,} piece times; {1000 * serial:.1f} ms of the coordinator's "
        "and scheduler's time "
        f"and {1000 * latency:.1f} ms of further latency for each piece; {start:.1f} s to start."
    )
    return f"{costs}\n\n{table(['workers', '1 core-hour', '1 core-day', '1 core-month'], rows())}"


def _seconds(results: Sequence[object]) -> str:
    return ", ".join(f"{r.stats.seconds:.1f}" if r.status == "feasible" else "-" for r in results)


def portfolios() -> str:
    def rows() -> Iterator[list[object]]:
        for problem in (MagicSquare(10), Costas(15), Sports(18)):
            model = problem.formulate().model
            decisions = model._search[0].variables
            model.suggest_search([])
            abs_ = cp.Search(decisions, "activity", "activity", restart="luby", restart_scale=500)
            for name, strategy in {
                "Table 6.1": cp.Portfolio.thesis(),
                "stochastic": cp.StochasticPortfolio(),
            }.items():
                runs = [
                    cp.solve(
                        model,
                        "native",
                        strategy=strategy,
                        search=abs_,
                        workers=2,
                        time_limit=15,
                        seed=seed,
                    )
                    for seed in range(5)
                ]
                median = statistics.median(r.stats.seconds if r else float("inf") for r in runs)
                yield [
                    f"{problem.kind} {problem.order}",
                    name,
                    _seconds(runs),
                    median if median < 99 else "-",
                ]

    return table(["problem", "portfolio", "seconds by seed", "median"], rows())


def hard_puzzles() -> str:
    problems = (MagicSquare(20), Costas(18), Sports(16))
    rows = (
        [
            f"{p.kind} {p.order}",
            _seconds([p.solve(workers=2, time_limit=120, seed=seed) for seed in range(3)]),
        ]
        for p in problems
    )
    return table(["problem", "seconds by seed"], rows)
