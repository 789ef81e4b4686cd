import pytest

import manycp as cp
from manycp.instances import Costas, InvalidScheduleError, MagicSquare, Queens, Sports


@pytest.mark.parametrize(
    "problem",
    [Queens(50), Costas(12), MagicSquare(8), Sports(8), Sports(14), Sports(2), MagicSquare(1)],
)
def test_the_default_finds_a_solution(problem):
    assert problem.solve(workers=1, time_limit=200).status == "feasible"


@pytest.mark.parametrize("problem", [Queens(3), MagicSquare(2), Sports(4), Sports(7)])
def test_the_impossible_orders(problem):
    assert problem.solve(workers=1).status == "infeasible"


@pytest.mark.parametrize(
    ("problem", "count"),
    [(Queens(9), 352), (Costas(8), 444), (Costas(9), 760), (MagicSquare(4), 7040)],
)
def test_published_counts(problem, count):
    assert cp.count_solutions(problem.formulate().model, "native") == count


@pytest.mark.parametrize(
    ("problem", "solution", "message"),
    [
        (Queens(3), [0, 2, 1], "diagonal"),
        (Queens(3), [0, 2, 2], "columns once"),
        (Costas(3), [0, 1, 2], r"\(1, 1\) occurs 2 times"),
        (MagicSquare(2), [[1, 2], [3, 4]], "different sums"),
        (MagicSquare(2), [[1, 1], [1, 1]], "each of 1 to 4"),
        (Sports(4), [[[0, 1], [2, 3]], [[0, 2], [1, 3]], [[0, 3], [1, 2]]], "team 0 plays 3 times"),
    ],
)
def test_the_checkers(problem, solution, message):
    with pytest.raises(InvalidScheduleError, match=message):
        problem.check(solution)
