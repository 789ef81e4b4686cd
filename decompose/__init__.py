"""Strategies, which cut a model into pieces and merge their answers, and hypergraph tools."""

from manycp.decompose._eps import EPS
from manycp.decompose._hypertree._balance import balanced_chain
from manycp.decompose._hypertree._decomposition import Decomposition, Part
from manycp.decompose._hypertree._det_k_cp import det_k_cp
from manycp.decompose._hypertree._hypergraph import Hypergraph
from manycp.decompose._hypertree._strategy import Hypertree
from manycp.decompose._hypertree._validate import Validity, validate
from manycp.decompose._hypertree._width import det_k_decomp, low_width
from manycp.decompose._lns import LNS
from manycp.decompose._portfolio import Member, Portfolio
from manycp.decompose._stochastic import StochasticPortfolio
from manycp.decompose._strategy import Strategy

__all__ = [
    "EPS",
    "LNS",
    "Decomposition",
    "Hypergraph",
    "Hypertree",
    "Member",
    "Part",
    "Portfolio",
    "StochasticPortfolio",
    "Strategy",
    "Validity",
    "balanced_chain",
    "det_k_cp",
    "det_k_decomp",
    "low_width",
    "validate",
]
