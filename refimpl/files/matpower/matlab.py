"""The statements of a MATLAB case file, applied as data. Nothing is handed to an interpreter.

A statement that we cannot evaluate marks as unknown all that it may change. One that may change
anything, such as a call of another script, is refused.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from refimpl.files.matpower.matlab_expressions import Expressions, Outside
from refimpl.files.matpower.matlab_values import (
    Malformed,
    NotEvaluated,
    Unknown,
    Value,
    shape_of,
    spread,
)
from refimpl.support.errors import InputError

_ENDS = (";", ",", "\n", "")
_OPENERS = ("if", "for", "while", "switch", "try")
_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_BRANCHES = ("else", "elseif", "case", "otherwise", "catch", "break", "continue")
_HARMLESS = (
    *("disp", "display", "fprintf", "printf", "warning", "clc", "format", "tic", "toc"),
    *("close", "save", "savecase"),
)
_LOOSE = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_RUN_CODE = ("eval", "evalc", "evalin", "assignin", "feval", "run", "system")


class _Script(Expressions):
    """Applies each statement as it goes. `skipped` are the lines of those that it could not."""

    def __init__(self, script: str, functions: Mapping[str, Mapping[str, int]]) -> None:
        super().__init__(script)
        self.functions = functions
        self.outputs: list[str] = []
        self.skipped: set[int] = set()

    def names(self) -> list[str]:
        """`a` or `[a, b, c]`."""
        if not self.take("["):
            return [self.name()]
        names = []
        while not self.take("]"):
            names.append(self.take("~") or self.name())
            self.take(",")
        return names

    def more(self) -> bool:
        """Go to the next statement, if there is one."""
        while self.take(";", ",", "\n"):
            pass
        self.line = self.line if self.next.kind == "stop" else self.next.line
        return self.next.kind != "stop"

    def pass_statement(self) -> list[str]:
        """Go to the end of the statement, and give those of its tokens that no bracket holds."""
        outer, depth = [], 0
        while depth or self.next.text not in _ENDS:
            if self.next.kind == "stop":
                raise self.unexpected()
            if self.next.text in _RUN_CODE and self.next.text not in self.values:
                raise Malformed(f"{self.next.text} may change anything")
            depth += (self.next.text in ("(", "[", "{")) - (self.next.text in (")", "]", "}"))
            if depth < 0:
                raise Malformed("it closes a bracket that is not open")
            outer += [] if depth else [self.next.text]
            self.at += 1
        return outer

    def statement(self) -> None:
        if not self.values and not self.outputs and self.take("function"):
            self.outputs = self.names()
            while self.next.text not in ("\n", ";", ""):
                self.at += 1
        elif self.next.text in ("end", "endfunction", "return", "function"):
            while self.take(";", "\n", "end", "endfunction", "return"):
                pass
            if self.next.kind != "stop" and self.next.text != "function":
                raise Malformed("statements follow it")
            self.at = len(self.tokens) - 1
        elif self.take("define_constants"):
            for constants in self.functions.values():
                self.values.update({name: [[Fraction(n)]] for name, n in constants.items()})
        elif self.next.text in _OPENERS:
            self.block()
        else:
            begin = self.at
            try:
                (self.call if self.next.text == "[" else self.assignment)()
            except NotEvaluated as reason:
                self.at = begin
                self.forget(self.unknown(reason))

    def finish(self) -> None:
        if self.next.text not in _ENDS:
            raise self.unexpected()

    def call(self) -> None:
        """`[PQ, PV, ...] = idx_bus`, which binds by position."""
        names = self.names()
        self.expect("=")
        function = self.name()
        if len(names) > len(self.functions.get(function, ())):
            raise NotEvaluated(f"the function {function} is not known to give these values")
        if self.take("("):
            self.expect(")")
        self.finish()
        for name, n in zip(names, self.functions[function].values(), strict=False):
            self.values[name] = [[Fraction(n)]]

    def assignment(self) -> None:
        name = self.name()
        if self.next.text not in ("=", "("):
            raise self.unexpected()
        if self.take("="):
            if [token.text for token in self.tokens[self.at : self.at + 3]] == ["struct", "(", ")"]:
                self.at += 3
                self.bind(name, "structure")
                return
            value = self.value()
            self.finish()
            self.bind(name, value)
            return
        table = [list(row) for row in self.lookup(name)]
        rows, columns = self.subscripts(table)
        self.expect("=")
        cells = spread(self.sum(), (len(rows), len(columns)))
        self.finish()
        for i, row in zip(rows, cells, strict=True):
            for j, cell in zip(columns, row, strict=True):
                table[i][j] = cell
        self.values[name] = table

    def bind(self, name: str, value: Value) -> None:
        """A new value for a structure takes the place of all its fields."""
        for field in [field for field in self.values if field.startswith(f"{name}.")]:
            del self.values[field]
        self.values[name] = value

    def forget(self, unknown: Unknown) -> None:
        """Pass a statement without applying it, and mark all that it may change."""
        begin = self.at
        outer = self.pass_statement()
        end, first = self.at, self.tokens[begin].text
        if "=" not in outer and (first in _HARMLESS or (first == "clear" and not self.values)):
            return
        if "=" not in outer:
            raise Malformed(f"{first} is not an assignment, and may change anything")
        self.skipped.add(self.line)
        self.at = begin + 1
        if first == "[":
            while not self.take("="):
                if self.next.kind == "name" and self.tokens[self.at - 1].text != "(":
                    self.bind(self.next.text, unknown)
                self.at += 1
        elif not self.forget_cells(first, unknown, end):
            self.bind(first, unknown)
        self.at = end

    def forget_cells(self, name: str, unknown: Unknown, end: int) -> bool:
        """Mark the cells in `name(rows, columns) = ...`, if the table keeps its size."""
        table = self.values.get(name)
        deletes = [token.text for token in self.tokens[end - 3 : end]] == ["=", "[", "]"]
        if not isinstance(table, list) or deletes or not self.take("("):
            return False
        height, width = shape_of(table)
        rows = self.reached(height, ",")
        columns = self.reached(width, ")") if rows is not None else None
        if rows is None or columns is None or not self.take("="):
            return False
        self.values[name] = table = [list(row) for row in table]
        for i in rows:
            for j in columns:
                table[i][j] = unknown
        return True

    def reached(self, size: int, closer: str) -> Sequence[int] | None:
        """The positions that a subscript may reach, or None if the table may change its size."""
        begin, self.extent = self.at, []
        try:
            chosen = self.subscript(size)
            self.expect(closer)
            return chosen
        except Outside:
            return None
        except NotEvaluated:
            self.at, self.extent, depth = begin, [], 0
        while depth or self.next.text not in (",", ")"):
            depth += (self.next.text in ("(", "[", "{")) - (self.next.text in (")", "]", "}"))
            self.at += 1
        return range(size) if self.take(closer) else None

    def block(self) -> None:
        """`if`, `for` and the like. What is set inside is unknown, unless it plainly never runs."""
        begin = self.at
        unknown = self.unknown(f"{self.next.text} is not evaluated")
        never = self.next.text == "if" and self.is_false()
        if never and not {"else", "elseif"} & set(self.walk(begin, self.pass_statement)):
            return
        # A loop may set a subscript after it has used it, which the second pass sees.
        for _ in range(2):
            self.walk(begin, lambda: self.forget(unknown), unknown)

    def is_false(self) -> bool:
        self.at += 1
        try:
            return self.sum() == [[0]] and self.next.text in _ENDS
        except NotEvaluated:
            return False

    def walk(
        self, begin: int, visit: Callable[[], object], counter: Unknown | None = None
    ) -> list[str]:
        """Visit each statement of a block, and give its keywords. Loops set their `counter`."""
        self.at, self.extent, depth, keywords = begin, [], 0, []
        while self.more():
            if not (keyword := self.take(*_OPENERS, *_CLOSERS, *_BRANCHES)):
                visit()
                continue
            keywords.append(keyword)
            depth += (keyword in _OPENERS) - (keyword in _CLOSERS)
            if not depth:
                return keywords
            if keyword == "for" and counter:
                self.bind(self.tokens[self.at + (self.next.text == "(")].text, counter)
            if keyword in ("try", "else", "otherwise", "break", "continue", *_CLOSERS):
                continue
            # After a condition, "if a b = 1" needs no comma. That form is not read.
            head = "".join(self.pass_statement())
            if re.sub("[=~<>!]=", "", head).count("=") > (keyword == "for"):
                raise Malformed("put a comma or a new line after the condition")
        raise self.unexpected()


def read_script(
    script: str,
    place: str,
    functions: Mapping[str, Mapping[str, int]],
    skipped: set[int] | None = None,
) -> dict[str, Value]:
    """What the script returns: the fields of its structure, or its several outputs.

    `functions` gives the named constants that each known function returns, in order. The lines of
    the statements that were not applied are added to `skipped`.
    """
    reader = _Script(script, functions)
    while reader.more():
        reader.extent = []
        try:
            reader.statement()
        except (Malformed, NotEvaluated, InputError, RecursionError) as cause:
            reason = "it is nested too deeply" if isinstance(cause, RecursionError) else cause
            raise InputError(f"{place}: cannot apply {reader.statement_text()}: {reason}") from None
    if skipped is not None:
        skipped |= reader.skipped
    if len(reader.outputs) > 1:
        # Version 1 gives its tables by position, so a file may call them otherwise.
        full = len(reader.outputs) == len(_LOOSE)
        by_position = dict(zip(reader.outputs, _LOOSE, strict=True)) if full else {}
        renamed = {k: v for k, v in by_position.items() if k not in _LOOSE and v not in by_position}
        return {renamed.get(k, k): v for k, v in reader.values.items() if k in reader.outputs}
    name = (reader.outputs or ["mpc"])[0]
    if isinstance(whole := reader.values.get(name), Unknown):
        raise InputError(f"{place}: {name} {whole.cause}")
    fields = {k[len(name) + 1 :]: v for k, v in reader.values.items() if k.startswith(f"{name}.")}
    if fields or reader.outputs:
        return fields
    return {k: v for k, v in reader.values.items() if k in _LOOSE}
