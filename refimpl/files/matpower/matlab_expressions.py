"""MATLAB's expressions, as far as case files use them: tables, and arithmetic on their parts."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from refimpl.definitions.markets.circle import PI
from refimpl.exact.number import INF
from refimpl.exact.text import quoted, rational
from refimpl.files.matpower.matlab_values import (
    NAN,
    Cell,
    Malformed,
    Matrix,
    NotEvaluated,
    Unknown,
    Value,
    combine,
    shape_of,
)

_CONSTANTS: dict[str, Cell] = {"Inf": INF, "inf": INF, "pi": PI, "NaN": NAN, "nan": NAN}
_ELEMENTWISE = ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "abs", "round")
"""Functions whose result has the shape of their argument, so that only its cells are unknown."""

_number = lru_cache(maxsize=4096)(rational)


class Token(NamedTuple):
    """`spaced` is whether blank space comes before it, which matters inside brackets."""

    kind: str
    text: str
    line: int
    spaced: bool


_TOKEN = re.compile(
    r"""(?P<skip>[^\S\n]+|[%\#].*|\.\.\..*\n?)
    |(?P<number>(?:[0-9]+(?:\.(?![*/^]|\.\.)[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>[A-Za-z][A-Za-z0-9_]*(?:\.[A-Za-z][A-Za-z0-9_]*)*)
    |(?P<text>(?<![\w\])}'.])'(?:[^'\n]|'')*'|"[^"\n]*")
    |(?P<sign>\.[*/^]|\n|.)""",
    re.VERBOSE,
)


def lines(script: str) -> list[str]:
    """The lines. Unlike `splitlines`, it does not end a comment at a form feed or the like."""
    return re.split(r"\r\n|\r|\n", script)


def _without_block_comments(script: str) -> str:
    kept = []
    depth = 0
    for line in lines(script):
        depth += line.strip() == "%{"
        kept.append("%" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(kept) + "\n"


def tokens(script: str) -> list[Token]:
    """Everything but comments and blank space. The last token is of the kind "stop"."""
    found = []
    line, spaced = 1, False
    for match in _TOKEN.finditer(_without_block_comments(script)):
        kind, text = str(match.lastgroup), match[0]
        if kind != "skip":
            found.append(Token(kind, text, line, spaced))
        spaced = kind == "skip"
        line += text.endswith("\n")
    return [*found, Token("stop", "", line - 1, False)]


class Outside(NotEvaluated):
    """An index lies outside its table. An assignment to it would make the table grow."""


class Expressions:
    """A recursive descent over the tokens. `line` is where the current statement begins."""

    def __init__(self, script: str) -> None:
        self.tokens, self.lines = tokens(script), lines(script)
        self.at, self.line = 0, 1
        self.values: dict[str, Value] = {}
        self.extent: list[int] = []

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *texts: str) -> str | None:
        """Pass the next token, if it is one of these."""
        if self.next.text not in texts:
            return None
        self.at += 1
        return self.tokens[self.at - 1].text

    def unknown(self, reason: object) -> Unknown:
        """The mark for a value that the current statement sets, and that we cannot tell."""
        return Unknown(f"depends on {self.statement_text()}: {reason}")

    def statement_text(self) -> str:
        return f"line {self.line}, {quoted(self.lines[self.line - 1].strip())}"

    def combined(self, sign: str, left: Matrix, right: Matrix) -> Matrix:
        return combine(sign, left, right, self.unknown)

    def unexpected(self) -> Exception:
        if self.next.kind == "stop":
            return Malformed("the file ends in the middle of it")
        return NotEvaluated(f"{quoted(self.next.text)} on line {self.next.line} is not understood")

    def expect(self, text: str) -> None:
        if not self.take(text):
            raise self.unexpected()

    def name(self) -> str:
        if self.next.kind != "name":
            raise self.unexpected()
        self.at += 1
        return self.tokens[self.at - 1].text

    def value(self) -> Value:
        """Numbers or text. A cell array of labels counts as text."""
        if self.next.kind == "text":
            self.at += 1
            return self.tokens[self.at - 1].text[1:-1]
        if not self.take("{"):
            return self.sum()
        while not self.take("}"):
            if self.next.kind not in ("text", "number") and self.next.text not in tuple(";,\n-"):
                raise self.unexpected()
            self.at += 1
        return "labels"

    def lookup(self, name: str) -> Matrix:
        value = self.values.get(name, [[_CONSTANTS[name]]] if name in _CONSTANTS else None)
        if isinstance(value, Unknown):
            raise NotEvaluated(f"{name} {value.cause}")
        if not isinstance(value, list):
            raise NotEvaluated(f"{name} is not a number or table that the file has defined")
        return value

    def subscripts(self, table: Matrix) -> tuple[Sequence[int], Sequence[int]]:
        self.expect("(")
        rows = self.subscript(shape_of(table)[0])
        self.expect(",")
        columns = self.subscript(shape_of(table)[1])
        self.expect(")")
        return rows, columns

    def subscript(self, size: int) -> Sequence[int]:
        """`:`, `first:last` or a list, counted from 0."""
        if self.take(":"):
            return range(size)
        self.extent.append(size)
        chosen = self.positions(size)
        if len(chosen) == 1 and self.take(":"):
            chosen = range(chosen[0], min(self.positions(size), default=-1) + 1)
        self.extent.pop()
        return chosen

    def positions(self, size: int) -> Sequence[int]:
        cells = [cell for row in self.sum() for cell in row]
        if self.next.text not in (":", ",", ")"):
            raise self.unexpected()
        if unknown := next((cell for cell in cells if isinstance(cell, Unknown)), None):
            raise NotEvaluated(f"an index {unknown.cause}")
        whole = [int(x) - 1 for x in cells if isinstance(x, Fraction) and x.denominator == 1]
        if len(whole) != len(cells) or len(whole) > size or not all(0 <= i < size for i in whole):
            raise Outside("an index lies outside the table")
        return whole

    def sum(self, in_row: bool = False) -> Matrix:
        result = self.product()
        while self.next.text in ("+", "-"):
            if in_row and self.next.spaced and not self.tokens[self.at + 1].spaced:
                break  # [1 -2] has two entries.
            result = self.combined(str(self.take("+", "-")), result, self.product())
        return result

    def product(self) -> Matrix:
        result = self.signed(self.power)
        while sign := self.take("*", "/", ".*", "./"):
            result = self.combined(sign, result, self.signed(self.power))
        return result

    def signed(self, operand: Callable[[], Matrix]) -> Matrix:
        if self.take("-"):
            return [
                [c if isinstance(c, Unknown) else -c for c in row] for row in self.signed(operand)
            ]
        return self.signed(operand) if self.take("+") else operand()

    def power(self) -> Matrix:
        result = self.atom()
        while sign := self.take("^", ".^"):
            result = self.combined(sign, result, self.signed(self.atom))
        return result

    def atom(self) -> Matrix:
        if self.next.kind == "number":
            self.at += 1
            return [[_number(self.tokens[self.at - 1].text)]]
        if self.extent and self.take("end"):
            return [[Fraction(self.extent[-1])]]
        if self.take("["):
            return self.table()
        if self.take("("):
            inner = self.sum()
            self.expect(")")
            return inner
        name = self.name()
        if name in _ELEMENTWISE and name not in self.values and self.next.text == "(":
            unknown = self.unknown(f"{name} is not evaluated")
            return [[unknown for _ in row] for row in self.atom()]
        table = self.lookup(name)
        if self.next.text != "(" or self.next.spaced:
            return table
        rows, columns = self.subscripts(table)
        return [[table[i][j] for j in columns] for i in rows]

    def table(self) -> Matrix:
        rows: Matrix = []
        row: list[Cell] = []
        while True:
            line = self.next.line
            if end := self.take(";", "\n", "]"):
                if rows and row and len(row) != len(rows[0]):
                    raise Malformed(f"line {line} has {len(row)} values, not {len(rows[0])}")
                rows += [row] if row else []
                row = []
                if end == "]":
                    return rows
                continue
            if row and not self.take(",") and not self.next.spaced:
                raise self.unexpected()
            if self.next.kind == "number" and self.tokens[self.at + 1].kind == "number":
                row += self.atom()[0]  # Nearly every entry is so plain, and tables are large.
            elif self.next.text not in (";", "\n", "]"):
                entry = self.sum(in_row=True)
                if shape_of(entry) != (1, 1):
                    raise NotEvaluated(f"line {line} puts a table inside a table")
                row += entry[0]
