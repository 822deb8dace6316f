"""Points, multipliers and schedules as a certificate writes them."""

from dataclasses import replace

from refimpl.definitions.case import Case, Schedule
from refimpl.exact.evidence import weighted_terms
from refimpl.exact.number import ZERO, finite
from refimpl.exact.program import Program, Vector
from refimpl.exact.text import exact
from refimpl.files.results.result_json import Json, exacts


def vector_json(vector: Vector) -> Json:
    """The entries that are not 0, with the parts of each name joined by slashes."""
    return {"/".join(map(str, name)): exact(value) for name, value in vector.items() if value}


def point_json(program: Program, point: Vector) -> Json:
    """A program's own variables, out of a point that may have more."""
    return vector_json({x.name: point.get(x.name, ZERO) for x in program.variables})


def multipliers_json(program: Program, duals: Vector) -> Json:
    """The duals of a program's constraints, and the best ones for its variables' bounds."""
    paid = weighted_terms(program, duals)
    bounds = {}
    for x in program.variables:
        slope = x.linear - paid[x.name]
        if x.quadratic:
            best = finite(min(max(-slope / (2 * x.quadratic), x.lower), x.upper))
            slope += 2 * x.quadratic * best
        bounds[x.name] = slope
    return vector_json(
        {row.name: duals.get(row.name, ZERO) for row in program.constraints} | bounds
    )


def ray_json(program: Program, ray: Vector) -> Json:
    """The same for a Farkas ray, which knows no costs."""
    free = tuple(replace(x, linear=ZERO, quadratic=ZERO) for x in program.variables)
    return multipliers_json(Program(free, program.constraints), ray)


def schedule_json(case: Case, schedule: Schedule) -> Json:
    """Each device's profile, by id."""
    return {d.id: exacts(profile) for d, profile in zip(case.devices, schedule, strict=True)}
