"""The files of the lab's site: its page, the lessons' cases, flexcert's own code, and Pyodide."""

import io
import json
import zipfile
from importlib.util import find_spec
from pathlib import Path

from refimpl.support.errors import InputError
from refimpl.teaching.lessons import case_text

PYODIDE_VERSION = "314.0.8"
"""The release that the lab is tested with, and takes from the CDN."""

CDN = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"

LIMIT_SECONDS = 20
"""The page gives up on an answer that takes longer."""

_PAGE = Path(__file__).with_name("page")
_PACKAGE = Path(__file__).parents[2]
_PYODIDE_FILES = ("pyodide.mjs", "pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json")

_NIGHT = """\
format = 1
step_hours = 2
start = 2026-01-12T18:00:00

[market]
kind = "price-curve"
slope = 10
intercept = 20
demand = [9, 8, 5, 3, 2, 3, 7]

[[devices]]
id = "street"
energy = 16
power = 4

[[devices]]
id = "depot"
energy = 14
power = 3
window = [1, 5]
"""

_LESSONS = (
    (
        "New peaks",
        "price-greedy",
        "Three vehicles all chose the cheapest hour, and made it the dearest. Drag the bars until "
        "no γ is positive.",
    ),
    (
        "Convergence",
        "time-greedy",
        "Step through the swaps. V falls each time, but is the equilibrium ever reached?",
    ),
    (
        "Flattest demand",
        "time-greedy",
        "Fill the valleys. Then edit the case to steepen the price: does the equilibrium move?",
    ),
    (
        "Two prices",
        [["0", "1", "0"], ["0", "1", "0"]],
        "Play the swaps, and see the run stick where the line is exactly full. Then find a cheaper "
        "equilibrium by hand.",
    ),
    (
        "Reserve",
        "flat",
        "Period 0 is the dearer, yet the battery gains by charging in it: while it charges, it is "
        "paid for reserve.",
    ),
)
"""For each lesson: its title, the schedule at which it opens, and what to try."""


def presets() -> list[dict[str, object]]:
    """The cases that a student can pick."""
    lessons: list[dict[str, object]] = [
        {"id": str(k), "title": f"{k} {title}", "case": case_text(k), "start": start, "task": task}
        for k, (title, start, task) in enumerate(_LESSONS, 1)
    ]
    task = "Two fleets charge over a synthetic night. Play the swaps beside price-greedy."
    night = {"id": "night", "title": "A night", "case": _NIGHT, "start": "time-greedy"}
    return [*lessons, {**night, "task": task}]


def site_files(pyodide: Path | None = None) -> dict[str, bytes]:
    """The content of each file, by its path in the site. `pyodide` is a local copy to include."""
    settings = {
        "pyodide": "pyodide/" if pyodide else CDN,
        "limit_seconds": LIMIT_SECONDS,
        "lessons": presets(),
    }
    files = {path.name: path.read_bytes() for path in sorted(_PAGE.iterdir()) if path.is_file()}
    files |= {"lab.json": json.dumps(settings, indent=1).encode(), "refimpl.zip": _code()}
    return files | (_pyodide_files(pyodide) if pyodide else {})


def _code() -> bytes:
    """The package's Python files, unchanged, in a zip file that has the same bytes every time."""
    sources = {f"refimpl/{p.relative_to(_PACKAGE).as_posix()}": p for p in _PACKAGE.rglob("*.py")}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, path in sorted((sources | _time_zones()).items()):
            archive.writestr(zipfile.ZipInfo(name), path.read_bytes(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _time_zones() -> dict[str, Path]:
    """The files of the package tzdata, if it is installed. Pyodide knows no time zone itself."""
    spec = find_spec("tzdata")
    if not (spec and spec.origin):
        return {}
    folder = Path(spec.origin).parent
    paths = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder.parent).as_posix(): path for path in paths}


def _pyodide_files(folder: Path) -> dict[str, bytes]:
    """The files of the npm package that a browser loads. Its `pyodide.asm` is .mjs or .js."""
    if missing := [name for name in _PYODIDE_FILES if not (folder / name).is_file()]:
        raise InputError(
            f"{folder}: is no copy of Pyodide, since it has no {missing[0]}. Run "
            f"`npm install pyodide@{PYODIDE_VERSION}`, and give node_modules/pyodide."
        )
    paths = [*(folder / name for name in _PYODIDE_FILES), *folder.glob("pyodide.asm.*js")]
    try:
        return {f"pyodide/{path.name}": path.read_bytes() for path in paths}
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
