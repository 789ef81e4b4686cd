"""Reads the players' names from a list or a spreadsheet."""

from manycp.instances._sheets import MOST_BYTES, Row, distinct_names, fail, key, parse_rows
from manycp.modelling._files import PathLike, read_text

_WHOLE = ("full name", "player name", "name", "names", "player", "players", "golfer", "golfers")
_FIRST = ("first name", "firstname", "first", "given name", "forename")
_LAST = ("last name", "lastname", "last", "surname", "family name")


def read_names(path: PathLike, players: int, encoding: str | None = None) -> list[str]:
    """One name a line, all on one line, or a table whose header says which column has them."""
    text = read_text(path, MOST_BYTES, encoding)
    rows = parse_rows(text, path)
    columns: list[int] = []
    for top, row in enumerate(rows[:10]):
        columns = _name_columns(row)
        if columns:
            body = rows[top + 1 :]
            if len(row.cells) == 1:
                cells = [(line, ", ".join(filter(None, cells))) for line, cells in body]
            else:
                cells = [
                    (line, " ".join(c[k] for k in columns if k < len(c)).strip())
                    for line, c in body
                ]
            break
    else:
        # Only a blank line tells a title from one player too many.
        titled = len(rows) == players + 1 and rows[1].line > rows[0].line + 1
        rows = rows[titled:]
        if len(rows) == 1:
            cells = [(rows[0].line, name) for name in rows[0].cells]
        else:
            cells = [(line, ", ".join(filter(None, cells))) for line, cells in rows]
    names = distinct_names(cells, path, "player")
    if len(names) != players:
        advice = ""
        if len(names) == players + 1 and not columns:
            advice = f"; if {names[0]!r} is a title, put a line that says 'name' under it"
        raise fail(
            path, None, f"it names {len(names)} players, and the groups hold {players}{advice}"
        )
    return names


def _name_columns(row: Row) -> list[int]:
    header = [key(cell).replace("_", " ") for cell in row.cells]
    whole, first, last = (
        [header.index(word) for word in words if word in header][:1]
        for words in (_WHOLE, _FIRST, _LAST)
    )
    return (first or whole) + last if last else first + whole
