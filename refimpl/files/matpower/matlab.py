"""The little of MATLAB that case files use: tables, and arithmetic on their rows and columns.

Nothing is handed to an interpreter. A statement outside this subset is refused by name.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from refimpl.definitions.markets.circle import PI
from refimpl.exact.number import INF, Extended, Infinity
from refimpl.exact.text import quoted, rational
from refimpl.files.matpower.matlab_tokens import Token, lines, tokens
from refimpl.support.errors import InputError

Matrix: TypeAlias = list[list[Extended]]
Value: TypeAlias = Matrix | str

MAX_BITS = 20_000

_ENDS = (";", ",", "\n", "")
_number = lru_cache(maxsize=4096)(rational)


class _Refused(Exception):
    """Why the current statement is not applied."""


def _divide(a: Extended, b: Extended) -> Extended:
    if isinstance(b, Infinity) or b == 0:
        raise _Refused("it divides by zero or by infinity")
    return a * (1 / b)


def _power(a: Extended, b: Extended) -> Extended:
    if isinstance(a, Infinity) or isinstance(b, Infinity) or b.denominator != 1 or abs(b) > 100:
        raise _Refused("only whole powers up to 100 are exact")
    return a ** int(b) if b >= 0 else _divide(Fraction(1), a ** int(-b))


_OPERATIONS: dict[str, Callable[[Extended, Extended], Extended]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "^": _power,
}


def _shape(matrix: Matrix) -> tuple[int, int]:
    return len(matrix), len(matrix[0]) if matrix else 0


def _spread(matrix: Matrix, shape: tuple[int, int]) -> Matrix:
    """The matrix, or a scalar repeated to that shape."""
    if _shape(matrix) == (1, 1):
        return [matrix[0] * shape[1] for _ in range(shape[0])]
    if _shape(matrix) != shape:
        raise _Refused("the sizes of its two sides differ")
    return matrix


def _combine(sign: str, left: Matrix, right: Matrix) -> Matrix:
    scalars = _shape(left) == (1, 1), _shape(right) == (1, 1)
    if not {"*": any(scalars), "/": scalars[1], "^": all(scalars)}.get(sign, True):
        raise _Refused(f"{sign} between matrices is not read")
    shape = _shape(right if scalars[0] else left)
    result = [
        list(map(_OPERATIONS[sign[-1]], a, b))
        for a, b in zip(_spread(left, shape), _spread(right, shape), strict=True)
    ]
    sizes = (abs(x.numerator) + x.denominator for r in result for x in r if isinstance(x, Fraction))
    if max(sizes, default=0).bit_length() > MAX_BITS:
        raise _Refused(f"it makes a number of more than {MAX_BITS:,} bits")
    return result


class _Script:
    """A recursive descent over the tokens, which applies each statement as it goes."""

    def __init__(self, script: str, functions: Mapping[str, Mapping[str, int]]) -> None:
        self.tokens = tokens(script)
        self.at = 0
        self.functions = functions
        self.values: dict[str, Value] = {}
        self.outputs: list[str] = []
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

    def unexpected(self) -> _Refused:
        if self.next.kind == "stop":
            return _Refused("the file ends in the middle of it")
        return _Refused(f"{quoted(self.next.text)} on line {self.next.line} is not understood")

    def expect(self, text: str) -> None:
        if not self.take(text):
            raise self.unexpected()

    def name(self) -> str:
        if self.next.kind != "name":
            raise self.unexpected()
        self.at += 1
        return self.tokens[self.at - 1].text

    def names(self) -> list[str]:
        """`a` or `[a, b, c]`."""
        if not self.take("["):
            return [self.name()]
        names = []
        while not self.take("]"):
            names.append(self.take("~") or self.name())
            self.take(",")
        return names

    def statement(self) -> None:
        if not self.values and not self.outputs and self.take("function"):
            self.outputs = self.names()
            while self.next.text not in ("\n", ";", ""):
                self.at += 1
        elif self.take("end", "endfunction", "return"):
            while self.take(";", "\n", "end"):
                pass
            if self.next.kind != "stop":
                raise _Refused("statements follow it")
        elif self.take("define_constants"):
            for constants in self.functions.values():
                self.values.update({name: [[Fraction(n)]] for name, n in constants.items()})
        elif self.next.text == "[":
            self.call()
        else:
            self.assignment()
        if self.next.text not in _ENDS:
            raise self.unexpected()

    def call(self) -> None:
        """`[PQ, PV, ...] = idx_bus`, which binds by position."""
        names = self.names()
        self.expect("=")
        function = self.name()
        if len(names) > len(self.functions.get(function, ())):
            raise _Refused(f"the function {function} is not known to give these values")
        for name, n in zip(names, self.functions[function].values(), strict=False):
            self.values[name] = [[Fraction(n)]]

    def assignment(self) -> None:
        name = self.name()
        if self.next.text not in ("=", "("):
            raise _Refused(f"{name} is not an assignment")
        if self.take("="):
            self.values[name] = self.value()
            return
        table = [list(row) for row in self.lookup(name)]
        rows, columns = self.subscripts(table)
        self.expect("=")
        for i, row in zip(rows, _spread(self.sum(), (len(rows), len(columns))), strict=True):
            for j, cell in zip(columns, row, strict=True):
                table[i][j] = cell
        self.values[name] = table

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
        constants: dict[str, Value] = {"Inf": [[INF]], "inf": [[INF]], "pi": [[PI]]}
        value = self.values.get(name, constants.get(name))
        if not isinstance(value, list):
            raise _Refused(f"{name} is not a number or table that the file has defined")
        return value

    def subscripts(self, table: Matrix) -> tuple[Sequence[int], Sequence[int]]:
        self.expect("(")
        rows = self.subscript(_shape(table)[0])
        self.expect(",")
        columns = self.subscript(_shape(table)[1])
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
        whole = [int(x) - 1 for x in cells if isinstance(x, Fraction) and x.denominator == 1]
        if len(whole) != len(cells) or len(whole) > size or not all(0 <= i < size for i in whole):
            raise _Refused("an index lies outside the table")
        return whole

    def sum(self, in_row: bool = False) -> Matrix:
        result = self.product()
        while self.next.text in ("+", "-"):
            if in_row and self.next.spaced and not self.tokens[self.at + 1].spaced:
                break  # [1 -2] has two entries.
            result = _combine(str(self.take("+", "-")), result, self.product())
        return result

    def product(self) -> Matrix:
        result = self.signed(self.power)
        while sign := self.take("*", "/", ".*", "./"):
            result = _combine(sign, result, self.signed(self.power))
        return result

    def signed(self, operand: Callable[[], Matrix]) -> Matrix:
        if self.take("-"):
            return [[-cell for cell in row] for row in self.signed(operand)]
        return self.signed(operand) if self.take("+") else operand()

    def power(self) -> Matrix:
        result = self.atom()
        while sign := self.take("^", ".^"):
            result = _combine(sign, result, self.signed(self.atom))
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
        table = self.lookup(self.name())
        if self.next.text != "(" or self.next.spaced:
            return table
        rows, columns = self.subscripts(table)
        return [[table[i][j] for j in columns] for i in rows]

    def table(self) -> Matrix:
        rows: Matrix = []
        row: list[Extended] = []
        while True:
            line = self.next.line
            if end := self.take(";", "\n", "]"):
                if rows and row and len(row) != len(rows[0]):
                    raise _Refused(f"line {line} has {len(row)} values, not {len(rows[0])}")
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
                if _shape(entry) != (1, 1):
                    raise _Refused(f"line {line} puts a table inside a table")
                row += entry[0]


def read_script(
    script: str, place: str, functions: Mapping[str, Mapping[str, int]]
) -> dict[str, Value]:
    """What the script returns: the fields of its structure, or its several outputs.

    `functions` gives the named constants that each known function returns, in order.
    """
    reader = _Script(script, functions)
    while reader.next.kind != "stop":
        if reader.take(";", ",", "\n"):
            continue
        line = reader.next.line
        try:
            reader.statement()
        except (_Refused, InputError, ArithmeticError, RecursionError) as cause:
            statement = quoted(lines(script)[line - 1].strip())
            reason = "it is nested too deeply" if isinstance(cause, RecursionError) else cause
            raise InputError(f"{place}, line {line}: cannot apply {statement}: {reason}") from None
    if len(reader.outputs) > 1:
        return {name: value for name, value in reader.values.items() if name in reader.outputs}
    prefix = (reader.outputs or ["mpc"])[0] + "."
    return {
        name.removeprefix(prefix): value
        for name, value in reader.values.items()
        if name.startswith(prefix)
    }
