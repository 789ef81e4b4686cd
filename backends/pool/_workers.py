"""Workers on this machine: a thread of this process, or a process of their own."""

import os
import queue
import signal
import socket
import subprocess
import sys
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TypeAlias

from manycp.backends.pool._host import Host
from manycp.backends.pool._messages import Command, Event, Lost

Inbox: TypeAlias = "queue.Queue[tuple[Worker, Event]]"

_EXIT_SECONDS = 0.2
_ENTRY = "import sys; from manycp.backends.pool._workers import serve; serve(int(sys.argv[1]))"


class Worker(ABC):
    """The coordinator's handle on one worker, whose events arrive in a shared inbox."""

    def __init__(self, name: str, inbox: Inbox) -> None:
        self.name = name
        self.jobs: set[int] = set()
        self.closed = False
        self._inbox = inbox

    @abstractmethod
    def send(self, command: Command) -> None:
        """Pass on a command. If the worker is gone, a `Lost` event says so."""

    def close(self) -> None:
        """Begin to shut down."""
        self.closed = True

    @abstractmethod
    def join(self, deadline: float) -> None:
        """Wait until the `time.monotonic()` deadline for the shutdown, then force it."""

    def deliver(self, event: Event) -> None:
        """Put an event in the inbox. A full one holds the worker back."""
        while not self.closed:
            with suppress(queue.Full):
                return self._inbox.put((self, event), timeout=0.05)
            self._while_held_back()
        return None

    def _while_held_back(self) -> None:  # noqa: B027
        pass


class ThreadWorker(Worker):
    """Costs nothing to start. The solvers all release the GIL."""

    def __init__(self, name: str, inbox: Inbox) -> None:
        super().__init__(name, inbox)
        self._host = Host(self.deliver)

    def send(self, command: Command) -> None:
        self._host.handle(command)

    def join(self, deadline: float) -> None:
        self._host.close(max(0.0, deadline - time.monotonic()))


class ProcessWorker(Worker):
    """A fresh interpreter, so the user's script is not run again and needs no main guard.

    It has its own session, so Ctrl-C reaches only the coordinator, and it exits when its
    connection closes, as it does if the coordinator is killed.
    """

    def __init__(self, name: str, inbox: Inbox) -> None:
        super().__init__(name, inbox)
        self._socket, theirs = socket.socketpair()
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _ENTRY, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                env={**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            )
        self._connection = Connection(os.dup(self._socket.fileno()))
        self._outbox: queue.SimpleQueue[Command | None] = queue.SimpleQueue()
        self._threads = [threading.Thread(target=f, daemon=True) for f in (self._write, self._read)]
        for thread in self._threads:
            thread.start()

    def send(self, command: Command) -> None:
        self._outbox.put(command)

    def _write(self) -> None:
        try:
            while (command := self._outbox.get()) is not None:
                self._connection.send(command)
        except OSError:
            pass  # the reader reports the loss
        except Exception as error:
            self.deliver(Lost(f"its job could not be sent: {error}"))

    def _read(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self.deliver(self._connection.recv())
        if not self.closed:
            status = self._process.wait()
            cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            self.deliver(Lost(f"its process ended ({cause})"))

    def close(self) -> None:
        super().close()
        self._outbox.put(None)
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def join(self, deadline: float) -> None:
        try:
            self._process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        for thread in self._threads:
            thread.join()
        self._connection.close()
        self._socket.close()


def serve(descriptor: int) -> None:
    """The life of a worker process."""
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    sending = threading.Lock()

    def emit(event: Event) -> None:
        with sending, suppress(OSError):
            connection.send(event)

    host = Host(emit)
    with suppress(EOFError, OSError):
        while True:
            host.handle(connection.recv())
    host.close(_EXIT_SECONDS)
    os._exit(0)
