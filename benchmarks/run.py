"""Runs the named benchmarks, or all of them, and rewrites their tables in docs/benchmarks.md."""

import re
import sys
from importlib import import_module

from common import HERE

PAGE = HERE.parent / "docs" / "benchmarks.md"


def main(wanted: list[str]) -> None:
    names = re.findall(r"<!-- (\w+\.\w+) -->", PAGE.read_text())
    unknown = [w for w in wanted if not any(w in (name, name.partition(".")[0]) for name in names)]
    if unknown:
        sys.exit(f"there is no benchmark {unknown[0]}; choose from {', '.join(names)}")
    for name in names:
        module, function = name.split(".")
        if not wanted or name in wanted or module in wanted:
            print(f"\n{name}", flush=True)
            text = getattr(import_module(module), function)()
            before, mark, rest = PAGE.read_text().partition(f"<!-- {name} -->")
            PAGE.write_text(f"{before}{mark}\n{text}\n{rest[rest.index('<!-- end -->') :]}")


if __name__ == "__main__":
    main(sys.argv[1:])
