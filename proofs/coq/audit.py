"""Asks Coq what each theorem assumes, and refuses any assumption but the standard ones."""

import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from proofs.coq import build
from proofs.coq.build import SOURCES, CoqError

ALLOWED = frozenset(
    {
        # The three from which Coq's standard library builds the real numbers.
        "ClassicalDedekindReals.sig_forall_dec",
        "ClassicalDedekindReals.sig_not_dec",
        "FunctionalExtensionality.functional_extensionality_dep",
        # The excluded middle.
        "Classical_Prop.classic",
    }
)


@dataclass(frozen=True)
class Checked:
    """A theorem that Coq has accepted, the source that states it, and the axioms that it uses."""

    name: str
    source: str
    assumptions: tuple[str, ...]


def declared(root: Path = SOURCES) -> dict[str, list[str]]:
    """List the names that follow Theorem or Example at the start of a line, for each source."""
    statement = re.compile(r"^\s*(?:Theorem|Example)\s+([\w']+)", re.MULTILINE)
    found = {
        path.relative_to(root).as_posix(): statement.findall(_code(path.read_text("utf-8")))
        for path in sorted(root.rglob("*.v"))
    }
    return {source: names for source, names in found.items() if names}


def check(root: Path = SOURCES) -> list[Checked]:
    """Compile every source, and give each Theorem and Example with its assumptions.

    Raises Undecided if Coq is missing, refuses a proof, or reports an assumption not in ALLOWED.
    """
    build.compiled(None, root)
    with ThreadPoolExecutor(build.WORKERS) as pool:
        jobs = [
            pool.submit(_assumptions, source, names, root)
            for source, names in declared(root).items()
        ]
    checked = [theorem for job in jobs for theorem in job.result()]
    for theorem in checked:
        _refuse_others(theorem.name, theorem.assumptions)
    return checked


def recheck(root: Path = SOURCES) -> None:
    """Have coqchk, Coq's separate checker, go through every compiled source.

    It sees every lemma, also one that no theorem uses. It takes the standard library as it is.
    """
    compiled = build.compiled(None, root)
    modules = [word for module in compiled.modules for word in ("-norec", module)]

    def fill(folder: Path) -> None:
        report = build.run(["coqchk", "-silent", "-o", *compiled.options, *modules], folder)
        (folder / "report").write_text(report, "utf-8")

    folder = build.cached("coqchk", sorted(map(str, compiled.folders.values())), fill)
    report = (folder / "report").read_text("utf-8")
    if "* Axioms:" not in report:
        raise CoqError(f"coqchk gave no list of axioms:\n{report}")
    _refuse_others("The library", re.findall(rf"\b{build.LIBRARY}\.\S+", report))


def _refuse_others(subject: str, assumptions: Iterable[str]) -> None:
    if others := sorted(set(assumptions) - ALLOWED):
        raise CoqError(f"{subject} rests on assumptions that are not allowed: {', '.join(others)}.")


def _assumptions(source: str, names: list[str], root: Path) -> list[Checked]:
    """Run Print Assumptions on the named theorems of one source.

    Each run takes most of a second. So the instances are asked about together, and each of them is
    given the assumptions of all.
    """
    compiled = build.compiled([source], root)
    module = compiled.modules[-1]
    script = f"Require {module}.\nSet Printing Width 100000.\n"
    asked = {name: f"{module}.{name}" for name in names}
    if Path(source).name == "Instances.v":
        uses = "".join(f"let _ := @{name} in " for name in asked.values())
        script += f"Definition together := {uses}tt.\n"
        asked = dict.fromkeys(names, "together")
    reports = {term: number for number, term in enumerate(dict.fromkeys(asked.values()))}
    script += "".join(f'Redirect "{n}" Print Assumptions {term}.\n' for term, n in reports.items())

    def fill(folder: Path) -> None:
        (folder / "Audit.v").write_text(script, "utf-8")
        build.run(["coqc", "-q", "-noglob", *compiled.options, "Audit.v"], folder)

    folder = build.cached("assumptions", [script, compiled.folders[source].name], fill)
    return [
        Checked(name, source, _listed((folder / f"{reports[term]}.out").read_text("utf-8")))
        for name, term in asked.items()
    ]


def _listed(output: str) -> tuple[str, ...]:
    """Read the output of Print Assumptions. A line that names no axiom is kept whole."""
    if output.strip() == build.NO_ASSUMPTIONS:
        return ()
    lines = [line for line in output.splitlines() if line[:1].strip() and line != "Axioms:"]
    return tuple(sorted(line.partition(" : ")[0] for line in lines)) or ("(no answer from Coq)",)


def _code(text: str) -> str:
    """Remove Coq's comments, which may be nested."""
    depth, kept = 0, []
    for piece in re.split(r"(\(\*|\*\))", text):
        depth += piece == "(*"
        if not depth:
            kept.append(piece)
        depth -= piece == "*)" and depth > 0
    return "".join(kept)
