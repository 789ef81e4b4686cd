import random
import re
import subprocess
from itertools import product

import pytest

import manycp as cp
from manycp.backends._registry import get_backend
from manycp.decompose.running._checkpoint import fingerprint
from manycp.modelling.flatzinc._primitives import Primitive
from manycp.modelling.language._evaluate import Evaluator
from support import found

VARIABLES = {
    "x": "-4..4",
    "y": "-3..3",
    "z": "{-8,-2,-1,0,1,3,9}",
    "a": "bool",
    "b": "bool",
    "c": "bool",
    "r": "bool",
}
TESTS = [
    *(f"int_{name}(x,y)" for name in ("eq", "ne", "le", "lt")),
    *(f"int_lin_{name}([2,-3,1],[x,y,2],-1)" for name in ("eq", "ne", "le")),
    *(f"bool_{name}(a,b)" for name in ("eq", "le", "lt")),
    "bool_clause([a,false],[b,c])",
    "set_in(x,{-3,0,1})",
    "set_in(x,-1..2)",
]
CONNECTIVES = [
    "bool_and(a,b,r)",
    "bool_or(a,b,r)",
    "bool_xor(a,b,r)",
    "array_bool_and([a,b,c],r)",
    "array_bool_or([a,b,c],r)",
]
CALLS = [
    *TESTS,
    *(
        call.replace("(", f"{form}(", 1)[:-1] + ",r)"
        for call in TESTS
        for form in ("_reif", "_imp")
        if not (form == "_imp" and "clause" in call)
    ),
    *CONNECTIVES,
    *(call.replace("(", "_imp(", 1) for call in CONNECTIVES),
    *(f"int_{name}(x,y,z)" for name in ("plus", "times", "div", "mod", "min", "max")),
    "int_div(x,-2,y)",
    "int_mod(-7,y,x)",
    "int_abs(x,z)",
    "int_eq_reif(x,2,false)",
    "bool2int(a,x)",
    "bool_not(a,b)",
    "bool_lin_eq([2,-1,3],[a,b,c],x)",
    "bool_lin_le([2,-1,3],[a,b,c],1)",
    "array_bool_xor([a,b,c])",
    "array_int_element(x,[3,-2,3],z)",
    "array_var_int_element(y,[x,-1,y],z)",
    "array_bool_element(x,[true,false,true],a)",
    "array_var_bool_element(x,[a,true,b],c)",
    "array_int_maximum(z,[x,y,-1])",
    "array_int_minimum(z,[x,y])",
]


def read(folder, text):
    (folder / "model.fzn").write_text(text)
    return cp.read_flatzinc(folder / "model.fzn")


def source(call):
    used = [name for name in VARIABLES if re.search(rf"\b{name}\b", call)]
    return (
        "".join(f"var {VARIABLES[n]}: {n} :: output_var;\n" for n in used)
        + f"constraint {call};\nsolve satisfy;\n"
    )


def by_gecode(path, names):
    program = get_backend("gecode")._installation().command
    output = (
        subprocess.check_output([*program, "-a", path], text=True)
        .replace("true", "1")
        .replace("false", "0")
    )
    blocks = [
        dict(re.findall(r"(\w+) = (-?\d+)", block)) for block in output.split("----------")[:-1]
    ]
    return sorted(tuple(int(block[name]) for name in names) for block in blocks)


@pytest.mark.parametrize("call", CALLS)
def test_each_built_in_against_gecode(call, tmp_path, gecode):
    model = read(tmp_path, source(call))
    expected = by_gecode(tmp_path / "model.fzn", model.outputs)
    assert expected and found(model, "native") == found(model, "cpsat") == expected


