"""`flexcert lab`: write the static site of the browser lab."""

import argparse
from pathlib import Path

from refimpl.cli.common import HOLDS, print_json, print_text
from refimpl.cli.example import write_files
from refimpl.teaching.lab.site import site_files


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    parser.add_argument("folder", metavar="FOLDER", help="a new folder, or an earlier lab's")
    about = "a local copy of the npm package pyodide, to copy in; default: its public CDN"
    parser.add_argument("--pyodide", type=Path, metavar="PATH", help=about)


def execute(args: argparse.Namespace) -> int:
    """Write the site. It may replace an earlier lab, but no other files."""
    folder, files = Path(args.folder), site_files(args.pyodide)
    is_lab = (folder / "lab.json").is_file() and (folder / "refimpl.zip").is_file()
    written = write_files(folder, files, replace=is_lab)
    if args.json:
        print_json({"files": written})
    else:
        source = "It needs no internet." if args.pyodide else "It loads Pyodide from its CDN."
        print_text(
            f"Wrote the lab to {folder}. {source}\nPut that folder on any web server. To try it "
            f"here, run `python -m http.server --bind 127.0.0.1` in it, and open "
            "http://127.0.0.1:8000."
        )
    return HOLDS
