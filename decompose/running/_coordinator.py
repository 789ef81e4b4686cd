"""Runs pieces on the pool: keeps the deadline, redoes lost pieces, and records the timeline."""

import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from types import TracebackType
from typing import Any, Self, TypeVar

from manycp.backends import Outcome, Piece
from manycp.backends._inner import (
    Bounded,
    ClusterPool,
    Compiled,
    Done,
    Event,
    Failed,
    Found,
    Job,
    Pool,
    Values,
)
from manycp.decompose.running._options import Options, Progress
from manycp.decompose.running._results import PieceRecord, Stats
from manycp.modelling import SolverError

_T = TypeVar("_T")

ATTEMPTS = 3
_POLL_SECONDS = 0.05
_PROGRESS_SECONDS = 0.1
_DRAIN_SECONDS = 0.3
_MOST_RECORDS = 100_000
_COUNTERS = ("nodes", "failures", "restarts", "propagations")


class Stopped(Exception):
    """The call is over: its goal is met, its time is up, or it was interrupted."""


@dataclass(eq=False)
class Task:
    """A piece of a job, from its submission to its `outcome`.

    Attributes:
        receive: Gets each solution's values and flat objective. A redone piece may repeat some.
        note: Whatever the strategy wants to remember about it.
        attempts: How often it may still fail.
        bound: The best lower bound that its solver has reported.
        unread: Solutions that a stop kept from `receive`. With any, it has covered nothing.
        seconds: The time that its solver ran, once it has ended.
        best: The last objective that it reported.
        heard: When it first reported a bound or a solution, and when last a solution.
        optional: Whether its failure ends it with an `error`, and not the call.
        near: Whether it runs where a call with one worker would run it.
    """

    job: Job
    piece: Piece
    receive: Callable[[Values, int | None], None]
    label: str = ""
    note: Any = None
    attempts: int = ATTEMPTS
    bound: int | None = None
    solved: bool = False
    unread: int = 0
    cancelled: bool = False
    seconds: float = 0.0
    outcome: Outcome = field(default_factory=lambda: Outcome(exhausted=False))
    ticket: int = -1
    worker: str = ""
    started: float = 0.0
    best: int | None = None
    heard: tuple[float, float] | None = None
    optional: bool = False
    near: bool = False
    error: Exception | None = None