PRIMITIVES = [
    *(
        f"int_{name}{form}({operands}{switch})"
        for name in ("eq", "ne", "le", "lt")
        for operands in ("x,y", "x,1", "-2,y")
        for form, switch in (("", ""), ("_reif", ",r"))
    ),
    *(f"int_lin_{name}([2,-3],[x,y],-1)" for name in ("eq", "ne", "le")),
    *(f"int_lin_{name}_reif([2,-3,1],[x,y,a],-1,r)" for name in ("eq", "ne", "le")),
    "bool_eq_reif(a,b,r)",
    "bool_not(a,b)",
    "bool_xor(a,b,r)",
    "bool_clause([a],[b,c])",
    "bool_clause_reif([a,b],[c],r)",
    *(f"array_bool_{rest}" for rest in ("or([a,b],true)", "and([a,b],false)", "and([a,b],r)")),
    "bool_lin_eq([2,-1,3],[a,b,c],2)",
    "bool_lin_le([2,-1,3],[a,b,c],1)",
    *(f"set_in_reif(z,{members},r)" for members in ("3..8", "-1..3", "{-8,-2,1,2,9}", "4..5")),
    "int_times(x,y,z)",
    "int_times(a,b,c)",
    "int_max(x,0,z)",
    "int_min(x,y,x)",
    "array_int_maximum(2,[x,y,y])",
    "array_int_element(x,[3,-2,3,7],z)",
    "array_int_element(x,[3,-2,3],3)",
    "array_var_int_element(y,[z,-1,y],z)",
    "array_var_bool_element(x,[a,true,b],c)",
]


@pytest.mark.parametrize("call", PRIMITIVES)
def test_a_primitive_is_the_expression_that_it_stands_for(call, tmp_path):
    quick = read(tmp_path, source(call))
    built = read(tmp_path, source(call.replace(",", " ,")))
    assert isinstance(quick.constraints[0], Primitive)
    assert not isinstance(built.constraints[0], Primitive)
    assert (fingerprint(quick), str(quick)) == (fingerprint(built), str(built))
    rows = list(product(*(range(x.low, x.high + 1) for x in built.variables)))
    ours, theirs = (Evaluator(model.constraints) for model in (quick, built))
    assert [bool(*ours(row)) for row in rows] == [bool(*theirs(row)) for row in rows]
    expected = found(built, "cpsat", workers=1)
    assert found(quick, "native", workers=1) == found(quick, "cpsat", workers=1) == expected


def test_the_primitives_on_every_backend(backend, tmp_path):
    """Each has variables of its own, which are held at a solution that differs by the seed."""
    rng = random.Random(backend)
    declarations, rules, expected = [], [], []
    for k, call in enumerate(PRIMITIVES):
        *lines, rule, _ = re.sub(r"\b([xyzabcr])\b", rf"\g<1>{k}", source(call)).splitlines()
        names = re.findall(r": (\w+) ::", "".join(lines))
        rows = found(read(tmp_path, source(call)), "cpsat", workers=1)
        chosen = rng.choice(rows)
        if [row[:-1] for row in rows].count(chosen[:-1]) > 1:
            rules.append(f"constraint int_eq({names[-1]},{chosen[-1]});")
        rules += [rule, *(f"constraint int_eq({x},{v});" for x, v in zip(names[:-1], chosen))]
        declarations += lines
        expected += chosen
    model = read(tmp_path, "\n".join([*declarations, *rules, "solve satisfy;"]))
    assert found(model, backend, workers=1) == [tuple(expected)]


@pytest.mark.parametrize("exponent", [0, 2, 3])
def test_fixed_powers_against_gecode(exponent, tmp_path, gecode):
    (tmp_path / "theirs.fzn").write_text(source(f"gecode_int_pow(x,{exponent},z)"))
    for name in ("int_pow", "int_pow_fixed"):
        model = read(tmp_path, source(f"{name}(x,{exponent},z)"))
        assert found(model, "native") == by_gecode(tmp_path / "theirs.fzn", "xz")


