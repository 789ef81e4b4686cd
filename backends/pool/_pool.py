"""The pool: gives pieces to idle workers and collects what they say."""

import queue
import time
from collections import Counter
from contextlib import suppress
from itertools import count
from typing import TYPE_CHECKING

from manycp.backends._contract import Job, Piece
from manycp.backends.pool._messages import Best, Cancel, Done, Event, Failed, Forget, Lost, Start
from manycp.backends.pool._workers import Inbox, ProcessWorker, ThreadWorker, Worker
from manycp.modelling._errors import SolverError

if TYPE_CHECKING:
    from manycp.backends.pool._dask import Cluster, DaskWorker

_EVENTS_PER_WORKER = 8
_RECOUNT_SECONDS = 0.5
_CLOSE_SECONDS = 0.4


class Pool:
    """Up to `size` workers, each started when it is first needed and replaced if it is lost.

    A pool of one runs in this process unless it is `isolated`. A piece whose worker is lost ends
    in a `Failed` event.
    """

    def __init__(self, size: int, isolated: bool = False) -> None:
        self.size = size
        self._kind = ThreadWorker if size == 1 and not isolated else ProcessWorker
        self._inbox: Inbox = queue.Queue(_EVENTS_PER_WORKER * size)
        self._idle: list[Worker] = []
        self._busy: dict[int, Worker] = {}
        self._retired: list[Worker] = []
        self._jobs: dict[int, tuple[int, Job]] = {}
        self._job_numbers = count()
        self._worker_numbers = count()
        self._best: int | None = None

    @property
    def free(self) -> int:
        """How many more pieces can start now."""
        return self.size - len(self._busy)

    def start(self, ticket: int, job: Job, piece: Piece) -> str:
        """Run a piece on a free worker, preferably one that has the job. Returns its name."""
        if id(job) not in self._jobs:
            self._jobs[id(job)] = next(self._job_numbers), job
        number = self._jobs[id(job)][0]
        if not self._idle:
            self._idle.append(self._kind(f"worker {next(self._worker_numbers)}", self._inbox))
        worker = next((w for w in reversed(self._idle) if number in w.jobs), self._idle[-1])
        self._idle.remove(worker)
        self._busy[ticket] = worker
        worker.send(
            Start(ticket, number, None if number in worker.jobs else job, piece, self._best)
        )
        worker.jobs.add(number)
        return worker.name

    def cancel(self, ticket: int) -> None:
        if ticket in self._busy:
            self._busy[ticket].send(Cancel(ticket))

    def share(self, objective: int) -> None:
        """Tell the running pieces of a better solution."""
        self._best = objective
        for worker in self._busy.values():
            worker.send(Best(objective))

    def forget(self, job: Job) -> None:
        """Free what the workers hold for a job that has no more pieces."""
        if id(job) in self._jobs:
            number, _ = self._jobs.pop(id(job))
            for worker in (*self._idle, *self._busy.values()):
                if number in worker.jobs:
                    worker.jobs.remove(number)
                    worker.send(Forget(number))

    def receive(self, seconds: float) -> Event | None:
        """The next event, or None if there is none within `seconds`."""
        try:
            worker, event = self._inbox.get(timeout=seconds)
        except queue.Empty:
            return None
        if worker.closed:
            return None
        if isinstance(event, Lost):
            return self._lose(worker, event.cause)
        if isinstance(event, Done | Failed):
            self._idle.append(self._busy.pop(event.ticket))
        return event

    def _lose(self, worker: Worker, cause: str) -> Failed | None:
        worker.close()
        self._retired.append(worker)
        if worker in self._idle:
            self._idle.remove(worker)
            return None
        ticket = next(ticket for ticket, other in self._busy.items() if other is worker)
        del self._busy[ticket]
        return Failed(ticket, SolverError(f"{worker.name} was lost: {cause}"))

    def close(self) -> None:
        """End every worker."""
        workers = [*self._idle, *self._busy.values(), *self._retired]
        self._idle, self._busy, self._retired = [], {}, []
        for worker in workers:
            worker.close()
        deadline = time.monotonic() + _CLOSE_SECONDS
        for worker in workers:
            worker.join(deadline)


class ClusterPool(Pool):
    """A pool that follows a Dask cluster as workers join and leave, using at most `most`."""

    def __init__(self, cluster: "Cluster", most: int | None) -> None:
        self._cluster = cluster
        self._most = most
        self._members: list[DaskWorker] = []
        super().__init__(max(4, len(cluster.slots())))
        self._recount()

    @property
    def free(self) -> int:
        return len(self._idle)

    def receive(self, seconds: float) -> Event | None:
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            self._recount()
        return super().receive(seconds)

    def _recount(self) -> None:
        from manycp.backends.pool._dask import DaskWorker

        self._counted_at = time.monotonic()
        slots = Counter(self._cluster.slots())
        self._members = [worker for worker in self._members if not worker.closed]
        for worker in self._members:
            # A machine that vanishes may leave a call hanging, so do not wait for it to fail.
            if worker.address not in slots:
                with suppress(queue.Full):
                    self._inbox.put_nowait((worker, Lost("it left the cluster")))
        for address in (slots - Counter(worker.address for worker in self._members)).elements():
            if self._most is None or len(self._members) < self._most:
                name = f"worker {next(self._worker_numbers)} at {address}"
                self._members.append(DaskWorker(name, self._inbox, self._cluster, address))
                self._idle.append(self._members[-1])
        self.size = max(1, len(self._members))

    def close(self) -> None:
        super().close()
        self._cluster.close()
