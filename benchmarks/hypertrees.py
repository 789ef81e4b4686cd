"""Decompositions beside the thesis's, and solving by parts beside solving whole."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from common import DATA, table, timed

import manycp as cp
from manycp.decompose import Hypergraph, balanced_chain, det_k_cp, low_width, validate
from manycp.instances import Queens

# The least largest part of Table 7.1's three heuristics, for 4, 8 and 16 parts.
TABLE_7_1 = {
    "adder_75": (173, 160, 162),
    "adder_99": (261, 204, 207),
    "bridge_50": (211, 207, 149),
    "bridge_75": (303, 294, 267),
    "bridge_99": (420, 376, 358),
    "NewSystem2": (91, 88, 86),
    "NewSystem3": (133, 134, 146),
    "NewSystem4": (210, 185, 166),
    "grid2d_40": (332, 311, 300),
    "grid2d_75": (1149, 1093, 1057),
    "s953": (204, 195, 172),
    "s1494": (335, 291, 249),
    "s5378": (1347, 1338, 1220),
}


def _read(name: str) -> Hypergraph:
    return Hypergraph.read(DATA / "hypergraphs" / f"{name}.txt")


def chains() -> str:
    def rows() -> Iterator[list[object]]:
        for name, published in TABLE_7_1.items():
            graph = _read(name)
            row: list[object] = [name, ", ".join(map(str, published))]
            for method in (det_k_cp, balanced_chain):
                runs = [timed(partial(method, graph, parts)) for parts in (4, 8, 16)]
                assert all(validate(graph, chain).is_chain for _, chain in runs)
                row += [
                    ", ".join(str(chain.width) for _, chain in runs),
                    max(seconds for seconds, _ in runs),
                ]
            yield row

    return table(
        [
            "instance",
            "thesis, Table 7.1",
            "`det_k_cp`",
            "slowest, s",
            "`balanced_chain`",
            "slowest, s",
        ],
        rows(),
    )


def widths() -> str:
    def rows() -> Iterator[list[object]]:
        for name, known in {"bridge_99": 2, "grid2d_10": 4, "NewSystem4": 4}.items():
            seconds, tree = timed(partial(low_width, graph := _read(name)))
            validity = validate(graph, tree)
            assert validity.is_generalised
            yield [
                name,
                known,
                tree.width,
                "hypertree" if validity.is_hypertree else "generalised",
                seconds,
            ]

    return table(["instance", "published width", "`low_width`", "kind", "seconds"], rows())


def colouring(height: int, length: int, colours: int = 3) -> cp.Model:
    m = cp.Model()
    x = m.int_var(0, colours - 1, shape=(height, length))
    m.add(x[1:] != x[:-1], x[:, 1:] != x[:, :-1])
    return m


def ladder(height: int, length: int, values: int) -> cp.Model:
    """A random cost for each pair of values of each two neighbours."""
    rng = np.random.default_rng(0)
    m = cp.Model()
    x = m.int_var(0, values - 1, shape=(height, length))
    pairs = [*zip(x[1:].flat, x[:-1].flat), *zip(x[:, 1:].flat, x[:, :-1].flat)]
    m.minimize(cp.sum(cp.array(rng.integers(0, 100, (values, values)))[a, b] for a, b in pairs))
    return m


def parts() -> str:
    cases = {
        "count the 3-colourings of a 4 x 200 grid": (colouring(4, 200), True),
        "the same, 4 x 2,000": (colouring(4, 2000), True),
        "least cost, 3 x 60 grid of 5 values": (ladder(3, 60, 5), False),
        "least cost, chain of 200 with 10 values": (ladder(1, 200, 10), False),
        "one 3-colouring of a 7 x 30 grid": (colouring(7, 30), False),
        "one solution of 30 queens (falls back)": (Queens(30).formulate().model, False),
    }

    def run(
        model: cp.Model, counting: bool, strategy: cp.Strategy | None
    ) -> tuple[float, bool, object]:
        try:
            result = (cp.count_solutions if counting else cp.solve)(
                model, strategy=strategy, workers=2, time_limit=30
            )
        except cp.IncompleteError as error:
            return error.stats.seconds, False, None
        done = counting or result.status == ("feasible" if model.objective is None else "optimal")
        return result.stats.seconds, done, int(result) if counting else result.objective

    def rows() -> Iterator[list[object]]:
        for name, (model, counting) in cases.items():
            whole, split = (run(model, counting, strategy) for strategy in (None, cp.Hypertree()))
            assert split[1] and (not whole[1] or whole[2] == split[2])
            yield [
                name,
                whole[0] if whole[1] else "over 30",
                split[0],
                f"{'' if whole[1] else 'over '}{whole[0] / split[0]:.2g}",
            ]

    return table(["question", "CP-SAT whole, s", "`Hypertree` on CP-SAT, s", "gain"], rows())
