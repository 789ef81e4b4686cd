"""Reads tournaments. The format is known from the content."""

import re
from itertools import combinations
from typing import Any, NamedTuple

from manycp.instances._parameters import Parameters, is_parameters
from manycp.instances._sheets import (
    MOST_BYTES,
    Row,
    distinct_names,
    fail,
    key,
    parse_rows,
    whole_number,
    written,
)
from manycp.instances.ttppv._data import MOST_TEAMS
from manycp.modelling._files import PathLike, read_text

_HOME, _AWAY = (
    ("h", "home", "1", "x", "true", "yes"),
    ("a", "away", "0", "2", "@", "false", "no", ""),
)
_HEADING = re.compile(r"distances?( matrix)?:?")


class Found(NamedTuple):
    hosts: list[list[bool]]
    names: list[str] | None = None
    distances: list[list[int]] | None = None
    longest_run: int | None = None


def read_league(path: PathLike, encoding: str | None) -> Found:
    text = read_text(path, MOST_BYTES, encoding)
    if text.lstrip().startswith("<"):
        return _robinx(text, path)
    if is_parameters(text):
        return _parameters(Parameters(text, path), path)
    rows = parse_rows(text, path)
    cut = next(
        (k for k, row in enumerate(rows) if k > 1 and _HEADING.fullmatch(key(row.cells[0]))),
        len(rows),
    )
    fixtures = next((k for k, row in enumerate(rows[:cut]) if _game_columns(row)), None)
    if fixtures is not None:
        found = _fixtures(rows[fixtures:cut], path)
    else:
        names, matrix = _square(rows[:cut], path)
        found = Found(_venues(matrix, names, path), names)
    return found._replace(distances=_distances(rows[cut:], found, path)) if rows[cut:] else found


def read_distances(path: PathLike, league: Found, encoding: str | None) -> list[list[int]]:
    return _distances(parse_rows(read_text(path, MOST_BYTES, encoding), path), league, path)


def _venues(matrix: list[Any], names: list[str] | None, path: PathLike) -> list[list[bool]]:
    """From (line, cells) rows, in which the diagonal means nothing."""
    called = names or [str(k) for k in range(len(matrix))]
    hosts = []
    for a, (line, cells) in enumerate(matrix):
        marks = [re.sub(r"[.,]0+$", "", key(str(cell))) for cell in cells]
        for b, mark in enumerate(marks):
            if a != b and mark not in _HOME + _AWAY:
                raise fail(
                    path,
                    line,
                    f"the venue of {called[a]} against {called[b]} is {cells[b]!r}; write H or A",
                )
        hosts.append([mark in _HOME for mark in marks])
    for a, b in combinations(range(len(matrix)), 2):
        if hosts[a][b] == hosts[b][a]:
            raise fail(
                path,
                matrix[b][0],
                f"{'both' if hosts[a][b] else 'neither'} of the teams {called[a]} and "
                f"{called[b]} would host their game",
            )
    return hosts


def _parameters(values: Parameters, path: PathLike) -> Found:
    teams = values.number("nbTeams", "nTeams", "teams")
    venues = values.matrix(teams, teams, "pv", "predefinedVenues", "venues")
    if venues is None:
        raise fail(path, None, "it has no matrix of venues, called pv or predefinedVenues")
    teams = len(venues.rows)
    values.matrix(teams, teams, "pv", "predefinedVenues", "venues")
    distances = values.matrix(teams, teams, "distance", "distances")
    return Found(
        _venues(venues.rows, None, path),
        distances=None if distances is None else [row for _, row in distances.rows],
        longest_run=values.number("longestRun", "maxRun"),
    )


def _square(rows: list[Row], path: PathLike) -> tuple[list[str] | None, list[Row]]:
    """A matrix with the teams' names above and beside it, or a bare one of numbers."""
    rows = rows[
        next((k for k, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), len(rows)) :
    ]
    if not rows or len(rows) > MOST_TEAMS + 1:
        raise fail(
            path, None, f"expected a table of 2 to {MOST_TEAMS} teams, or the columns home and away"
        )
    if all(re.fullmatch(r"-?[0-9]*", cell) for cell in rows[0].cells) and len(rows[0].cells) == len(
        rows
    ):
        cornered = not rows[0].cells[0] or [row.cells[0] for row in rows[1:]] == rows[0].cells[1:]
        if not cornered or len(rows) % 2 == 0:
            return None, [_padded(row, k, len(rows), 0, path) for k, row in enumerate(rows)]
    (top, header), body = rows[0], rows[1:]
    names = distinct_names(((line, cells[0]) for line, cells in body), path, "team")
    cornerless = sorted(map(key, header)) == sorted(map(key, names))
    across = list(
        map(key, distinct_names(((top, n) for n in header[not cornerless :]), path, "team"))
    )
    for line, cells in body:
        if key(cells[0]) not in across:
            raise fail(path, line, f"the team {cells[0]!r} has no column on line {top}")
    if len(across) != len(names):
        raise fail(path, top, f"there are {len(across)} columns of teams, but {len(names)} rows")
    matrix = [_padded(row, k, len(names), 1, path) for k, row in enumerate(body)]
    return names, [
        Row(line, [cells[across.index(key(n))] for n in names]) for line, cells in matrix
    ]


