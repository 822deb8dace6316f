"""The limits of a network in words: those that bind, and those that conflict."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from refimpl.definitions.horizon import Period
from refimpl.definitions.violation import Violation
from refimpl.exact.evidence import activity
from refimpl.exact.number import INF, ONE, ZERO, Infinity
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Name, Optimal, Program, Variable, Vector
from refimpl.exact.ratio import ratios_of


class Family(NamedTuple):
    """Limits of one kind. When some have to give way, those of least `penalty` do."""

    lower: str
    upper: str
    unit: str
    penalty: int


FAMILIES = {
    "reserve": Family("reserve requirement", "", "MW", 1),
    "flow": Family("limit of line {}", "limit of line {}", "MW", 2),
    "polygon": Family("", "limit of line {}", "MVA", 2),
    "link": Family("minimum of link {}", "maximum of link {}", "MW", 2),
    "output": Family("minimum of generator {}", "maximum of generator {}", "MW", 2),
    "headroom": Family("", "maximum of generator {}", "MW", 2),
    "reactive-output": Family(
        "reactive minimum of generator {}", "reactive maximum of generator {}", "MVAr", 2
    ),
    "angle": Family("least angle at bus {}", "greatest angle at bus {}", "rad", 10**4),
    "angle-difference": Family(
        "least angle across line {}", "greatest angle across line {}", "rad", 10**4
    ),
    "squared-voltage": Family(
        "least voltage at bus {}", "greatest voltage at bus {}", "p.u. squared", 10**4
    ),
    "import": Family("", "import limit", "MW", 2),
    "export": Family("", "export limit", "MW", 2),
    "limit": Family("minimum of the limit {}", "maximum of the limit {}", "MW", 2),
    "output-ramp": Family("ramp limit of generator {}", "ramp limit of generator {}", "MW", 2),
    "link-ramp": Family("ramp limit of link {}", "ramp limit of link {}", "MW", 2),
    "budget": Family("minimum of the budget {}", "maximum of the budget {}", "", 1),
    "balance": Family("demand at bus {}", "surplus at bus {}", "MW", 10**6),
    "reactive-balance": Family(
        "reactive demand at bus {}", "reactive surplus at bus {}", "MVAr", 10**6
    ),
}


@dataclass(frozen=True)
class NetworkViolation(Violation):
    """A limit of the network that would have to give way, in its own unit."""

    measure: str = "MW"

    @property
    def unit(self) -> str:
        """The unit of `excess`."""
        return self.measure


def _family(name: Name) -> Family:
    return FAMILIES[str(name[0])]


def _words(name: Name, lower: bool) -> str:
    element = name[2:] if name[0] == "polygon" else name[1:]
    return (_family(name).lower if lower else _family(name).upper).format(*element)


def _limits(program: Program) -> Iterator[Constraint]:
    """Every limit that a user sets, also where the program has it as a variable's bounds."""
    for x in program.variables:
        if x.name[0] in FAMILIES and (x.lower != -INF or x.upper != INF):
            lower = x.lower if _family(x.name).lower else -INF
            yield Constraint(x.name, {x.name: ONE}, lower, x.upper)
    yield from (row for row in program.constraints if row.name[0] in FAMILIES)


def binding(program: Program, point: Vector) -> tuple[str, ...]:
    """The limits that the point touches. A quantity that is simply fixed is left out."""
    touched = []
    for row in _limits(program):
        if row.lower != row.upper or row.name[0] == "flow":
            level = activity(row, point)
            if level in (row.lower, row.upper):
                shared = " with its reserve" if row.name[0] == "headroom" else ""
                touched.append(_words(row.name, level == row.lower) + shared)
    return tuple(dict.fromkeys(touched))


def elastic(program: Program) -> Program:
    """The program in which every limit may give way, at its penalty for each unit."""
    variables = [
        Variable(x.name, -INF if _family(x.name).lower else x.lower)
        if x.name[0] in FAMILIES
        else Variable(x.name, x.lower, x.upper)
        for x in program.variables
    ]
    rows = [row for row in program.constraints if row.name[0] not in FAMILIES]
    for row in _limits(program):
        terms = dict(row.terms)
        for side, bound, sign in (("below", row.lower, ONE), ("above", row.upper, -ONE)):
            if not isinstance(bound, Infinity):
                price = Fraction(_family(row.name).penalty)
                variables.append(Variable((side, *row.name), ZERO, INF, price))
                terms[side, *row.name] = sign
        rows.append(Constraint(row.name, terms, row.lower, row.upper))
    return Program(tuple(variables), tuple(rows))


class Shortage(NamedTuple):
    """Why a program is infeasible.

    The limits in `conflict` cannot all hold. Easing those in `violations` by their excesses
    would be enough. `relaxed` is the optimum of the `elastic` program, which shows both.
    """

    violations: tuple[Violation, ...]
    conflict: tuple[str, ...]
    relaxed: Optimal


def shortage(program: Program, period: Period, dated: bool = False) -> Shortage:
    """The least that the limits of an infeasible supply program must give way.

    If its names are `dated`, each ends in its period, and `period` is that of a budget.
    """
    solution = minimise(elastic(program))
    assert isinstance(solution, Optimal), "with every limit elastic, some point is feasible"
    excesses: dict[tuple[str, str, Period], Fraction] = defaultdict(Fraction)
    for name in solution.point:
        if name[0] in ("below", "above") and (excess := solution.point[name]):
            when = int(name[-1]) if dated and name[1] != "budget" else period
            key = _words(name[1:], name[0] == "below"), _family(name[1:]).unit, when
            excesses[key] = max(excesses[key], excess)
    violations = (
        NetworkViolation(words, excess, when, measure=unit)
        for (words, unit, when), excess in excesses.items()
    )
    conflict = (
        _words(name, dual > 0)
        for name, (dual, _) in ratios_of(solution.duals).items()
        if dual and name[0] in FAMILIES
    )
    return Shortage(
        tuple(sorted(violations, key=lambda v: -v.excess)), tuple(dict.fromkeys(conflict)), solution
    )
