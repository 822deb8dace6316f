"""`flexcert example`: list the shipped cases, or copy one out to start from."""

import argparse
from pathlib import Path

from refimpl.cli.common import HOLDS, print_json, print_text
from refimpl.files.examples import example_files, summaries
from refimpl.files.tables.output import replacing
from refimpl.support.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    parser.add_argument("name", nargs="?", metavar="NAME", help="without it, list the examples")
    parser.add_argument("folder", nargs="?", default=".", metavar="FOLDER", help="default: here")


def execute(args: argparse.Namespace) -> int:
    """Copy the files, unless one of them would replace different content."""
    if args.name is None:
        known = summaries()
        width = max(map(len, known))
        if args.json:
            print_json({"examples": known})
        else:
            print_text("\n".join(f"{name:{width}}  {summary}" for name, summary in known.items()))
        return HOLDS
    copies = {Path(args.folder, path.name): path.read_bytes() for path in example_files(args.name)}
    for target, content in copies.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(f"{target}: exists with other content; move it, or name a folder")
    try:
        Path(args.folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{args.folder}: cannot be made: {error.strerror}") from None
    for target, content in copies.items():
        with replacing(target) as scratch:
            scratch.write_bytes(content)
    if args.json:
        print_json({"files": [str(target) for target in copies]})
    else:
        print_text(f"Wrote {', '.join(map(str, copies))}.")
    return HOLDS