class Coordinator:
    """A context in which to submit tasks and wait for them. It swallows `Stopped`.

    The first Ctrl-C stops the call in good order, and a second one raises at once.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self.deadline = options.deadline
        self.running: dict[int, Task] = {}
        self.waiting = 0
        self.solutions = 0
        self.objective: Any = None
        self.bound: Any = None
        self.stopped_by: str | None = None
        self.found_by: list[str] = []
        self.proved_by: str | None = None
        self.notes: list[str] = []
        self.interrupted = False
        self.compile_seconds = 0.0
        self._pool: Pool | None = None
        self._queued: deque[Task] = deque()
        self._tickets = count()
        self._pieces = 0
        self._counters: Counter[str] = Counter()
        self._timeline: list[PieceRecord] = []
        self._improvements: list[tuple[float, int]] = []
        self._start_up: float | None = None
        self._shown_at = 0.0
        self._handler: Any = None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._handler = signal.getsignal(signal.SIGINT)
            if callable(self._handler):
                signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        try:
            self.release_workers()
        finally:
            if callable(self._handler):
                signal.signal(signal.SIGINT, self._handler)
        self._show_progress()
        return isinstance(error, Stopped)

    def _interrupt(self, number: int, frame: Any) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True

    def release_workers(self) -> None:
        """End the workers, and forget their tasks."""
        for task in self.running.values():
            self._record(task, "solved" if task.solved else "stopped")
        self.running.clear()
        self._queued.clear()
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()

    def use_workers(self, size: int | None = None) -> None:
        """Start afresh with `size` local workers or, by default, all that the options give."""
        self.release_workers()
        self._start_workers(size)

    def _start_workers(self, size: int | None = None) -> None:
        if size is None and self.options.cluster is not None:
            from manycp.backends._inner import Cluster

            options = self.options
            self._pool = self.call(
                lambda: ClusterPool(Cluster(options.cluster), options.workers, options.cores)
            )
        else:
            self._pool = Pool(size or self.options.cores, self.options.isolated)

    @property
    def pool(self) -> Pool:
        if self._pool is None:
            self._start_workers()
        assert self._pool is not None
        return self._pool

    @property
    def free(self) -> int:
        """How many more tasks would start at once."""
        return max(0, self.pool.free - len(self._queued))

    @property
    def busy(self) -> bool:
        return bool(self.running or self._queued)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.options.started

    def submit(self, task: Task) -> Task:
        """Run the task as soon as a worker is free."""
        self._queued.append(task)
        self._dispatch()
        return task

    def cancel(self, task: Task) -> None:
        """Ask a running task to stop. It still comes back from `wait`."""
        task.cancelled = True
        self.pool.cancel(task.ticket)

    def improve(self, objective: Any, shared: int | None = None) -> None:
        """Record a better objective. `shared` is its flat form, for the workers to prune with."""
        self.objective = objective
        self._improvements.append((self.elapsed, objective))
        if shared is not None and self._pool is not None:
            self._pool.share(shared)

    def tick(self) -> None:
        """Show progress, and raise `Stopped` if the call is over."""
        now = time.monotonic()
        if now > self._shown_at + _PROGRESS_SECONDS:
            self._shown_at = now
            self._show_progress()
        if self.interrupted or now >= self.deadline:
            self.stopped_by = "interrupt" if self.interrupted else "time_limit"
            raise Stopped

    def wait(self) -> Task | None:
        """Handle one event, waiting briefly for it. Returns the task that it ended, if any."""
        self.tick()
        self._dispatch()
        self.pool.waiting = len(self._queued) + self.waiting
        return self._handle(
            self.pool.receive(max(0, min(_POLL_SECONDS, self.deadline - time.monotonic())))
        )

    def finish(self, task: Task) -> Task:
        """Run one task to its end, while no other is running."""
        self.submit(task)
        while self.wait() is not task:
            pass
        return task

    def drain(self, ended: Callable[[Task], None]) -> None:
        """After `Stopped`: give the running tasks a moment to hand in what they have."""
        self._queued.clear()
        for task in self.running.values():
            self.cancel(task)
        until = time.monotonic() + _DRAIN_SECONDS
        while self.running and (left := until - time.monotonic()) > 0:
            try:
                finished = self._handle(self.pool.receive(left))
            except Stopped:
                return
            if finished is not None:
                ended(finished)

    def call(self, function: Callable[[], _T]) -> _T:
        """Do slow work on another thread, so that the deadline and Ctrl-C still hold."""
        self.tick()
        results: list[_T] = []
        errors: list[BaseException] = []

        def work() -> None:
            try:
                results.append(function())
            except BaseException as error:
                errors.append(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(_POLL_SECONDS)
        while thread.is_alive():
            self.tick()
            thread.join(_POLL_SECONDS)
        if errors:
            raise errors[0]
        if self._pool is not None:
            self._pool.refresh()
        return results[0]

    def stats(self) -> Stats:
        return Stats(
            seconds=self.elapsed,
            compile_seconds=self.compile_seconds + (self._start_up or 0.0),
            pieces=self._pieces,
            timeline=tuple(self._timeline),
            improvements=tuple(self._improvements),
            notes=tuple(self.notes),
            interrupted=self.interrupted,
            stopped_by=self.stopped_by,
            found_by=tuple(self.found_by),
            proved_by=self.proved_by,
            **{name: self._counters[name] for name in _COUNTERS},
        )

    def _show_progress(self) -> None:
        if self.options.progress is not None:
            open_pieces = len(self.running) + len(self._queued) + self.waiting
            self.options.progress(
                Progress(
                    self.elapsed,
                    self._pieces,
                    open_pieces,
                    self.solutions,
                    self.objective,
                    self.bound,
                    self.found_by[-1] if self.found_by else None,
                    self.proved_by,
                )
            )

    def _dispatch(self) -> None:
        while self._queued and self.pool.free > 0:
            task = self._queued.popleft()
            task.ticket, task.started = next(self._tickets), self.elapsed
            self.running[task.ticket] = task
            task.worker = self.pool.start(task.ticket, task.job, task.piece, task.near)

    def _record(self, task: Task, ending: str) -> None:
        self._pieces += 1
        if len(self._timeline) < _MOST_RECORDS:
            label = task.label or task.job.name
            self._timeline.append(
                PieceRecord(task.worker, label, task.started, self.elapsed, ending)
            )

    def _handle(self, event: Event | None) -> Task | None:
        match event:
            case Found(ticket, solutions):
                task = self.running[ticket]
                task.solved, task.best = True, solutions[-1][1]
                task.heard = task.heard[0] if task.heard else self.elapsed, self.elapsed
                task.unread += len(solutions)
                for values, objective in solutions:
                    if time.monotonic() > self.deadline + _DRAIN_SECONDS:
                        self.stopped_by = "time_limit"
                        raise Stopped
                    task.receive(values, objective)
                    task.unread -= 1
            case Bounded(ticket, objective):
                task = self.running[ticket]
                task.bound, task.heard = objective, task.heard or (self.elapsed, 0.0)
            case Compiled(ticket) if self._start_up is None:
                self._start_up = self.elapsed - self.running[ticket].started
            case Done(ticket, outcome, seconds):
                task = self.running.pop(ticket)
                task.outcome, task.seconds = Outcome(False) if task.unread else outcome, seconds
                self._counters.update(outcome.stats)
                solved = task.solved and task.piece.goal == "first"
                self._record(
                    task, "exhausted" if outcome.exhausted else "solved" if solved else "stopped"
                )
                return task
            case Failed(ticket, error):
                task = self.running.pop(ticket)
                self._record(task, "failed")
                task.attempts -= 1
                if task.optional and not (task.attempts and isinstance(error, SolverError)):
                    task.error = error
                    return task
                if not isinstance(error, SolverError):
                    raise error
                if task.cancelled:
                    return task
                if not task.attempts:
                    raise SolverError(
                        f"a piece failed on {task.job.name} every time that it was tried, "
                        f"so there is no answer. The last failure: {error}"
                    )
                self._queued.appendleft(task)
        return None
