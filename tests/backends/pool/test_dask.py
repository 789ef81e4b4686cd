"""The strategies on a real Dask cluster on loopback."""

import os
import signal

import pytest
from distributed import Client, LocalCluster

import manycp as cp
from manycp.backends.pool import _dask
from manycp.instances import Golfers
from support import QUEENS, eventually, found, golomb, queens, start_python


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client


def running(client):
    def threads():
        import threading

        return sum(thread.name == "manycp-worker" for thread in threading.enumerate())

    return sum(client.run(threads).values())


@pytest.fixture(autouse=True)
def nothing_is_left_running(client):
    yield
    client.wait_for_workers(2)
    eventually(lambda: not running(client))


def test_every_backend(client, backend):
    count = cp.count_solutions(
        queens(8)[0], backend, cluster=client, strategy=cp.EPS(pieces_per_worker=2)
    )
    assert count == 92 and len({record.worker for record in count.stats.timeline}) == 2


@pytest.mark.parametrize("strategy", [None, "portfolio", "stochastic", "lns", "hypertree"])
def test_every_strategy(client, strategy):
    result = cp.solve(golomb(6)[0], "native", cluster=client.scheduler.address, strategy=strategy)
    assert (result.status, result.objective) == ("optimal", 17)
    assert "127.0.0.1" in result.stats.timeline[0].worker


def test_enumeration_and_a_problems_own_method(client):
    m, _ = queens(8)
    assert found(m, "native", cluster=client, workers=1) == found(m, "native")
    assert Golfers(5, 3, 7).solve(cluster=client).status == "feasible"


def test_a_killed_worker_is_replaced_and_its_piece_redone(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill(progress):
        if progress.pieces_done >= 3 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    m, q = queens(14)
    assert (
        cp.count_solutions(m, "native", cluster=client, progress=kill, search=cp.Search(q))
        == QUEENS[14]
    )
    assert not victims


def test_a_worker_joins_a_running_call(client):
    client.cluster.scale(1)
    eventually(lambda: len(client.nthreads()) == 1)
    steps = ["join", "stop"]

    def steer(progress):
        if steps == ["join", "stop"] and progress.pieces_open:
            client.cluster.scale(2)
            steps.pop(0)
        elif steps == ["stop"] and running(client) == 2:
            signal.raise_signal(signal.SIGINT)
            steps.pop()

    with pytest.raises(cp.IncompleteError, match="interrupted") as error:
        cp.count_solutions(queens(30)[0], "native", cluster=client, progress=steer, time_limit=100)
    assert len({record.worker for record in error.value.stats.timeline}) == 2


def test_a_killed_coordinator_leaves_nothing_running(client):
    def lease(seconds):
        from manycp.backends.pool import _dask

        _dask._LEASE_SECONDS = seconds

    client.run(lease, 2.0)
    code = (
        "import sys, manycp as cp, support; cp.count_solutions(support.queens(30)[0], 'native', "
        "cluster=sys.argv[1])"
    )
    with start_python(code, client.scheduler.address) as coordinator:
        eventually(lambda: running(client) == 2)
        coordinator.kill()
    eventually(lambda: not running(client))
    client.run(lease, _dask._LEASE_SECONDS)
