"""What it takes to write a backend. Register its class in the entry points `manycp.backends`."""

from manycp.backends._contract import Backend, Monitor, Outcome, Piece, Solver
from manycp.backends._registry import available_backends

__all__ = ["Backend", "Monitor", "Outcome", "Piece", "Solver", "available_backends"]
