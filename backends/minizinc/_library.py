"""manycp as a MiniZinc solver: the library that keeps globals whole, and its configuration."""

import json
import shlex
import sys
from pathlib import Path

from manycp.backends.minizinc._discovery import home
from manycp.modelling._errors import InputError
from manycp.modelling._files import write_text

_XS = "array[int] of var int"
_NS = "array[int] of int"
_TASKS = f"{_XS}: s, {_XS}: d"
_BOXES = f"{_XS}: x, {_XS}: y, {_XS}: w, {_XS}: h"

# A predicate with no body reaches the FlatZinc as it is.
_WHOLE = {
    "fzn_all_different_int": f"{_XS}: x",
    "fzn_alldifferent_except_0": f"{_XS}: x",
    "fzn_count_eq": f"{_XS}: x, var int: y, var int: c",
    "fzn_nvalue": f"var int: n, {_XS}: x",
    "fzn_global_cardinality": f"{_XS}: x, {_NS}: cover, {_XS}: counts",
    "fzn_global_cardinality_low_up": f"{_XS}: x, {_NS}: cover, {_NS}: lbound, {_NS}: ubound",
    "fzn_lex_less_int": f"{_XS}: x, {_XS}: y",
    "fzn_lex_lesseq_int": f"{_XS}: x, {_XS}: y",
    "fzn_cumulative": f"{_TASKS}, {_XS}: r, var int: b",
    "fzn_disjunctive": _TASKS,
}
# These pass on their index sets, or differ from ours on empty tasks and boxes.
_ADAPTED = {
    "fzn_table_int": (f"{_XS}: x, array[int, int] of int: t", "manycp_table(x, array1d(t))"),
    "fzn_regular": (
        f"{_XS}: x, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F",
        "manycp_regular(x, S, array1d(d), q0, F)",
    ),
    "fzn_inverse": (
        f"{_XS}: f, {_XS}: g",
        "if length(f) != length(g) then false elseif length(f) = 0 then true "
        "else manycp_inverse(f, min(index_set(f)), g, min(index_set(g))) endif",
    ),
    "fzn_circuit": (
        f"{_XS}: x",
        "if length(x) < 2 then length(x) = 0 else manycp_circuit(x, min(index_set(x))) endif",
    ),
    "fzn_value_precede_int": (
        f"int: s, int: t, {_XS}: x",
        "if s = t then forall(v in x)(v != t) else manycp_value_precede([s, t], x) endif",
    ),
    "fzn_bin_packing_load": (
        f"{_XS}: load, {_XS}: bin, {_NS}: w",
        "manycp_bin_packing(load, bin, w, min(index_set(load)))",
    ),
    "fzn_disjunctive_strict": (
        _TASKS,
        "if forall(v in d)(lb(v) > 0) then manycp_no_overlap(s, d) else forall(v in d)(v >= 0) /\\ "
        "forall(i, j in index_set(s) where i < j)(s[i] + d[i] <= s[j] \\/ s[j] + d[j] <= "
        "s[i]) endif",
    ),
    "fzn_diffn": (
        _BOXES,
        "if forall(i in index_set(x))(lb(w[i]) > 0 /\\ lb(h[i]) > 0) then "
        "manycp_no_overlap_2d(x, y, w, h) "
        "else forall(i, j in index_set(x) where i != j)(x[i] + w[i] <= x[j] \\/ x[j] + w[j] "
        "<= x[i] "
        "\\/ y[i] + h[i] <= y[j] \\/ y[j] + h[j] <= y[i]) endif",
    ),
}
_OWN = {
    "manycp_table": f"{_XS}: x, {_NS}: t",
    "manycp_regular": f"{_XS}: x, int: S, {_NS}: d, int: q0, set of int: F",
    "manycp_inverse": f"{_XS}: f, int: first_f, {_XS}: g, int: first_g",
    "manycp_circuit": f"{_XS}: x, int: first",
    "manycp_value_precede": f"{_NS}: chain, {_XS}: x",
    "manycp_bin_packing": f"{_XS}: load, {_XS}: bin, {_NS}: w, int: first",
    "manycp_no_overlap": _TASKS,
    "manycp_no_overlap_2d": _BOXES,
}
_REDEFINED = {
    "bool_clause_reif": "array[int] of var bool: a, array[int] of var bool: b, var bool: r",
    "array_int_maximum": f"var int: m, {_XS}: x",
    "array_int_minimum": f"var int: m, {_XS}: x",
    "array_float_maximum": "var float: m, array[int] of var float: x",
    "array_float_minimum": "var float: m, array[int] of var float: x",
}


def _declarations(predicates: dict[str, str]) -> str:
    return "".join(f"predicate {name}({parameters});\n" for name, parameters in predicates.items())


def write_solver(folder: Path, executable: str) -> dict[str, object]:
    """Write the library into a folder, and give the solver's configuration."""
    files = {name: _declarations({name: parameters}) for name, parameters in _WHOLE.items()}
    files |= {
        name: f"predicate {name}({head}) = {body};\n" for name, (head, body) in _ADAPTED.items()
    }
    files["redefinitions"] = 'include "nosets.mzn";\n' + _declarations(_OWN)
    files["redefinitions-2.0"] = _declarations(_REDEFINED)
    library = folder / "library"
    library.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (library / f"{name}.mzn").write_text(text)
    return {
        "id": "org.manycp.manycp",
        "name": "manycp",
        "version": "1",
        "mznlib": str(library),
        "executable": executable,
        "tags": ["cp", "int"],
        "stdFlags": ["-a", "-f", "-i", "-n", "-p", "-r", "-s", "-t", "-v"],
        "extraFlags": [
            ["--backend", "cpsat, native, gecode or chuffed", "string", "cpsat"],
            ["--strategy", "eps, portfolio, stochastic, lns or hypertree", "string", ""],
        ],
        "supportsMzn": False,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }


def register_solver() -> Path:
    """Make ``minizinc --solver manycp`` run this Python. Returns the configuration's path."""
    folder = home() / "minizinc-solver"
    launcher, configuration = (
        folder / "fzn-manycp",
        Path.home() / ".minizinc" / "solvers" / "manycp.msc",
    )
    try:
        settings = write_solver(folder, str(launcher))
        write_text(
            launcher, f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m manycp flatzinc "$@"\n'
        )
        launcher.chmod(0o755)
        configuration.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    write_text(configuration, json.dumps(settings, indent=2, ensure_ascii=False))
    return configuration
