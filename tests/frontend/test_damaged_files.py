"""Whatever is done to a file, a reader gives a result or one of our own errors."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import manycp as cp
from manycp.decompose import Hypergraph
from manycp.instances import TTPPV, Golfers, Sports, Talent
from support import ROOT, queens

STORED = ROOT / "tests" / "stored"
FLATZINC = """array [1..2] of int: w = [1,-2];
var 1..3: x :: output_var; var {1,5}: y; var int: z; var bool: b;
array [1..2] of var int: a :: output_array([1..2]) = [x,y];
constraint int_lin_le_reif(w,a,0,b) :: defines_var(b);
constraint int_pow(x,y,z); constraint set_in(a[1],1..2);
constraint manycp_regular(a,2,[1,0],1,{1}); constraint manycp_table(a,[1,1]);
solve :: int_search(a,first_fail,indomain_min,complete) :: restart_luby(9) minimize z;"""
XML = """<Instance><Distances><distance dist="1" team1="0" team2="1"/></Distances>
<Teams><team id="0" name="A"/><team id="1" name="B"/></Teams><Constraints><Capacity>
<CA2 max="1" min="1" mode1="H" teams1="0" teams2="1" type="HARD"/>
<CA3 intp="4" max="3" mode1="H"/><CA3 intp="4" max="3" mode1="A"/>
</Capacity></Constraints></Instance>"""


def checked(problem):
    return lambda path: problem.check(problem.read_solution(path))


def usable_model(read):
    return lambda path: str(read(path))


SAMPLES = {
    "flatzinc": (usable_model(cp.read_flatzinc), FLATZINC),
    "model": (usable_model(cp.Model.load), (STORED / "model-1.json").read_text()),
    "comparison": (
        lambda path: str(cp.Comparison.load(path)),
        (STORED / "comparison-1.json").read_text(),
    ),
    "checkpoint": (
        lambda path: cp.count_solutions(queens(13)[0], checkpoint=path, time_limit=0.05),
        (STORED / "checkpoint-1.json").read_text(),
    ),
    "ttppv dzn": (
        TTPPV.read,
        "nbTeams = 2;\npv = [| 2, 1 | 2, 2 |];\ndistance = array2d(1..2, 1..2, [0, 3, 3, 0]);",
    ),
    "ttppv json": (TTPPV.read, '{"nTeams": 2, "predefinedVenues": [[0, 1], [0, 0]]}'),
    "ttppv xml": (TTPPV.read, XML),
    "ttppv csv": (TTPPV.read, "team,A,B\nA,,H\nB,A,\ndistances,A,B\nA,0,4\nB,4,0\n"),
    "ttppv games": (TTPPV.read, "home,away\nA,B\n"),
    "talent text": (Talent.read, "film\n3\n2\n1 0 1 5\n1 1 0 2\n1 2 3\n"),
    "talent dzn": (
        Talent.read,
        "numScenes = 2; numActors = 1; ia = [| 1, 1 |]; c = [3]; d = [1, 2];",
    ),
    "talent csv": (Talent.read, "actor,one,two,cost\nAl,1,0,3\nduration,1,2,\n"),
    "names": (Golfers(2, 2).with_names, "first name,last name\nA,B\nC,D\nE,F\nG,H\n"),
    "schedule csv": (checked(Golfers(1, 2)), "week,group,player\n1,1,0\n1,1,1\n"),
    "schedule json": (checked(Sports(2)), '{"solution": [[[0, 1]]]}'),
    "hyperbench": (Hypergraph.read, "% c\na (x, y),\nb (y, z)."),
    "pace": (Hypergraph.read, "c c\np htd 3 2\n1 1 2\n2 2 3\n"),
}
SPLINTERS = [
    *"[](){},;:|\"'\n -.=<>%\0é²",
    "",
    "0",
    "-1",
    "99",
    "9" * 30,
    "1.5",
    "1e999",
    "null",
    "true",
    "[]",
    '"@0"',
    "x",
    "..",
    "NaN",
]


@pytest.mark.parametrize("name", SAMPLES)
def test_only_our_own_errors(name, tmp_path):
    read, text = SAMPLES[name]
    path = tmp_path / "file"
    tokens = re.findall(r'"[\w@]*"|\w+|\W', text)
    edits = st.tuples(
        st.integers(0, len(tokens) - 1), st.integers(0, 3), st.sampled_from(SPLINTERS + tokens)
    )

    @given(st.lists(edits, min_size=1, max_size=3))
    @settings(max_examples=40 if name == "checkpoint" else 600)
    def damage(changes):
        damaged = list(tokens)
        for place, removed, inserted in changes:
            damaged[place : place + removed] = [inserted]
        path.write_text("".join(damaged), encoding="utf-8")
        with contextlib.suppress(cp.ManyCPError):
            read(path)

    path.write_text(text)
    with contextlib.suppress(cp.IncompleteError):
        read(path)
    damage()