def test_the_built_ins_that_gecode_lacks(tmp_path):
    powers = [(x, y, int(x**y)) for x in range(-4, 5) for y in range(-3, 4) if x or y >= 0]
    expected = [row for row in powers if row[2] in (-8, -2, -1, 0, 1, 3, 9)]
    assert found(read(tmp_path, source("int_pow(x,y,z)")), "native") == expected
    # Gecode 6.2 takes this one for a full reification.
    implied = found(read(tmp_path, source("bool_clause_imp([a],[b],r)")), "native")
    assert implied == [row for row in product((0, 1), repeat=3) if row != (0, 1, 1)]
    assert found(read(tmp_path, source("bool_xor(a,b)")), "native") == [(0, 1), (1, 0)]


def test_declarations_annotations_and_outputs(tmp_path):
    model = read(
        tmp_path,
        """% a comment; with a semicolon
        predicate p(array [int] of var int: x);
        array [1..2] of int: w = [0x10, -0o7];
        set of int: s = {1, 3};
        var 0..1: i :: output_var :: mzn_path("a;b % c");
        var bool: b :: output_var;
        var 0..9: hidden;
        var 1..5: x;
        var 2..3: alias :: output_var = x;
        array [1..4] of var int: g :: output_array([0..1, 1..2]) = [x, 7, i, x];
        constraint bool2int(b, i) :: defines_var(i);
        constraint set_in(g[1], s);
        constraint int_lin_le(w, [i, x], -5);
        solve :: seq_search([bool_search([b], input_order, indomain_max, complete)]) satisfy;""",
    )
    assert cp.solve(model, "native").to_dict() == {
        "i": 1,
        "b": True,
        "alias": 3,
        "g": [[3, 7], [1, 3]],
    }
    assert cp.count_solutions(model) == 2


def test_missing_bounds_are_inferred(tmp_path):
    model = read(
        tmp_path,
        """var int: total; var int: square; var -3000..2000: x;
        constraint int_lin_eq([1, -2], [total, square], 1);
        constraint int_times(x, x, square);
        solve maximize total;""",
    )
    result = cp.solve(model)
    assert (result.status, result.objective) == ("optimal", 18_000_001)


def test_default_bounds_prove_nothing(tmp_path):
    result = cp.solve(read(tmp_path, "var int: x; constraint int_le(3, x); solve maximize x;"))
    assert (result.status, result.bound) == (
        "feasible",
        None,
    ) and "x has no bounds" in result.stats.notes[0]
    text = (
        "var int: x; var int: y; constraint int_times(x, x, y); constraint int_lt(4000000, y); "
        "solve satisfy;"
    )
    assert cp.solve(read(tmp_path, text)).status in ("feasible", "unknown")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("constraint int_le(x, );", "line 3: .*not valid"),
        ("constraint int_le(x 1);", "line 3: expected ','"),
        ("constraint int_le(x, y);", "line 3: y is not declared"),
        ("constraint int_le(x,y);", "line 3: y is not declared"),
        ("constraint int_le(x,1e3);", "line 3: floats"),
        ("constraint int_lin_le([1,,1],[x,x],1);", "line 3: a list has an empty entry"),
        ("constraint int_lin_le([1,1],[x],1);", "line 3: .*not valid"),
        ("constraint int_lin_le([1]],[x],1);", "line 3: expected ','"),
        ("constraint int_lin_le([1][x],1);", "line 3: expected ','"),
        ("constraint int_le(x,,1);", "line 3: unexpected ','"),
        ("array [1..2] of int: a = [1,,2];", "line 3: a list has an empty entry"),
        ("array [1..2] of int: a = [1];", "line 3: .*declared length"),
        ("var 1..2..3: y;", "line 3: expected ':'"),
        ("constraint bool2int(b,i);var bool: b;var 0..1: i;", "line 3: b is not declared"),
        ("solve satisfy;\nconstraint int_le(x,1);", "line 4: nothing may follow"),
        ("constraint bool_clause([x],[x]);", "line 3: .*Boolean is needed"),
        ("constraint int_le(x,1)::a\nconstraint int_le(x,2);", "line 3: expected ';'"),
        ("constraint frobnicate(x);", "line 3: the predicate frobnicate"),
        ("var float: f;", "line 3: floats"),
        ("var 0.0..1.5: f;", "line 3: floats"),
        ("var set of 1..3: s;", "line 3: set variables"),
        ("var 1..2: x;", "line 3: x is declared twice"),
        ("constraint int_le(x, 1)", "line 3: .*does not end"),
        ("", "no solve item"),
    ],
)
def test_errors_name_their_line(statement, message, tmp_path):
    with pytest.raises(cp.InputError, match=message):
        read(tmp_path, f"% first\nvar 1..3: x;\n{statement}")


