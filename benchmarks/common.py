"""What the benchmarks share."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
DATA = Path(os.environ.get("MANYCP_DATA", HERE.parent.parent / "shared" / "data"))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Each row is also printed as it comes."""
    lines = [f"| {' | '.join(header)} |", f"|{'---|' * len(header)}"]
    for row in rows:
        lines.append(f"| {' | '.join(map(cell, row))} |")
        print(lines[-1], flush=True)
    return "\n".join(lines)


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if value < 10 else f"{value:,.1f}" if value < 100 else f"{value:,.0f}"
    return (
        f"{value:,}"
        if isinstance(value, int) and abs(value) > 9999
        else ""
        if value is None
        else str(value)
    )


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function()
    return time.perf_counter() - began, result


def medians(functions: Sequence[Callable[[], float]], runs: int = 3) -> list[float]:
    """Each function's median result. They take turns, so that noise falls on all alike."""
    rounds = [[function() for function in functions] for _ in range(runs)]
    return [statistics.median(column) for column in zip(*rounds)]


def fresh(module: str, function: str, *args: object, **environment: str) -> Any:
    """Call a function of a benchmark in a new interpreter."""
    code = f"import json, {module}; print(json.dumps({module}.{function}(*{args!r})))"
    output = subprocess.check_output(
        [sys.executable, "-c", code], cwd=HERE, env=os.environ | environment
    )
    return json.loads(output.splitlines()[-1])


def peak_megabytes() -> float:
    """This process's own peak, which `resource` would inherit from its parent."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024
