"""What the tests share."""

import json
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import psutil

import manycp as cp

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("MANYCP_DATA", ROOT.parent / "shared" / "data"))
BACKENDS = ["cpsat", "gecode", "chuffed", "native"]
QUEENS = {6: 4, 8: 92, 9: 352, 10: 724, 11: 2680, 12: 14200, 13: 73712, 14: 365596, 15: 2279184}


def queens(n):
    m = cp.Model("queens")
    q = m.int_var(0, n - 1, shape=n, name="q")
    m.add([cp.all_different(q + slope * np.arange(n)) for slope in (0, 1, -1)])
    return m, q


def golomb(marks):
    m = cp.Model("golomb")
    x = m.int_var(0, marks * marks, shape=marks, name="x")
    gaps = [x[j] - x[i] for i in range(marks) for j in range(i + 1, marks)]
    m.add(x[0] == 0, cp.increasing(x, strict=True), cp.all_different(gaps))
    m.minimize(x[-1])
    return m, x


def found(model, backend, variables=None, **options):
    """Every solution as a sorted list, so that a repeat would show."""
    xs = list(model.variables if variables is None else variables)
    stream = cp.solutions(model, backend, **options)
    rows = sorted(tuple(int(v) for v in solution[xs]) for solution in stream)
    assert stream.complete
    return rows


def start_python(code, *args, **options):
    """Run code in a new interpreter that can import `support`."""
    paths = os.pathsep.join([str(ROOT / "tests"), os.environ.get("PYTHONPATH", "")])
    environment = {**os.environ, "PYTHONPATH": paths, **options.pop("env", {})}
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, args)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, **options)


def run_python(code, *args, **options):
    process = start_python(code, *args, **options)
    output, _ = process.communicate(timeout=200)
    assert process.returncode == 0
    return output.strip()


def eventually(condition, seconds=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def alive(processes):
    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if is_alive(process)]


def descendants(pid=None):
    return alive(psutil.Process(pid).children(recursive=True))


class Recorder:
    """A monitor that keeps what a solver reports, and says to stop after some polls."""

    best = None

    def __init__(self, polls=10**9):
        self.solutions, self.objectives, self.polls = [], [], polls

    def stopping(self):
        self.polls -= 1
        return self.polls < 0

    def solution(self, values, objective=None):
        self.solutions.append(values)
        self.objectives.append(objective)

    def bound(self, objective):
        pass


def minizinc(*args, **options):
    """The solutions that MiniZinc prints as JSON, and whether it covered the whole space."""
    command = ["minizinc", "--output-mode", "json", "--output-objective", *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    *blocks, end = done.stdout.split("----------")
    return [json.loads(block) for block in blocks], "==========" in end or "UNSATISFIABLE" in end
