"""Compiles the Coq sources, and the programs extracted from them, into the user's cache.

Each source gets a folder of the cache, named by a hash of its text, of the sources that it needs
and of Coq's version. So a change rebuilds only what depends on it, and nothing is written into the
installed package. A folder is filled under another name and then renamed, so two processes may
build at once, and an interrupted build leaves nothing that looks finished.
"""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from refimpl.support.errors import Undecided

SOURCES = Path(__file__).parent
LIBRARY = "Flexcert"
INSTALL = "apt-get install coq libzarith-ocaml-dev ocaml-findlib"
TOOLS = ("coqc", "coqdep", "coqchk", "ocamlfind")
NO_ASSUMPTIONS = "Closed under the global context"
WORKERS = min(4, os.cpu_count() or 1)


class CoqError(Undecided):
    """Coq or OCaml refused a source, so nothing is established. The message has their output."""


@dataclass(frozen=True)
class Compiled:
    """Some sources and all that they need, compiled."""

    folders: dict[str, Path]
    """The cache's folder for each source, such as "Checker/Sound.v", after those that it needs."""

    @property
    def modules(self) -> list[str]:
        """The names by which Coq knows the sources, such as Flexcert.Checker.Sound."""
        return [".".join((LIBRARY, *Path(name).with_suffix("").parts)) for name in self.folders]

    @property
    def options(self) -> list[str]:
        """The command-line options with which coqc and coqchk find the compiled sources."""
        return [word for folder in self.folders.values() for word in ("-Q", str(folder), LIBRARY)]


def missing() -> str | None:
    """Say why Coq cannot be used here and how to install it, or give None if it can be."""
    absent = [tool for tool in TOOLS if shutil.which(tool) is None]
    if not absent:
        return None
    return (
        f"Coq is not installed: found no {', '.join(absent)}. "
        f"On Debian or Ubuntu, install it with: {INSTALL}"
    )


def cache() -> Path:
    """Give the folder for compiled files: flexcert/coq under XDG_CACHE_HOME, or under ~/.cache."""
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home).absolute() / "flexcert" / "coq"


def run(command: Sequence[str], folder: Path) -> str:
    """Run one of Coq's or OCaml's tools in a folder and give what it prints, or raise CoqError."""
    done = subprocess.run(
        command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace", check=False
    )
    if done.returncode != 0:
        raise CoqError(f"{command[0]} failed:\n{(done.stderr or done.stdout).strip()}")
    return done.stdout or done.stderr  # coqchk prints its report as an error.


def compiled(names: Iterable[str] | None = None, root: Path = SOURCES) -> Compiled:
    """Compile the named sources under root (all, by default) and those that they need.

    Raises Undecided, with the command that installs it, if Coq is missing.
    """
    if reason := missing():
        raise Undecided(reason)
    needs = _dependencies(root)
    version = run(["coqc", "--print-version"], root)
    jobs: dict[str, Future[Compiled]] = {}

    def compile_one(name: str) -> Compiled:
        before = Compiled({k: v for n in needs[name] for k, v in jobs[n].result().folders.items()})
        text = (root / name).read_bytes()

        def fill(folder: Path) -> None:
            (folder / name).parent.mkdir(exist_ok=True, parents=True)
            (folder / name).write_bytes(text)
            run(["coqc", "-q", "-noglob", *before.options, "-Q", ".", LIBRARY, name], folder)

        key: list[str | bytes] = [version, name, text, *(f.name for f in before.folders.values())]
        return Compiled({**before.folders, name: cached(Path(name).stem, key, fill)})

    # A job waits only for jobs that were started before it, so the pool cannot lock up.
    with ThreadPoolExecutor(WORKERS) as pool:
        for name in _in_order(needs, needs if names is None else names):
            jobs[name] = pool.submit(compile_one, name)
    return Compiled({name: job.result().folders[name] for name, job in jobs.items()})


def program(extraction: str, drivers: Sequence[str], root: Path = SOURCES) -> Path:
    """Give the executable made of what a Coq source extracts and of hand-written OCaml files.

    The source has one command `Extraction "name.ml" ...`. The drivers are linked after it, in
    their order, with Zarith. All names are relative to root. If the source redirects a
    `Print Assumptions` to a file, nothing is built unless it lists none.
    """
    extracted = compiled([extraction], root).folders[extraction]
    for report in (path.read_text("utf-8").strip() for path in extracted.glob("*.out")):
        if report != NO_ASSUMPTIONS:
            raise CoqError(f"The proof of the program rests on assumptions:\n{report}")
    files = [*extracted.glob("*.mli"), *extracted.glob("*.ml"), *(root / name for name in drivers)]
    texts = {path.name: path.read_bytes() for path in files}

    def fill(folder: Path) -> None:
        for name, text in texts.items():
            (folder / name).write_bytes(text)
        compiler = ["ocamlfind", "ocamlopt", "-O3", "-w", "-a", "-package", "zarith", "-linkpkg"]
        try:
            run([*compiler, *texts, "-o", "program"], folder)
        except CoqError as error:
            raise CoqError(f"{error}\nIf OCaml or Zarith is missing: {INSTALL}") from None

    key = [name.encode() + b"\n" + text for name, text in texts.items()]
    return cached("program", key, fill) / "program"


def cached(label: str, key: Iterable[str | bytes], fill: Callable[[Path], object]) -> Path:
    """Give the cache's folder for a key, and have `fill` make its contents if it is not there."""
    digest = hashlib.sha256()
    for part in key:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    folder = cache() / f"{label}-{digest.hexdigest()[:24]}"
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="unfinished-", dir=folder.parent) as scratch:
            draft = Path(scratch, "draft")
            draft.mkdir()
            fill(draft)
            draft.rename(folder)
    except OSError as error:
        if not folder.is_dir():  # Otherwise another process finished first, with the same result.
            raise Undecided(
                f"Cannot build in {folder.parent}: {error.strerror}. "
                "Set XDG_CACHE_HOME to a folder that you may write to."
            ) from None
    return folder


def _dependencies(root: Path) -> dict[str, list[str]]:
    """Ask coqdep which sources under root each of them requires."""
    names = sorted(path.relative_to(root).as_posix() for path in root.rglob("*.v"))
    needs: dict[str, list[str]] = {}
    for line in run(["coqdep", "-Q", ".", LIBRARY, *names], root).splitlines():
        # A line reads "A.vo A.glob: A.v B.vo C.vo". Those about other kinds of target have no .vo.
        words = [Path(word) for word in line.replace(":", " ").split() if word.endswith(".vo")]
        if sources := [word.with_suffix(".v").as_posix() for word in words]:
            needs[sources[0]] = sorted(set(sources[1:]) & set(names))
    return needs


def _in_order(needs: dict[str, list[str]], wanted: Iterable[str]) -> list[str]:
    """List the wanted sources and all that they need, each after those that it needs."""
    graph: dict[str, list[str]] = {}
    pending = list(wanted)
    while pending:
        name = pending.pop()
        if name not in needs:
            raise CoqError(f"There is no Coq source named {name}.")
        if name not in graph:
            graph[name] = needs[name]
            pending += needs[name]
    try:
        return list(TopologicalSorter(dict(sorted(graph.items()))).static_order())
    except CycleError as error:
        raise CoqError(f"These sources require each other: {', '.join(error.args[1])}.") from None
