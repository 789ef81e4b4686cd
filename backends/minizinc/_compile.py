"""Reads a MiniZinc model by compiling it against manycp's solver library."""

import json
import re
import tempfile
from pathlib import Path
from typing import Any

from manycp.backends.minizinc._discovery import HOW_TO_GET_MINIZINC, driver
from manycp.backends.minizinc._library import write_solver
from manycp.backends.minizinc._process import SolverProcess
from manycp.modelling._errors import BackendUnavailableError, InputError
from manycp.modelling._files import PathLike, read_text
from manycp.modelling._flatzinc._reader import MOST_BYTES, parse_flatzinc
from manycp.modelling._flatzinc._syntax import FLOATS
from manycp.modelling._model import Model

_OUTPUTS = """\
predicate manycp_output_int(string: name, array[int] of int: shape, array[int] of var int: x);
predicate manycp_output_bool(string: name, array[int] of int: shape, array[int] of var bool: x);
predicate manycp_output_set(
  string: name, array[int] of int: shape, array[int] of var bool: x, array[int] of int: members
);
"""


def read_minizinc(model: PathLike, *data: PathLike) -> Model:
    """Read a MiniZinc model with its .dzn or .json data. This needs MiniZinc to be installed.

    Its output variables are in `outputs`, and solutions that differ in nothing else count once.
    """
    minizinc = driver()
    if minizinc is None:
        raise BackendUnavailableError(
            f"reading a MiniZinc model needs its compiler: {HOW_TO_GET_MINIZINC}"
        )
    with tempfile.TemporaryDirectory(prefix="manycp-") as name:
        folder = Path(name)
        (folder / "manycp.msc").write_text(
            json.dumps(write_solver(folder, "unused"), ensure_ascii=False)
        )
        command = [
            str(minizinc.executable),
            "--solver",
            str(folder / "manycp.msc"),
            "--output-mode",
            "dzn",
        ]
        command += ["-I", str(Path(model).absolute().parent)]
        # MiniZinc takes only UTF-8 and knows a file by its ending, so it gets clean copies.
        copies = {}
        for number, path in enumerate((model, *data)):
            text = read_text(path, MOST_BYTES, may_be_empty=number > 0)
            ending = "json" if text.lstrip().startswith("{") else "dzn"
            is_model = not number or str(path).lower().endswith(".mzn")
            copy = folder / f"input{number}.{'mzn' if is_model else ending}"
            copy.write_text(text, encoding="utf-8")
            copies[str(copy)] = str(path)
        interface = _run([*command, *copies, "--model-interface-only"], "", copies)
        outputs = json.loads(interface[interface.index("{") :])["output"]
        extra = _OUTPUTS + "".join(_output(name, kind, model) for name, kind in outputs.items())
        flatzinc = _run(
            [*command, *copies, "-c", "--no-output-ozn", "--output-fzn-to-stdout"], extra, copies
        )
    result = parse_flatzinc(flatzinc, model, lines=False).model
    assert result._outputs is not None
    result._outputs = {
        name: x for name, x in result._outputs.items() if name.removesuffix(".occurs") in outputs
    }
    return result


def _run(command: list[str], extra: str, copies: dict[str, str]) -> str:
    with SolverProcess(command, extra, ".mzn") as process:
        output = b"".join(process.blocks(lambda: False))
        failure = process.failure()
    if failure is not None:
        for copy, original in copies.items():
            failure = failure.replace(copy, original)
        cause = re.sub(r"^exit status \d+\. ", "", failure)
        raise InputError(f"MiniZinc cannot compile {next(iter(copies.values()))}:\n{cause}")
    return output.decode(errors="replace")


def _output(name: str, kind: dict[str, Any], path: PathLike) -> str:
    """A constraint that carries an output variable, fixed or not, into the FlatZinc."""
    if kind["type"] not in ("int", "bool"):
        cause = (
            FLOATS
            if kind["type"] == "float"
            else f"an output of type {kind['type']} is not supported"
        )
        raise InputError(f"{path}: {name}: {cause}")
    rank, label = kind.get("dim", 0), json.dumps(name, ensure_ascii=False)
    x = name if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) else f"'{name}'"
    cells = f"array1d({x})" if rank else f"[{x}]"
    sizes = [
        f"card(index_set{f'_{k}of{rank}' if rank > 1 else ''}({x}))" for k in range(1, rank + 1)
    ]
    shape = f"[{', '.join(sizes)}]"
    if kind.get("set"):
        return (
            "constraint let "
            f"{{ set of int: manycp_all = array_union([ub(manycp_s) | manycp_s in {cells}]) }} in "
            f"manycp_output_set({label}, {shape} ++ [card(manycp_all)], "
            f"[manycp_v in manycp_s | manycp_s in {cells}, manycp_v in manycp_all], "
            "[manycp_v | manycp_v in manycp_all]);\n"
        )
    occurs = ""
    if kind.get("optional"):
        occurs = (
            f'constraint manycp_output_bool({label[:-1]}.occurs", {shape}, [occurs(manycp_v) | '
            f"manycp_v in {cells}]);\n"
        )
        absent = "0" if kind["type"] == "int" else "false"
        cells = (
            f"[if occurs(manycp_v) then deopt(manycp_v) else {absent} endif | manycp_v in {cells}]"
        )
    return f"constraint manycp_output_{kind['type']}({label}, {shape}, {cells});\n{occurs}"
