"""What a strategy is, and the names that the command line gives them."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from manycp.modelling._errors import InputError, UnsupportedError

if TYPE_CHECKING:
    from manycp.decompose._run import Run

STRATEGY_NAMES = ("eps", "portfolio", "thesis-portfolio", "stochastic", "lns", "hypertree")


class Strategy(ABC):
    """A way to cut a model into pieces and merge their answers. Pass one as `strategy=`."""

    @abstractmethod
    def _execute(self, run: "Run") -> None:
        """Submit pieces and merge their answers until the run is answered or stopped."""

    def _identity(self, run: "Run") -> Any:
        """What must be the same for a checkpoint to be resumed, as JSON data."""
        return type(self).__name__

    def __repr__(self) -> str:
        return type(self).__name__

    def _refuse_symmetries(self, run: "Run") -> None:
        if run.search is not None and run.search.symmetries:
            raise UnsupportedError(
                f"{self!r} cannot break symmetries during search, because its pieces are not "
                "symmetric; solve with no strategy, or break them with constraints"
            )


def strategy_named(name: str) -> Strategy:
    """The strategy of this name, with its defaults."""
    from manycp.decompose._eps import EPS
    from manycp.decompose._hypertree._strategy import Hypertree
    from manycp.decompose._lns import LNS
    from manycp.decompose._portfolio import Portfolio
    from manycp.decompose._stochastic import StochasticPortfolio

    if name not in STRATEGY_NAMES:
        raise InputError(f"there is no strategy {name!r}; choose from {', '.join(STRATEGY_NAMES)}")
    makers = (EPS, Portfolio, Portfolio.thesis, StochasticPortfolio, LNS, Hypertree)
    strategy: Strategy = makers[STRATEGY_NAMES.index(name)]()
    return strategy
