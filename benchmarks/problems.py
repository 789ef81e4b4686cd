"""The thesis's three case studies, with no options on two cores."""

import csv
from collections.abc import Iterator

from common import DATA, table

import manycp as cp
from manycp.instances import TTPPV, Golfers, Talent
from manycp.instances.ttppv._models import timetables

GOLFERS = {
    "4-3-5": "",
    "6-3-8": "50 on 8 workers",
    "6-4-7": "8,590 on 48",
    "7-3-10": "76,100 on 32",
    "8-3-11": "open",
    "9-3-13": "open",
    "7-4-9": "open",
    "8-4-10": "open",
    "7-7-8": "111",
    "8-8-9": "12",
    "9-9-10": "2,559",
    "11-11-12": "62",
    "13-13-14": "2,563",
}
TABLE_5_8 = [
    ("5-3-7", "thesis", 0.095),
    ("5-5-6", "thesis-square", 0.069),
    ("6-6-7", "thesis-square", 25),
    ("7-7-8", "thesis-square", 111),
    ("8-8-9", "thesis-even", 12),
    ("9-9-10", "thesis-symmetric", 2559),
    ("11-11-12", "thesis-prime", 62),
]
BEST_TRAVEL = {
    "circ8abal.dzn": 82,
    "circ8bbal.dzn": 80,
    "circ8dbal.dzn": 80,
    "circ14anonbal.dzn": 426,
    "circ14bnonbal.dzn": 444,
    "CIRC_Balanced_a_18.xml": 782,
    "CIRC_Balanced_b_18.xml": 800,
    "CIRC_NonBalanced_a_18.xml": 810,
    "CIRC_Balanced_a_20.xml": 1086,
    "circ20anonbal.dzn": 1088,
    "circ20bnonbal.dzn": 1080,
}


def _golfers(name: str) -> Golfers:
    return Golfers(*map(int, name.split("-")))


def golfers() -> str:
    def rows() -> Iterator[list[object]]:
        for name, thesis in GOLFERS.items():
            answers = [
                _golfers(name).solve(workers=2, time_limit=300, seed=seed) for seed in range(3)
            ]
            statuses, methods = (
                ", ".join(sorted({getattr(a, field) for a in answers}))
                for field in ("status", "method")
            )
            yield [
                name,
                statuses,
                ", ".join(f"{a.stats.seconds:.1f}" for a in answers),
                methods,
                thesis,
            ]

    return table(["instance", "status", "seconds by seed", "method", "thesis, s"], rows())


def golfers_table() -> str:
    """Asks for the best known weeks, and if that fails, for as many as can be found."""
    cells: dict[int, dict[int, str]] = {}
    reached = []
    with open(DATA / "golfers" / "best_known.csv") as file:
        for row in csv.DictReader(file):
            groups, size, known = (int(row[column]) for column in ("groups", "size", "weeks"))
            answer = Golfers(groups, size, known).solve(workers=2, time_limit=60)
            weeks = len(
                answer.solution or Golfers(groups, size).solve(workers=2, time_limit=20).solution
            )
            reached.append(weeks >= known)
            cells.setdefault(groups, {})[size] = (
                str(weeks) if reached[-1] else f"**{weeks}** of {known}"
            )
    sizes = sorted({size for row in cells.values() for size in row})
    rows = ([groups, *(row.get(size) for size in sizes)] for groups, row in cells.items())
    summary = f"The best known weeks were reached on {sum(reached)} of {len(reached)} rows."
    return f"{summary}\n\n{table(['groups', *(f'of {size}' for size in sizes)], rows)}"


def thesis_models() -> str:
    def rows() -> Iterator[list[object]]:
        for name, model, published in TABLE_5_8:
            answer = _golfers(name).solve(model=model, workers=1, time_limit=60)
            yield [
                f"golfers {name}",
                f"`{model}`",
                answer.status,
                answer.stats.seconds,
                answer.stats.nodes,
                str(published),
            ]
        count = cp.count_solutions(timetables(8), "native", workers=1)
        yield [
            "timetables of 8 teams",
            "tables of matchings",
            int(count),
            count.stats.seconds,
            count.stats.nodes,
            "147",
        ]
        film = Talent.example().solve(model="thesis-blocks", workers=1, time_limit=60)
        yield [
            "Film1",
            "`thesis-blocks`",
            f"{film.status}, {film.objective}",
            film.stats.seconds,
            film.stats.nodes,
            "452",
        ]

    return table(["instance", "model", "result", "seconds", "nodes", "thesis, s"], rows())


def ttppv() -> str:
    def rows() -> Iterator[list[object]]:
        for name, best in BEST_TRAVEL.items():
            answer = TTPPV.read(DATA / "ttppv" / name).solve(workers=2)
            yield [
                name.partition(".")[0],
                answer.status,
                answer.objective,
                best,
                f"{answer.objective / best - 1:+.1%}",
                answer.stats.seconds,
                answer.method,
            ]

    return table(
        ["instance", "status", "travel", "published", "difference", "seconds", "method"], rows()
    )


def talent() -> str:
    paths = {
        path.stem: path
        for path in sorted((DATA / "talent").iterdir())
        if "LICENSE" not in path.name
    }
    films = {"Film1": Talent.example(), **{name: Talent.read(path) for name, path in paths.items()}}

    def rows() -> Iterator[list[object]]:
        for name, film in films.items():
            answer, model = film.solve(workers=2), film.solve("cpsat", workers=2, time_limit=30)
            proved = model.stats.seconds if model.status == "optimal" else "over 30"
            yield [
                name,
                answer.status,
                answer.objective,
                film.total_cost(answer.solution),
                answer.stats.seconds,
                proved,
            ]

    return table(
        ["instance", "status", "idle cost", "total cost", "seconds", "`pairs` on CP-SAT, s"], rows()
    )
