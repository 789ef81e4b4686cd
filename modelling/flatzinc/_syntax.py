"""FlatZinc's syntax: from text to statements."""

import math
import re
from itertools import accumulate, compress, count, repeat
from typing import Any, NamedTuple

from manycp.modelling.language import _domains

_QUOTED = r""""(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_COMMENT = re.compile(rf"({_QUOTED})|%[^\n]*|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/")
_FROM_A_QUOTE = re.compile(r"""(["'].*)""")
_NOTE = r"[ ]?::[ ]?"
_WORD = "[A-Za-z0-9_]"  # which is matched faster than \w
# Nearly all that a compiler writes has one of the first two forms, which need no parser.
_STATEMENT = re.compile(
    rf"""(\s*+)(?:
    constraint[ ]([A-Za-z]{_WORD}*+)\(([A-Za-z0-9_,.\[\]{{}}-]++)\)
      (?:;|::[ ]defines_var\({_WORD}++\);|(?:{_NOTE}\w++(?:\(\w++\))?)++;)
    | var[ ](bool|[-\d.]++|\{{[-\d,]++\}}):[ ]([A-Za-z_]{_WORD}*+)
      (?:[ ]::var_is_introduced[ ]::[ ]is_defined_var;
      |(?:{_NOTE}(?:var_is_introduced|is_defined_var))*+[ ]?;)
    | ((?:[^;"']++|{_QUOTED})*+;|(?s:.+)))""",
    re.ASCII | re.VERBOSE,
)
_ENDED = re.compile(rf"""(?:[^;"']++|{_QUOTED})*+;""")
_ARRAY = re.compile(
    rf"array \[1\.\.(\d{{1,9}})\] of (var )?(int|bool): ([A-Za-z_]{_WORD}*+)"
    r"(?: ?::var_is_introduced)? *= \[([A-Za-z0-9_,-]++)\];",
    re.ASCII,
)
# A list of plain names and numbers is one token, since most of a large file is such lists.
_TOKEN = re.compile(
    r"\[[\w, -]*+\]|[A-Za-z_]\w*|[-+]?\d++(?:\.\d+)?[eE][-+]?\d+|[-+]?\d\w*(?:\.\d+)?"
    rf"|\.\.|::|{_QUOTED}|\S",
    re.ASCII,
)
_NAME = re.compile(r"[A-Za-z_]\w*|'[^']+'", re.ASCII)
_NUMBERS = re.compile(r"\[-?\d{1,90}+(?:,-?\d{1,90}+)*+\]")
_NAMES = re.compile(r"\[[A-Za-z_]\w*+(?:,[A-Za-z_]\w*+)*+\]", re.ASCII)
_DEEPEST = 50
FLOATS = "floats are not supported, only integers and Booleans; scale the numbers to integers"


class Invalid(Exception):
    """What is wrong with the statement that is being read."""


class Call(NamedTuple):
    name: str
    args: list[Any]


class Set(NamedTuple):
    domain: _domains.Domain
    text: str = ""  # of a range, whose bounds matter even when it is empty


class Text(NamedTuple):
    value: str


class Listed(NamedTuple):
    """An array of names and numbers, as the text between its brackets."""

    entries: str


class Declaration(NamedTuple):
    """`kind` is "int", "bool", "float", "set" or a `Set`. `length` is None for a scalar."""

    name: str
    variable: bool
    kind: Any
    length: int | None
    annotations: list[Any]
    value: Any


class Solve(NamedTuple):
    aim: str
    objective: Any
    annotations: list[Any]


class Statements:
    """A text's statements, in columns that hold None where they do not apply.

    Attributes:
        predicates: Of the constraints that are written with no spaces, strings or calls.
        arguments: The text between their parentheses, which has not been checked.
        names: Of the variables with no value, and no annotation that matters.
        kinds: The text of their types, which `types` has as "bool" or a `Set`.
        parsed: The other statements by their number, but for the declarations of predicates.
        at: The number of the statement that is being read, for an error to name its line.
    """

    def __init__(self, text: str) -> None:
        if "%" in text or ("*" in text and "/*" in text):  # one character is found far faster
            text = _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n") or " ", text)
        if ", " in text:  # as other writers space their lists
            pieces = _FROM_A_QUOTE.split(text)
            pieces[::2] = [piece.replace(", ", ",") for piece in pieces[::2]]
            text = "".join(pieces)
        parts = _STATEMENT.split(text.rstrip())
        columns = [parts[k::7] for k in range(1, 7)]
        self._spaces, self.predicates, self.arguments, self.kinds, self.names, others = columns
        self._others = dict(zip(compress(count(), others), filter(None, others)))
        self.types: dict[str, Any] = {}
        self.parsed: dict[int, Call | Declaration | Solve] = {}
        self.at = 0

    def parse(self) -> None:
        for number, text in self._others.items():
            self.at = number
            if array := _ARRAY.fullmatch(text):
                size, variable, kind, name, entries = array.groups()
                item: Any = Declaration(name, bool(variable), kind, int(size), [], Listed(entries))
            else:
                item = parse(text[:-1] if _ENDED.fullmatch(text) else None)
            if item:
                self.parsed[number] = item
        for kind in filter(None, dict.fromkeys(self.kinds)):
            try:
                self.types[kind] = _Parser(f"var {kind}: x").declaration().kind
                if self.types[kind] == "float":
                    raise Invalid(FLOATS)
            except Invalid:
                self.at = self.kinds.index(kind)
                raise
        last = next((k for k, item in self.parsed.items() if type(item) is Solve), len(self.names))
        for number in range(last + 1, len(self.names)):
            if number in self.parsed or number not in self._others:
                self.at = number
                raise Invalid("nothing may follow the solve item")

    def lines(self) -> list[int]:
        """The line on which each begins."""
        steps = [*map(str.count, self._spaces, repeat("\n")), 0]
        steps[0] += 1
        for number, text in self._others.items():
            steps[number + 1] += text.count("\n")
        return list(accumulate(steps))


def parse(statement: str | None) -> Call | Declaration | Solve | None:
    """A constraint, a declaration or the solve item; None for a predicate's declaration.

    In values, a name is a `str`, an array is a `list`, and a set of floats is a `float`.
    """
    if statement is None:
        raise Invalid("this statement does not end with ';'")
    if re.match(r"predicate\b", statement):
        return None
    parser = _Parser(statement)
    item: Call | Declaration | Solve
    if parser.accept("constraint"):
        item = parser.value()
        if not isinstance(item, Call):
            raise Invalid("expected a predicate and its arguments after 'constraint'")
        parser.annotations()
    elif parser.accept("solve"):
        annotations, aim = parser.annotations(), parser.take()
        if aim not in ("satisfy", "minimize", "maximize"):
            raise Invalid(f"expected satisfy, minimize or maximize, not {aim!r}")
        item = Solve(aim, None if aim == "satisfy" else parser.value(), annotations)
    else:
        item = parser.declaration()
    parser.expect(";")
    return item


def parse_arguments(text: str) -> list[Any]:
    """The values between a constraint's parentheses."""
    call: Call = _Parser(f"f({text})").value()
    return call.args


def atom_of(token: str) -> Any:
    if token[0] in "-+0123456789":
        try:
            if len(token) < 100:
                return int(token, 0 if "x" in token or "o" in token else 10)
        except ValueError:
            if re.fullmatch(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?", token):
                return float(token)
    elif _NAME.fullmatch(token):
        return token
    raise Invalid(f"unexpected {token[:40]!r}")


class _Parser:
    def __init__(self, statement: str) -> None:
        self._tokens = [";", *reversed(_TOKEN.findall(statement))]

    def take(self) -> str:
        if len(self._tokens) == 1:
            raise Invalid("the statement ends too soon")
        return self._tokens.pop()

    def accept(self, token: str) -> bool:
        found = self._tokens[-1] == token
        if found:
            self._tokens.pop()
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise Invalid(f"expected {token!r} before {self._tokens[-1][:40]!r}")

    def annotations(self) -> list[Any]:
        found = []
        while self.accept("::"):
            found.append(self._annotation())
        return found

    def _annotation(self) -> Any:
        """A call whose arguments cannot be read is passed over, and gives None."""
        if self._tokens[-2:-1] != ["("]:
            return self.value()
        before = self._tokens.copy()
        try:
            return self.value()
        except Invalid:
            self._tokens, depth = before[:-2], 1
            while depth:
                depth += {"(": 1, ")": -1}.get(self.take(), 0)
            return None

    def declaration(self) -> Declaration:
        length = None
        if self.accept("array"):
            indices = self.value()
            if not (type(indices) is list and len(indices) == 1 and isinstance(indices[0], Set)):
                raise Invalid("expected an index set such as [1..3] after 'array'")
            length = _domains.size(indices[0].domain)
            self.expect("of")
        variable = self.accept("var")
        kind = self.value()
        if kind == "set":
            self.expect("of")
            self.value()
        elif kind == "float" or isinstance(kind, float):
            kind = "float"
        elif not (isinstance(kind, Set) or kind in ("int", "bool")):
            raise Invalid(f"expected a declaration, a constraint or solve, not {str(kind)[:40]!r}")
        self.expect(":")
        name = atom_of(self.take())
        if type(name) is not str:
            raise Invalid(f"expected a name, not {name!r}")
        annotations = self.annotations()
        return Declaration(
            name, variable, kind, length, annotations, self.value() if self.accept("=") else None
        )

    def value(self, depth: int = 0) -> Any:
        token = self.take()
        if depth > _DEEPEST:
            raise Invalid("the brackets are nested too deeply")
        if token[0] == "[":
            if token == "[":
                return self._until("]", depth)
            if _NUMBERS.fullmatch(token):
                return list(map(int, token[1:-1].split(",")))
            if _NAMES.fullmatch(token):
                return token[1:-1].split(",")
            items = [item.strip() for item in token[1:-1].split(",")]
            if not all(items[:-1]):
                raise Invalid("a list has an empty entry")
            return [atom_of(item) for item in items if item]
        if token == "{":
            members = self._until("}", depth)
            if float in map(type, members):
                return math.nan
            if not all(type(member) is int for member in members):
                raise Invalid("a set holds whole numbers")
            return Set(_domains.from_values(members))
        if token[0] == '"' and len(token) > 1:
            return Text(re.sub(r'\\(["\\])', r"\1", token[1:-1]))
        atom = atom_of(token)
        following = self._tokens[-1]
        if following == "..":
            self.take()
            last = atom_of(self.take())
            if float in (type(atom), type(last)):
                return math.nan
            if type(atom) is not int or type(last) is not int:
                raise Invalid("a range is of whole numbers")
            return Set(_domains.interval(atom, last), f"{atom}..{last}")
        if following == "(" and type(atom) is str:
            self.take()
            return Call(atom, self._until(")", depth))
        if following[0] == "[" and type(atom) is str:
            return Call("[]", [atom, self.value(depth + 1)])
        return atom

    def _until(self, closing: str, depth: int) -> list[Any]:
        items = []
        while not self.accept(closing):
            items.append(self.value(depth + 1))
            if self._tokens[-1] != closing:
                self.expect(",")
        return items
