"""The words of a MATLAB script, with their line numbers."""

import re
from typing import NamedTuple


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
