"""Workers on a Dask cluster, one for each thread that the cluster has.

A Dask task cannot be stopped, told of a better bound, or held back by a slow consumer. So each
Dask worker keeps a `Host`, and the coordinator exchanges commands for events with it by long
polling. A host that nobody polls stops itself, so a killed coordinator leaves nothing running.
"""

import asyncio
import queue
import threading
import time
import uuid
from contextlib import suppress
from typing import Any

from manycp.backends.pool._host import Host
from manycp.backends.pool._messages import Command, Done, Event, Failed, Lost, Start
from manycp.backends.pool._workers import Inbox, Worker
from manycp.modelling._errors import BackendUnavailableError, InputError

_LEASE_SECONDS = 20.0
_HEARTBEAT_SECONDS = 1.0
_SHORTEST_POLL = 0.1
_POLLS_PER_SECOND = 200  # for all workers together, since each passes through the scheduler
_CONNECT_SECONDS = 10
_EVENTS_HELD = 16

_sessions: dict[str, "_Session"] = {}


class _Session:
    """Lives on a Dask worker's event loop."""

    def __init__(self, key: str) -> None:
        self.events: queue.Queue[Event] = queue.Queue(_EVENTS_HELD)
        self.arrived = asyncio.Event()
        self.polled_at = time.monotonic()
        self._key = key
        self._loop = asyncio.get_running_loop()
        self.host = Host(self._emit)
        self._check_lease()

    def _emit(self, event: Event) -> None:
        while self._key in _sessions:
            with suppress(queue.Full):
                self.events.put(event, timeout=0.1)
                self._loop.call_soon_threadsafe(self.arrived.set)
                return

    def _check_lease(self) -> None:
        if time.monotonic() > self.polled_at + _LEASE_SECONDS:
            _end(self._key)
        else:
            self._loop.call_later(_HEARTBEAT_SECONDS, self._check_lease)


def _end(key: str) -> None:
    if key in _sessions:
        _sessions.pop(key).host.close()


async def _exchange(
    key: str, first: bool, commands: list[Command], patience: float | None
) -> list[Event]:
    """Hand over commands, then wait up to `patience` for events. With None, take no events."""
    if first:
        _sessions[key] = _Session(key)
    if key not in _sessions:
        return [Lost("it had not heard from the coordinator for too long")]
    session = _sessions[key]
    session.polled_at = time.monotonic() + (patience or 0)
    for command in commands:
        session.host.handle(command)
    if patience is None:
        return []
    session.arrived.clear()
    if session.events.empty():
        with suppress(TimeoutError):
            await asyncio.wait_for(session.arrived.wait(), patience)
    return [session.events.get() for _ in range(session.events.qsize())]


class Cluster:
    """A connection to a scheduler: the user's client, or our own to an address."""

    def __init__(self, cluster: Any) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise BackendUnavailableError(
                "a cluster needs Dask: install the extra with pip install '.[dask]'"
            ) from error
        self._ours = not isinstance(cluster, Client)
        try:
            self.client = (
                Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
                if self._ours
                else cluster
            )
        except (OSError, TypeError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {cluster!r}: {error}") from None
        self.patience = _SHORTEST_POLL

    def slots(self) -> list[str]:
        """The address of each worker that is there now, once for each of its threads."""
        try:
            threads = self.client.nthreads()
        except (OSError, RuntimeError) as error:
            raise InputError(f"the Dask scheduler does not answer: {error}") from None
        slots = [address for address, count in sorted(threads.items()) for _ in range(count)]
        self.patience = max(_SHORTEST_POLL, len(slots) / _POLLS_PER_SECOND)
        return slots

    def close(self) -> None:
        if self._ours:
            self.client.close()


class DaskWorker(Worker):
    def __init__(self, name: str, inbox: Inbox, cluster: Cluster, address: str) -> None:
        super().__init__(name, inbox)
        self.address = address
        self._cluster = cluster
        self._key = uuid.uuid4().hex
        self._called_at: float | None = None
        self._outbox: queue.SimpleQueue[Command | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def send(self, command: Command) -> None:
        self._outbox.put(command)

    def close(self) -> None:
        super().close()
        self._outbox.put(None)

    def join(self, deadline: float) -> None:
        self._thread.join(max(0.0, deadline - time.monotonic()))

    def _call(self, commands: list[Command], patience: float | None) -> list[Event]:
        first, self._called_at = self._called_at is None, time.monotonic()
        replies = self._cluster.client.run(
            _exchange, self._key, first, commands, patience, workers=[self.address]
        )
        events: list[Event] = replies[self.address]
        return events

    def _while_held_back(self) -> None:
        if time.monotonic() > (self._called_at or 0) + _HEARTBEAT_SECONDS:
            with suppress(Exception):  # the next poll reports a loss
                self._call([], None)

    def _relay(self) -> None:
        busy = False
        try:
            while not self.closed:
                waiting = []
                with suppress(queue.Empty):
                    waiting.append(self._outbox.get(not busy, _LEASE_SECONDS / 4))
                    while True:
                        waiting.append(self._outbox.get_nowait())
                if self.closed:
                    break
                commands = [command for command in waiting if command is not None]
                busy = busy or any(isinstance(command, Start) for command in commands)
                for event in self._call(commands, self._cluster.patience if busy else None):
                    busy = busy and not isinstance(event, Done | Failed | Lost)
                    self.deliver(event)
        except Exception as error:
            self.deliver(Lost(f"{type(error).__name__}: {error}"))
        else:
            with suppress(Exception):  # if this fails, the lease runs out
                self._cluster.client.run(_end, self._key, workers=[self.address])
