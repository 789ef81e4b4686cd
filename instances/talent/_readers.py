"""Reads films. The format is known from the content."""

import re
from typing import Any, NamedTuple

from manycp.instances._parameters import Parameters, is_parameters
from manycp.instances._sheets import (
    MOST_BYTES,
    REMARKS,
    Row,
    distinct_names,
    fail,
    key,
    parse_rows,
    whole_number,
    written,
)
from manycp.modelling._files import PathLike, read_text

_IN, _OUT = ("1", "x", "y", "yes", "true", "✓"), ("", "0", "-", ".", "n", "no", "false")
_COST = re.compile(r"(daily |day )?(cost|rate|pay|fee|wage)s?( .*)?")
_DURATION = re.compile(r"(duration|length|day|hour)s?( .*)?")


class Found(NamedTuple):
    plays: list[list[bool]]
    costs: list[int] | None
    durations: list[int] | None
    actors: list[str] | None = None
    scenes: list[str] | None = None


def read_film(path: PathLike, encoding: str | None) -> Found:
    text = read_text(path, MOST_BYTES, encoding)
    if is_parameters(text):
        return _parameters(Parameters(text, path), path)
    words = [
        Row(n, re.sub(r"(#|%|//).*", "", line).split())
        for n, line in enumerate(text.split("\n"), 1)
    ]
    words = [row for row in words if row.cells]
    start = len(words)
    while start and all(re.fullmatch(r"[-+0-9.]+", cell) for cell in words[start - 1].cells):
        start -= 1
    if len(words) - start >= 3 and len(words[start].cells) <= 2:
        return _plain(words[start:], path)
    return _sheet(parse_rows(text, path), path)


def _marks(line: int | None, cells: list[Any], path: PathLike) -> list[bool]:
    marks = [re.sub(r"(?<=[01])[.,]0+$", "", key(str(cell))) for cell in cells]
    for cell, mark in zip(cells, marks):
        if mark not in _IN + _OUT:
            raise fail(
                path,
                line,
                f"{cell!r} does not say whether an actor is in a scene; write 1 or 0, and "
                "call a column of pay 'cost'",
            )
    return [mark in _IN for mark in marks]


def _parameters(values: Parameters, path: PathLike) -> Found:
    scenes = values.number("numScenes", "num_pieces", "nScenes")
    actors = values.number("numActors", "num_players", "nActors")
    matrix = values.matrix(actors, scenes, "ia", "rehearsal", "playing")
    if matrix is None:
        raise fail(
            path, None, "it has no matrix of actors and scenes, called ia, rehearsal or playing"
        )
    plays = [_marks(line, row, path) for line, row in matrix.rows]
    durations = values.numbers(len(plays[0]), "d", "duration", "durations")
    if durations is None:
        raise fail(path, None, "it has no durations, called d, duration or durations")
    return Found(plays, values.numbers(len(plays), "c", "cost", "costs"), durations)


def _plain(rows: list[Row], path: PathLike) -> Found:
    """The numbers of scenes and actors, each actor's row and cost, and the durations."""
    head = 1 if len(rows[0].cells) == 2 else 2
    if head == 2 and len(rows[2].cells) == len(rows[1].cells) == 1:
        rows = rows[1:]  # the film's name is a number
    sizes = [
        whole_number(cell, path, line, "a size") for line, cells in rows[:head] for cell in cells
    ]
    if len(sizes) != 2:
        raise fail(path, rows[0].line, "expected the number of scenes and the number of actors")
    scenes, actors = sizes
    body = rows[head:]
    for number, (line, cells) in enumerate(body[: actors + 1]):
        wanted = scenes + (number < actors)
        if len(cells) != wanted:
            what = f"{scenes} scenes and a cost" if number < actors else f"{scenes} durations"
            raise fail(path, line, f"it has {len(cells)} numbers, where {what} make {wanted}")
    if len(body) != actors + 1:
        raise fail(
            path,
            rows[-1].line,
            f"{actors} actors and the durations need {actors + 1} rows, not {len(body)}",
        )
    return Found(
        [_marks(line, cells[:-1], path) for line, cells in body[:-1]],
        [whole_number(cells[-1], path, line, "a cost") for line, cells in body[:-1]],
        [whole_number(cell, path, body[-1].line, "a duration") for cell in body[-1].cells],
    )


def _sheet(rows: list[Row], path: PathLike) -> Found:
    """Scenes across, actors down, with an optional column of costs and row of durations."""
    rows = rows[
        next((k for k, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), len(rows)) :
    ]
    if len(rows) < 2:
        raise fail(
            path,
            None,
            "expected a row of scene names and a row for each actor, or one of the formats "
            "in the docs",
        )
    top, header = rows[0]
    cost_columns = [k for k, cell in enumerate(header) if k and _COST.fullmatch(key(cell))]
    if len(cost_columns) > 1:
        raise fail(
            path,
            top,
            f"both {header[cost_columns[0]]!r} and {header[cost_columns[1]]!r} look like the costs",
        )
    columns = [
        k
        for k in range(1, len(header))
        if k not in cost_columns and not REMARKS.fullmatch(key(header[k]))
    ]
    scenes = distinct_names(((top, header[k]) for k in columns), path, "scene")
    if all(key(name) in _IN + _OUT for name in scenes) and len(scenes) > 1:
        raise fail(path, top, "the first row must name the scenes")
    cast: list[Row] = []
    durations = None
    for line, cells in rows[1:]:
        # Only the durations may leave out a last cell, where a cost would be.
        needed = columns[-1] + 1 if columns and _DURATION.fullmatch(key(cells[0])) else len(header)
        if len(cells) > len(header) or written(cells) < needed:
            raise fail(
                path, line, f"it has {written(cells)} cells, and line {top} has {len(header)}"
            )
        cells = cells + [""] * (len(header) - len(cells))
        if not _DURATION.fullmatch(key(cells[0])) or any(cells[k] for k in cost_columns):
            cast.append(Row(line, cells))
        elif durations is not None:
            raise fail(path, line, "the durations are given twice")
        else:
            durations = [
                whole_number(cells[k], path, line, f"the duration of {header[k]!r}")
                for k in columns
            ]
    return Found(
        [_marks(line, [cells[k] for k in columns], path) for line, cells in cast],
        [
            whole_number(cells[k], path, line, f"the cost of {cells[0]!r}")
            for line, cells in cast
            for k in cost_columns
        ]
        or None,
        durations,
        distinct_names(((line, cells[0]) for line, cells in cast), path, "actor"),
        scenes,
    )
