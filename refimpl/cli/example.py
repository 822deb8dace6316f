"""`flexcert example`: list the shipped cases, or copy one out to start from, or the lessons."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from refimpl.cli.common import HOLDS, print_json, print_text
from refimpl.files.examples import example_files, summaries
from refimpl.files.tables.output import replacing
from refimpl.support.errors import InputError
from refimpl.teaching.lessons import notebooks

LESSONS = "lessons"


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    about = f"a case, or `{LESSONS}` for the notebooks; without it, list the examples"
    parser.add_argument("name", nargs="?", metavar="NAME", help=about)
    parser.add_argument("folder", nargs="?", default=".", metavar="FOLDER", help="default: here")


def execute(args: argparse.Namespace) -> int:
    """Copy the files, unless one of them would replace different content."""
    if args.name is None:
        if args.json:
            print_json({"examples": summaries()})
        else:
            known = summaries() | {LESSONS: "The lessons as Jupyter notebooks, with exercises."}
            width = max(map(len, known))
            print_text("\n".join(f"{name:{width}}  {summary}" for name, summary in known.items()))
        return HOLDS
    if args.name == LESSONS:
        files = notebooks()
    else:
        files = {path.name: path.read_bytes() for path in example_files(args.name)}
    written = write_files(Path(args.folder), files)
    if args.json:
        print_json({"files": written})
    else:
        print_text(f"Wrote {', '.join(written)}.")
    return HOLDS


def write_files(folder: Path, files: Mapping[str, bytes], replace: bool = False) -> list[str]:
    """Write files below a folder, or none if one would change and they may not `replace`."""
    copies = {folder / name: content for name, content in files.items()}
    for target, content in () if replace else copies.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(f"{target}: exists with other content; move it, or name a folder")
    for target, content in copies.items():
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{target.parent}: cannot be made: {error.strerror}") from None
        with replacing(target) as scratch:
            scratch.write_bytes(content)
    return [str(target) for target in copies]