@pytest.mark.parametrize(
    "note",
    [
        "int_search([x], afc_size_max(0.9), indomain_min, complete)",
        "int_search([x], input_order, odd(1), complete)",
        "int_search([x], input_order, indomain_min) :: restart_constant(0)",
        "int_search([x], input_order, indomain_min) :: restart_geometric(1e-1, 2.5E+1)",
        "float_search(fs, 1e-1, input_order, indomain_split) :: odd(0.5..1.5, {0.5}, -infinity..3)",
        "seq_search(3) :: warm_start([x], [0.5]) :: int_search(missing) :: restart_luby(x)",
    ],
)
def test_an_annotation_that_cannot_be_used_is_ignored(note, tmp_path):
    text = "array [1..1] of float: fs = [0.5]; var 1..3: x :: output_var :: odd(1e-3);"
    model = read(tmp_path, f"{text} solve :: {note} maximize x;")
    assert cp.solve(model, workers=1).objective == 3


def test_bounds_that_take_several_constraints(tmp_path):
    def model(*rows):
        rules = "".join(f"constraint int_lin_le([{a}, {b}], [x, y], {c});" for a, b, c in rows)
        return read(
            tmp_path, f"var int: x :: output_var; var int: y :: output_var; {rules} solve satisfy;"
        )

    rng = random.Random(0)
    for _ in range(30):
        rows = [
            (a * rng.randint(1, 3), b * rng.randint(1, 3), rng.randint(-2, 6))
            for a, b in product((1, -1), repeat=2)
        ]
        points = product(range(-7, 8), repeat=2)
        expected = [(x, y) for x, y in points if all(a * x + b * y <= c for a, b, c in rows)]
        assert found(model(*rows), "cpsat", workers=1) == expected
    assert cp.solve(model((1, -1, -1), (-1, 1, -1))).status == "infeasible"
    assert cp.solve(model((-1, -1, -9_000_000))).status == "feasible"


def test_an_optimum_within_guessed_bounds_is_not_always_one(tmp_path):
    text = """var int: x; var 0..1: y; constraint int_lin_le([-1, 4000], [x, z], 0);
        constraint int_lin_le([-1, -4000], [z, y], -4000); solve minimize y;"""
    result = cp.solve(read(tmp_path, "var 0..4000: z;" + text))  # y = 0 needs x = 16,000,000
    assert (result.status, result.objective) == ("feasible", 1)


def test_spaces_after_commas_keep_the_quick_way(tmp_path):
    model = read(
        tmp_path,
        "var 0..3: x :: output_var;\nvar {0, 2, 3}: y :: output_var;\n"
        "constraint int_lin_le([2, 3], [x, y], 6);\nsolve satisfy;\n",
    )
    assert [isinstance(c, Primitive) for c in model.constraints] == [True]
    assert found(model, "cpsat") == [(0, 0), (0, 2), (1, 0), (2, 0), (3, 0)]


def test_quoted_text_keeps_its_spaces_and_the_rest_its_quick_way(tmp_path):
    model = read(
        tmp_path,
        "var 0..1: 'a, b' :: output_var :: note(\"it's, so\");\nvar 0..3: x :: output_var;\n"
        "var 0..3: y;\nconstraint int_lin_le([2, 3], [x, y], 1);\nsolve satisfy;\n",
    )
    assert [isinstance(c, Primitive) for c in model.constraints] == [True]
    assert [name.strip("'") for name in model.outputs] == ["a, b", "x"]
    assert cp.count_solutions(model, "cpsat") == 2
