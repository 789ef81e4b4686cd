"""Fills the caches of compiled code once, so that parallel tests do not each compile the same
code.
"""

from concurrent.futures import ProcessPoolExecutor

import manycp as cp
from manycp.instances import TTPPV, Golfers, Talent
from support.cases import CASES, build


def engine():
    cp.solve(build("linear <=", "plain")[0], "native")
    Talent.random(6, 4).solve()
    Golfers(5, 3, 7).solve(workers=1)


def propagators():
    for case in CASES:
        cp.propagate(build(case, "plain")[0])
    TTPPV.random(4).solve(workers=1)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for future in [pool.submit(engine), pool.submit(propagators)]:
            future.result()
