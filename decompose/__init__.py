"""Strategies, which cut a model into pieces and merge their answers, and hypergraph tools."""

from manycp.decompose._eps import EPS
from manycp.decompose._lns import LNS
from manycp.decompose._portfolio import Member, Portfolio
from manycp.decompose._stochastic import StochasticPortfolio
from manycp.decompose._strategy import Strategy

__all__ = ["EPS", "LNS", "Member", "Portfolio", "StochasticPortfolio", "Strategy"]
