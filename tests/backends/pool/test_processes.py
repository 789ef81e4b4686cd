"""Time limits, interrupts and crashes, with real processes."""

import asyncio
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import manycp as cp
from support import QUEENS, alive, descendants, eventually, found, golomb, queens, start_python

ENDLESS = """
    import sys, manycp as cp, support
    strategy = cp.EPS() if sys.argv[2] == "2" else None
    say = lambda s: print("found", flush=True)
    m, _ = support.golomb(13)
    r = cp.solve(m, sys.argv[1], strategy=strategy, workers=int(sys.argv[2]), on_solution=say)
    print(r.status, r.stats.interrupted)
"""


@pytest.fixture(autouse=True)
def nothing_is_left_running():
    before = set(descendants())
    yield
    assert set(descendants()) <= before
    eventually(lambda: not [t for t in threading.enumerate() if t.name.startswith("manycp")])


@pytest.mark.parametrize("workers", [1, 2])
def test_a_time_limit_ends_the_call(backend, workers):
    strategy = cp.EPS() if workers == 2 else None
    began = time.monotonic()
    result = cp.solve(golomb(13)[0], backend, strategy=strategy, workers=workers, time_limit=1.5)
    assert time.monotonic() - began < 2.5
    assert result.status == ("feasible" if result else "unknown")


def test_no_time_at_all(backend):
    assert cp.solve(queens(8)[0], backend, time_limit=0).status == "unknown"


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_solver_survives_its_parent(backend, workers, ending):
    with start_python(ENDLESS, backend, workers) as parent:
        assert parent.stdout.readline() == "found\n"
        children = descendants(parent.pid)
        assert children or (workers == 1 and backend in ("cpsat", "native"))
        parent.send_signal(ending)
        last = parent.stdout.read().splitlines()[-1:]
    if ending == signal.SIGINT:
        assert (parent.returncode, last, alive(children)) == (0, ["feasible True"], [])
    eventually(lambda: not alive(children), 10)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_abandoned_loop_stops_its_solvers(backend, workers):
    m, _ = queens(14)
    strategy = cp.EPS() if workers == 2 else None
    before = set(descendants())
    for _ in cp.solutions(m, backend, strategy=strategy, workers=workers):
        children = set(descendants()) - before
        break
    assert not alive(children)


def test_inside_a_running_event_loop(backend):
    async def cell():
        m, _ = queens(6)
        return cp.solve(m, backend).status, len(found(m, backend))

    assert asyncio.run(cell()) == ("feasible", 4)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import manycp as cp\nprint('start')\nm = cp.Model()\nm.int_var(1, 9)\n"
        "print(cp.count_solutions(m, 'cpsat', strategy=cp.Portfolio(), workers=2))\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "start\n9\n"


def test_an_enumeration_that_is_cut_short_says_so():
    m, _ = queens(30)
    with pytest.raises(cp.IncompleteError, match="time limit"):
        cp.count_solutions(m, time_limit=0.3, workers=1)
    stream = cp.solutions(m, time_limit=0.3, workers=1)
    with pytest.warns(cp.IncompleteWarning, match="time limit"):
        list(stream)
    limited = cp.solutions(queens(8)[0], limit=3)
    assert len(list(limited)) == 3 and not limited.complete and not stream.complete


def test_solutions_that_a_slow_consumer_missed_are_not_passed_over():
    stream = cp.solutions(queens(8)[0], workers=1, time_limit=1)
    next(stream)
    time.sleep(1.5)
    with pytest.warns(cp.IncompleteWarning):
        assert len(list(stream)) < 91
    assert not stream.complete


def test_an_error_in_a_callback_comes_out():
    with pytest.raises(ZeroDivisionError):
        cp.solve(golomb(12)[0], strategy=cp.Portfolio(), workers=2, on_solution=lambda s: 1 / 0)


def workers_of_this_process():
    return [p for p in alive(psutil.Process().children()) if "serve" in " ".join(p.cmdline())]


@pytest.mark.parametrize("name", ["native", "gecode"])
def test_a_killed_workers_piece_is_redone(name, gecode):
    killed = []

    def kill_one(progress):
        if progress.pieces_done >= 3 and not killed:
            killed.append(workers_of_this_process()[0])
            killed[0].kill()

    m, q = queens(14 if name == "native" else 12)
    count = cp.count_solutions(
        m, name, strategy=cp.EPS(), workers=2, progress=kill_one, search=cp.Search(q)
    )
    assert count == QUEENS[len(q)] and killed
    assert len({record.worker for record in count.stats.timeline}) == 3


def test_a_redone_piece_repeats_no_solution():
    m = cp.Model()
    x = m.int_var(0, 9, shape=5)
    m.add(x[0] < 3)
    rows = []
    stream = cp.solutions(m, "native", strategy=cp.EPS(x[0]), workers=2)
    for solution in stream:
        rows.append(tuple(solution[x]))
        if len(rows) == 100:
            for worker in workers_of_this_process():
                worker.kill()
    assert stream.complete and len(rows) == len(set(rows)) == 30_000


def test_a_piece_that_always_crashes_is_an_error(plugins):
    m, q = queens(6)
    with pytest.raises(cp.SolverError, match=r"crashing every time.*Killed"):
        cp.count_solutions(m, "crashing", strategy=cp.EPS(q[0]), workers=2)


def test_a_wrong_solution_is_an_error_that_names_the_backend(plugins):
    with pytest.raises(cp.SolverError, match=r"lying gave a solution .* `all_different"):
        cp.solve(queens(6)[0], "lying")


def test_a_backend_comes_by_entry_point(plugins):
    assert "wrapping" in cp.available_backends()
    assert cp.count_solutions(queens(6)[0], "wrapping", strategy=cp.EPS(), workers=2) == 4
