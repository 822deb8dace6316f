"""What the subcommands share: exit statuses, argument types and printing."""

import argparse
import json
import sys
from collections.abc import Mapping
from fractions import Fraction

from refimpl.errors import InputError
from refimpl.exact.text import rational

HOLDS, FAILS, UNUSABLE, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130


def amount(text: str) -> Fraction:
    """An argument that is an exact number, 0 or more."""
    try:
        value = rational(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if value < 0:
        raise argparse.ArgumentTypeError(f"{text} is negative")
    return value


def print_json(document: Mapping[str, object]) -> None:
    """Print the one document of `--json`."""
    print(json.dumps(document, indent=1))


def print_text(text: str) -> None:
    """Print for people. Control characters in users' names are shown, not obeyed."""
    shown = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding))
