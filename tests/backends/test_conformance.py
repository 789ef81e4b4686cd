"""What every backend must pass."""

import pytest

import manycp as cp
from support import BACKENDS, found, queens
from support.cases import CASES, FORMS, build
from support.random_models import random_model


def seeds(backend):
    return range(12 if backend == "chuffed" else 150)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("backend", [b for b in BACKENDS if b != "chuffed"], indirect=True)
def test_whole_solution_sets(backend, case, form):
    model, expected = build(case, form)
    assert expected
    assert found(model, backend) == expected


@pytest.mark.parametrize("case", CASES)
def test_whole_solution_sets_on_chuffed(chuffed, case):
    """It is slow to start, so the forms share a run: one is free, and the rest keep a solution."""
    m = cp.Model()
    free, parts = m.int_var(0, len(FORMS) - 1), []
    for k, form in enumerate(FORMS):
        first = len(m.variables)
        parts.append(build(case, form, m)[1])
        m.add(cp.implies(free != k, x == v) for x, v in zip(m.variables[first:], parts[k][0]))
    assert found(m, chuffed) == [
        (k, *(v for j, other in enumerate(parts) for v in (row if j == k else other[0])))
        for k, part in enumerate(parts)
        for row in part
    ]


@pytest.mark.parametrize("case", CASES)
def test_whole_solution_sets_in_pieces(case):
    for form in ("plain", "negated", "implied"):
        model, expected = build(case, form)
        assert found(model, "native", strategy=cp.EPS(pieces_per_worker=4), workers=1) == expected


def test_random_nested_models_enumerate(backend):
    for seed in seeds(backend):
        sample = random_model(seed)
        assert found(sample.model, backend) == sample.solutions, sample.model


def test_random_nested_models_optimise(backend):
    for seed in seeds(backend):
        sample = random_model(1000 + seed)
        (sample.model.maximize if seed % 2 else sample.model.minimize)(sample.objective)
        best = (max if seed % 2 else min)(sample.costs, default=None)
        result = cp.solve(sample.model, backend)
        assert (result.objective, result.bound) == (best, best), sample.model
        assert result.status == ("infeasible" if best is None else "optimal")


def test_counts_over_some_variables(backend):
    for seed in seeds(backend)[: 4 if backend == "chuffed" else 40]:
        sample = random_model(2000 + seed)
        chosen = sample.model.variables[: seed % 4]
        expected = sorted({row[: seed % 4] for row in sample.solutions})
        assert found(sample.model, backend, chosen, over=chosen) == expected
        assert cp.count_solutions(sample.model, backend, over=chosen) == len(expected)


def test_a_projection_does_not_enumerate_the_other_variables(backend):
    m = cp.Model()
    x = m.int_var(0, 2)
    m.add(m.int_var(0, 9, shape=20).sum() >= x)
    assert cp.count_solutions(m, backend, over=[x]) == 3


def test_improving_solutions_are_streamed(backend):
    m, q = queens(8)
    m.minimize(q[0] + 8 * q[1])
    seen = []
    search = cp.Search(q, "input_order", "max")
    result = cp.solve(m, backend, search=search, on_solution=lambda s: seen.append(s.objective))
    assert seen == sorted(set(seen), reverse=True) and len(seen) > 1
    assert seen[-1] == result.objective == 2
    assert [objective for _, objective in result.stats.improvements] == seen


def test_a_search_decides_the_first_solution(backend):
    m, q = queens(8)
    first = cp.solve(m, backend, search=cp.Search(q, "input_order", "max"))
    assert first[q].tolist() == [7, 3, 0, 2, 5, 1, 6, 4]


def test_wide_domains_with_holes(backend):
    m = cp.Model()
    x = m.int_var(values=[*range(-3000, 0), 5, 10**8])
    y = m.int_var(-(10**8), 10**8)
    m.add(x > -3, cp.all_different([x, y, 4]), abs(x - y) <= 1)
    pairs = [(a, b) for a in (-2, -1, 5, 10**8) for b in (a - 1, a + 1) if b not in (4, 10**8 + 1)]
    assert found(m, backend) == pairs
