"""Tables as spreadsheets save them, and the names in them."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from manycp.modelling._errors import InputError
from manycp.modelling._files import PathLike, parse_json, read_text

MOST_BYTES = 5_000_000
LARGEST_NUMBER = 1_000_000_000

_SEPARATORS = ",;\t|"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TOTAL = re.compile(r"(grand )?totals?:?")
REMARKS = re.compile(r"(note|remark|comment|total)s?")  # a column that is not data
_WHOLE = re.compile(r"\+?([0-9]{1,18})(?:[.,]0{1,2}|[.,]0{4,})?")


class Cells(list[str]):
    """A line's cells, which know how many were `written`, with the empty ones at the end."""

    written = 0


class Row(NamedTuple):
    """The cells of a line, trimmed, without the empty ones at its end."""

    line: int
    cells: list[str]


def fail(path: PathLike, line: int | None, cause: str) -> InputError:
    return InputError(f"{path}{f', line {line}' if line else ''}: {cause}")


def key(name: str) -> str:
    """A name or keyword without the differences that do not matter: case, spacing and form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def whole_number(cell: str, path: PathLike, line: int, what: str) -> int:
    """A number from 0, also as "12.0" or "12,00". "1,000" is ambiguous, and is refused."""
    match = _WHOLE.fullmatch(key(cell))
    if not match or int(match[1]) > LARGEST_NUMBER:
        raise fail(
            path,
            line,
            f"{what} must be a whole number from 0 to {LARGEST_NUMBER} with no separators, "
            f"not {cell[:40]!r}",
        )
    return int(match[1])


def parse_rows(text: str, path: PathLike, separator: str | None = None) -> list[Row]:
    """The rows that hold data: no blank rows, totals, or comments, which start with "# "."""
    lines = text.replace("\xa0", " ").split("\n")
    declared = re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0], re.IGNORECASE)
    if declared:
        separator, lines[0] = declared[1], ""
    lines = ["" if re.match(r'\s*"?(#+|%+|//)(\s|$)', line) else line for line in lines]
    separator = separator or _likeliest_separator(lines)
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        records = [
            (reader.line_num, [_unguard(c.strip().strip("\u200b\ufeff")) for c in record])
            for record in reader
        ]
    except csv.Error as error:
        raise fail(path, reader.line_num, f"not valid CSV: {error}") from None
    filled = [
        (line, cells, [k for k, cell in enumerate(cells) if cell])
        for line, cells in records
        if any(cells)
    ]
    filled = [row for row in filled if not _TOTAL.fullmatch(key(row[1][row[2][0]]))]
    starts = [places[0] for *_, places in filled if len(places) > 1]
    margin = min(starts or [places[0] for *_, places in filled], default=0)
    rows = []
    for line, cells, places in filled:
        kept = Cells(cells[min(margin, places[0]) : places[-1] + 1])
        kept.written = len(cells) - margin
        rows.append(Row(line, kept))
    return rows


def written(cells: list[str]) -> int:
    """How many cells a row had in the file. A spreadsheet writes the empty ones too."""
    return cells.written if isinstance(cells, Cells) else len(cells)


def _likeliest_separator(lines: list[str]) -> str:
    """The one that is on most lines. On a tie a comma loses, since names and decimals hold it."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines[:200]]
    return max(_SEPARATORS, key=lambda s: (sum(s in line for line in bare), s != ","))


def _unguard(cell: str) -> str:
    return (
        cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell
    )


def csv_text(rows: Iterable[Sequence[str | int]]) -> str:
    """CSV in which no name can run as a formula, with the mark that makes Excel read UTF-8."""
    output = io.StringIO()
    csv.writer(output).writerows(
        [
            f"'{c}" if isinstance(c, str) and c.lstrip("'").startswith(_FORMULA_STARTS) else c
            for c in row
        ]
        for row in rows
    )
    return "\ufeff" + output.getvalue()


def labels(names: Iterable[str] | None, count: int, what: str) -> tuple[str, ...]:
    """Checked names, or else the numbers from 0."""
    if names is None:
        return tuple(map(str, range(count)))
    listed = tuple(map(str, names))
    if len(listed) != count:
        raise InputError(f"there are {len(listed)} names for {count} {what}s")
    name, times = (Counter(map(key, listed)).most_common(1) or [("", 0)])[0]
    if times > 1:
        raise InputError(f"{times} {what}s are called {name!r}; make the names differ")
    return listed


def distinct_names(cells: Iterable[tuple[int, str]], path: PathLike, what: str) -> list[str]:
    """The names from (line, name) pairs, which must be present and differ."""
    seen: dict[str, int] = {}
    names = []
    for line, name in cells:
        if not name:
            raise fail(path, line, f"a {what} has no name")
        if key(name) in seen:
            raise fail(path, line, f"the {what} {name!r} is already on line {seen[key(name)]}")
        seen[key(name)] = line
        names.append(name)
    return names


def schedule_file(
    path: PathLike, columns: Sequence[str], named: dict[str, Sequence[str]]
) -> tuple[Any, list[list[int]]]:
    """Read a schedule: (the JSON solution, []) or (None, the rows of a table as numbers).

    In a table, the `named` columns hold names, or numbers from 0 or from 1.
    """
    text = read_text(path, MOST_BYTES)
    if text.lstrip().startswith(("[", "{")):
        document = parse_json(text, path)
        solution = document.get("solution") if isinstance(document, dict) else document
        if solution is None:
            raise fail(path, None, "it holds no solution")
        return solution, []
    rows = parse_rows(text, path)
    top = next((k for k, row in enumerate(rows) if set(columns) <= set(map(key, row.cells))), None)
    if top is None:
        raise fail(path, None, f"a schedule is JSON, or CSV with the columns {', '.join(columns)}")
    header = list(map(key, rows[top].cells))
    body = [Row(line, cells + [""] * len(header)) for line, cells in rows[top + 1 :]]
    written = {key(row.cells[header.index(column)]) for row in body for column in named}
    numbers: dict[str, dict[str, int]] = {}
    for column, names in named.items():
        numbers[column] = {key(name): k for k, name in enumerate(names)}
        for first in (0, 1):
            by_number = {str(k + first): k for k in range(len(names))}
            if written == set(by_number) != set(numbers[column]):
                numbers[column] = by_number
    table = []
    for line, cells in body:
        entry = []
        for column in columns:
            cell = cells[header.index(column)]
            if column in named and key(cell) not in numbers[column]:
                raise fail(path, line, f"the {column} {cell!r} is not in this instance")
            entry.append(
                numbers[column][key(cell)]
                if column in named
                else whole_number(cell, path, line, f"the {column}")
            )
        table.append(entry)
    return None, table


def grouped(rows: Iterable[Sequence[int]]) -> list[list[list[int]]]:
    """The rest of each row, in one list for each value of the first column, ascending."""
    groups: dict[int, list[list[int]]] = {}
    for first, *rest in rows:
        groups.setdefault(first, []).append(rest)
    return [groups[first] for first in sorted(groups)]
