"""Runs a solver program so that it cannot outlive its piece, or this process."""

import os
import select
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from types import TracebackType

# The shell ends the solver when its own input closes, which also happens if this process is
# killed. It sends SIGTERM, which MiniZinc needs in order to end the solver's own process group.
_GUARD = """
file=$1; shift
exec 3<&0
"$@" "$file" 3<&- </dev/null & solver=$!
{ read -r _ <&3; kill "$solver"; } >/dev/null 2>&1 & watcher=$!
wait "$solver"; status=$?
kill "$watcher" 2>/dev/null; wait "$watcher" 2>/dev/null
rm -f "$file"
exit "$status"
"""
_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.4


class SolverProcess:
    """A program that is given `source` as a file. Leaving the context ends it."""

    def __init__(self, command: Sequence[str], source: str, suffix: str) -> None:
        descriptor, self._path = tempfile.mkstemp(suffix, "manycp-")
        with open(descriptor, "w", encoding="utf-8") as file:
            file.write(source)
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed on leaving the context)
        self._process = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, "manycp-solver", self._path, *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            start_new_session=True,
        )
        self.ended = False

    def __enter__(self) -> "SolverProcess":
        return self

    def blocks(self, stopping: Callable[[], bool]) -> Iterator[bytes]:
        """The output in runs of whole lines, until it has `ended` or `stopping()` says so."""
        assert self._process.stdout is not None
        output = self._process.stdout.fileno()
        poller = select.poll()
        poller.register(output)
        partial = b""
        while not stopping():
            if poller.poll(_POLL_SECONDS * 1000):
                data = os.read(output, 1 << 20)
                if not data:
                    self.ended = True
                    return
                lines, newline, partial = (partial + data).rpartition(b"\n")
                yield lines + newline

    def failure(self) -> str | None:
        """What went wrong, once the output has ended, or None if the program succeeded."""
        status = self._process.wait()
        if status == 0:
            return None
        self._errors.seek(0)
        return (
            f"exit status {status}. {self._errors.read()[-1000:].decode(errors='replace').strip()}"
        )

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        assert self._process.stdin is not None and self._process.stdout is not None
        self._process.stdin.close()
        self._process.stdout.close()
        try:
            self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self._errors.close()
        with suppress(FileNotFoundError):
            os.unlink(self._path)
