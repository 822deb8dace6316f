"""Points, multipliers and schedules as a certificate writes them."""

from refimpl.definitions.case import Case, Schedule
from refimpl.exact.number import ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Name, Optimal, Program, Vector
from refimpl.exact.text import exact
from refimpl.files.results.result_json import Json, exacts
from refimpl.support.errors import Undecided


def name_json(name: Name) -> str:
    """A name with its parts joined by slashes."""
    return "/".join(map(str, name))


def vector_json(vector: Vector) -> Json:
    """The entries that are not 0."""
    return {name_json(name): exact(value) for name, value in vector.items() if value}


def point_json(program: Program, point: Vector) -> Json:
    """A program's own variables, out of a point that may have more."""
    return vector_json({x.name: point.get(x.name, ZERO) for x in program.variables})


def multipliers_json(program: Program, duals: Vector) -> Json:
    """The duals of a program's own rows, out of a vector that may have more."""
    return vector_json({row.name: duals.get(row.name, ZERO) for row in program.constraints})


def schedule_json(case: Case, schedule: Schedule) -> Json:
    """Each device's profile, by id."""
    return {d.id: exacts(profile) for d, profile in zip(case.devices, schedule, strict=True)}


def solved(program: Program) -> Optimal:
    """The optimum of a program that the result implies to have one."""
    outcome = minimise(program)
    assert isinstance(outcome, Optimal), "the evidence contradicts the result"
    return outcome


def needs_branching(what: str) -> Undecided:
    """The refusal for a figure that no multipliers can show."""
    return Undecided(
        f"{what} needed branching on the periods in which a battery may not charge and discharge "
        "at once, and a certificate has no evidence for that. Leave out --certificate"
    )
