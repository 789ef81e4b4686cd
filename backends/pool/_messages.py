"""What the coordinator and a worker say to each other, however they are connected."""

from typing import NamedTuple, TypeAlias

from manycp.backends._contract import Job, Outcome, Piece, Values


class Start(NamedTuple):
    """Run a piece. The job comes along only the first time that the worker needs it."""

    ticket: int
    job_number: int
    job: Job | None
    piece: Piece
    best: int | None


class Cancel(NamedTuple):
    ticket: int


class Best(NamedTuple):
    """Someone has found a solution with this flat objective."""

    objective: int


class Forget(NamedTuple):
    job_number: int


class Compiled(NamedTuple):
    ticket: int


class Found(NamedTuple):
    ticket: int
    solutions: list[tuple[Values, int | None]]


class Bounded(NamedTuple):
    ticket: int
    objective: int


class Done(NamedTuple):
    ticket: int
    outcome: Outcome
    seconds: float


class Failed(NamedTuple):
    """The piece raised an error: one of ours as it is, any other as a `SolverError`."""

    ticket: int
    error: Exception


class Lost(NamedTuple):
    """The worker is gone."""

    cause: str


Command: TypeAlias = Start | Cancel | Best | Forget
Event: TypeAlias = Compiled | Found | Bounded | Done | Failed | Lost
