import random
from itertools import product

import pytest

import manycp as cp
from support import queens


@pytest.mark.parametrize("seed", range(20))
def test_the_conflict_is_minimal_by_brute_force(seed):
    rng = random.Random(seed)
    m = cp.Model()
    x = m.int_var(0, 2, shape=4)
    rows = set(product(range(3), repeat=4))
    allowed = []
    while rows.intersection(*allowed):
        a, b = rng.sample(range(4), 2)
        pairs = rng.sample(list(product(range(3), repeat=2)), 7)
        m.add(cp.table([x[a], x[b]], pairs), label=f"{len(allowed)}")
        allowed.append({row for row in rows if (row[a], row[b]) in pairs})
    explanation = cp.explain(m, ("cpsat", "native")[seed % 2], workers=1)
    sets = [allowed[int(culprit.where)] for culprit in explanation.culprits]
    assert explanation.minimal and not rows.intersection(*sets)
    assert all(rows.intersection(*sets[:k], *sets[k + 1 :]) for k in range(len(sets)))


def test_it_shows_labels_source_lines_and_domains():
    m = cp.Model()
    x = m.int_var(0, 9, name="<x>")
    m.add(x > 6)
    m.add(x < 3, label="early")
    explanation = cp.explain(m)
    assert "test_explain.py, line" in explanation.culprits[0].where
    assert all(part in str(explanation) for part in ("m.add(x > 6)", "early", "<x> in 0..9"))
    assert "<x>" not in explanation._repr_html_()


def test_a_feasible_model_has_no_conflict():
    assert not cp.explain(queens(6)[0])


def test_an_undefined_objective_is_a_culprit():
    m = cp.Model()
    x = m.int_var(0, 3)
    m.add(x < 1, label="zero")
    m.minimize(6 // x)
    assert [culprit.where for culprit in cp.explain(m).culprits] == [
        "zero",
        "the objective must be defined",
    ]


def test_out_of_time():
    with pytest.raises(cp.NoSolutionError, match="time ran out"):
        cp.explain(queens(3)[0], time_limit=0)