def _padded(row: Row, place: int, teams: int, skipped: int, path: PathLike) -> Row:
    """A row's entries after the `skipped` cells. It may stop at the diagonal, but nowhere else."""
    entries, given = row.cells[skipped:], written(row.cells) - skipped
    if len(entries) > teams or (given < teams and given not in (place, place + 1)):
        raise fail(path, row.line, f"it has {given} entries for {teams} teams")
    return Row(row.line, entries + [""] * (teams - len(entries)))


def _game_columns(row: Row) -> list[int]:
    header = [key(cell).removesuffix(" team") for cell in row.cells]
    once = header.count("home") == header.count("away") == 1
    return [header.index("home"), header.index("away")] if once else []


def _fixtures(rows: list[Row], path: PathLike) -> Found:
    columns = _game_columns(rows[0])
    teams: dict[str, str] = {}
    games: dict[frozenset[str], tuple[int, str]] = {}
    for line, cells in rows[1:]:
        pair = [cells[k] if k < len(cells) else "" for k in columns]
        keys = [key(name) for name in pair]
        if not all(pair) or keys[0] == keys[1]:
            raise fail(path, line, "a game needs a home team and a different away team")
        if games.setdefault(frozenset(keys), (line, keys[0]))[0] != line:
            raise fail(
                path,
                line,
                f"{pair[0]} and {pair[1]} already play on line {games[frozenset(keys)][0]}",
            )
        teams |= {k: name for k, name in zip(keys, pair) if k not in teams}
        if len(teams) > MOST_TEAMS:
            raise fail(path, line, f"there are more than {MOST_TEAMS} teams")
    for a, b in combinations(teams, 2):
        if frozenset((a, b)) not in games:
            raise fail(path, None, f"the game of {teams[a]} and {teams[b]} is missing")
    hosts = [[a != b and games[frozenset((a, b))][1] == a for b in teams] for a in teams]
    return Found(hosts, list(teams.values()))


def _distances(rows: list[Row], league: Found, path: PathLike) -> list[list[int]]:
    """A full matrix or one triangle of it, in the league's order of teams."""
    names, matrix = _square(rows, path)
    if len(matrix) != len(league.hosts):
        raise fail(
            path,
            matrix[0].line if matrix else None,
            f"the distances are for {len(matrix)} teams, not {len(league.hosts)}",
        )
    order = list(range(len(matrix)))
    if names and league.names:
        for name in league.names:
            if key(name) not in map(key, names):
                raise fail(path, None, f"the team {name!r} has no distances")
        order = [list(map(key, names)).index(key(name)) for name in league.names]

    def between(a: int, b: int) -> int:
        cell = matrix[a].cells[b] or matrix[b].cells[a]
        return (
            0
            if a == b and cell in ("", "-")
            else whole_number(cell, path, matrix[a].line, "a distance")
        )

    return [[between(a, b) for b in order] for a in order]


def _robinx(text: str, path: PathLike) -> Found:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(
            re.sub(r"^\s*<\?xml[^>]*>", lambda m: "\n" * m[0].count("\n"), text)
        )
    except (ElementTree.ParseError, DefusedXmlException) as error:
        raise fail(path, None, f"not valid XML: {error}") from None
    for element in root.iter():
        element.tag = key(element.tag.rpartition("}")[2])
        element.attrib = {key(name): value.strip() for name, value in element.attrib.items()}
    ids = {team.get("id"): number for number, team in enumerate(root.iter("team"))}
    if not 2 <= len(ids) <= MOST_TEAMS or root.findtext(".//numberroundrobin", "1").strip() != "1":
        raise fail(path, None, f"expected a RobinX single round robin of 2 to {MOST_TEAMS} teams")
    names = [team.get("name") or team.get("id", "") for team in root.iter("team")]

    def team(element: Any, field: str) -> int:
        if element.get(field) not in ids:
            raise fail(
                path,
                None,
                f"<{element.tag}> has {field}={element.get(field)!r}, which is not one team's id",
            )
        return ids[element.get(field)]

    marks = [["A"] * len(names) for _ in names]
    runs: dict[str, int] = {}
    for rule in (rule for family in root.iterfind(".//constraints/*") for rule in family):
        mode = key(rule.get("mode1", ""))
        hard = key(rule.get("type", "hard")) == "hard" and mode in ("h", "a")
        most = whole_number(rule.get("max", "0"), path, 0, "max")
        if hard and rule.tag == "ca2" and rule.get("min") == "1" and not rule.get("slots"):
            a, b = team(rule, "teams1"), team(rule, "teams2")
            marks[a if mode == "h" else b][b if mode == "h" else a] = "H"
        elif (
            hard
            and rule.tag == "ca3"
            and rule.get("intp") == str(most + 1)
            and not rule.get("teams1")
        ):
            runs[mode] = most
        else:
            raise fail(
                path,
                None,
                f"the constraint <{rule.tag}> with {rule.attrib} is not part of this problem",
            )
    if runs and runs.get("h") != runs.get("a"):
        raise fail(path, None, "the longest home run and the longest away run must be the same")
    given = {
        (team(d, "team1"), team(d, "team2")): whole_number(d.get("dist", ""), path, 0, "dist")
        for d in root.iter("distance")
    }
    distances = [
        [given.get((a, b), given.get((b, a), -(a != b))) for b in range(len(names))]
        for a in range(len(names))
    ]
    if given and min(map(min, distances)) < 0:
        raise fail(path, None, "some distances are missing")
    hosts = _venues([(None, row) for row in marks], names, path)
    return Found(hosts, names, distances if given else None, runs.get("h", len(names)))
