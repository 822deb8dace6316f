"""Lines and transformers, as PyPSA's linear power flow sees them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from operator import mul, neg
from typing import Any

from refimpl.definitions.horizon import Profile
from refimpl.exact.number import INF, ZERO, Extended
from refimpl.exact.text import quoted
from refimpl.files.pypsa.export import Component, each
from refimpl.files.pypsa.results import BRANCHES, Results
from refimpl.files.tables.section import Section


def read_branches(
    results: Results, ids: Mapping[Component, str]
) -> tuple[list[Section], list[Section], list[Section]]:
    """The buses, lines and links that stand for the branches. One without a voltage law is a link.

    Flows divide by reactance where the first bus of an island is AC, and elsewhere by resistance.
    """
    export = results.export
    buses, branches = {bus.name: bus for bus in export.active("buses")}, export.active(*BRANCHES)
    island = _islands(list(buses), branches)
    laws = {
        part: "x" if buses[island[part.text("bus0")]].text("carrier") == "AC" else "r"
        for part in branches
    }
    impedances = {part: _impedance(part, laws[part], buses) for part in branches}
    with_law = {island[part.text("bus0")] for part in branches if impedances[part]}
    middles, lines, links = [], [], []
    for part, impedance in impedances.items():
        limit = each(mul, part.series("s_max_pu"), results.size(part) + results.slack(part))
        keys: dict[str, object] = {"id": ids[part], "from": part.text("bus0")}
        keys["to"] = part.text("bus1")
        if impedance or (island[part.text("bus0")] in with_law and _in_loop(part, buses, branches)):
            widest = _widest_angle(part, impedance, buses)
            keys |= {"reactance": impedance, "limit": limit}
            keys |= {"min_angle_degrees": -widest, "max_angle_degrees": widest}
            if part.kind == "transformers":
                keys |= {
                    "tap": part.number("tap_ratio"),
                    "shift_degrees": part.number("phase_shift"),
                }
            if not impedance:
                cause = f"its {laws[part]} per unit is 0 or undefined, so the reactance"
                raise part.error(f"{cause} does not say how flows divide in its loop")
            if isinstance(limit, tuple):
                middle, *halves, link = (Section(k, part.place) for k in _in_halves(keys, limit))
                middles.append(middle)
                lines += halves
                links.append(link)
            else:
                lines.append(Section(keys, part.place))
        else:
            links.append(Section(keys | {"min": each(neg, limit), "max": limit}, part.place))
    return middles, lines, links


def _in_halves(line: dict[str, Any], limits: Profile) -> list[dict[str, Any]]:
    """A bus, two lines and a link that together act as a line whose rating varies.

    Both halves have the largest rating L. In a period that lacks w of it, the link takes w from
    each end to the middle. For a flow f the halves then carry f - w and f + w, so they allow
    |f| <= L - w, and the angle across the two is what it would be across the line.
    """
    name, middle, most = line["id"], f"middle of {line['id']}", max(limits)
    half = line | {"reactance": line["reactance"] / 2, "limit": most}
    lack = tuple(most - limit for limit in limits)
    link = {"id": f"rating of {name}", "from": line["from"], "to": middle, "efficiency": 2}
    link |= {"outputs": [{"bus": line["to"], "efficiency": -1}], "min": lack, "max": lack}
    return [
        {"id": middle, "demand": ZERO},
        half | {"id": f"first half of {name}", "to": middle},
        half | {"id": f"second half of {name}", "from": middle, "shift_degrees": ZERO},
        link,
    ]


def _islands(buses: Sequence[str], branches: Sequence[Component]) -> dict[str, str]:
    """For each bus, the first of the buses that the branches join it to."""
    neighbours: dict[str, list[str]] = {bus: [] for bus in buses}
    for part in branches:
        neighbours[part.text("bus0")].append(part.text("bus1"))
        neighbours[part.text("bus1")].append(part.text("bus0"))
    first: dict[str, str] = {}
    for start in buses:
        reached = [start]
        while reached:
            if (bus := reached.pop()) not in first:
                first[bus] = start
                reached += neighbours[bus]
    return first


def _in_loop(
    part: Component, buses: Mapping[str, Component], branches: Sequence[Component]
) -> bool:
    without = _islands(list(buses), [other for other in branches if other is not part])
    return without[part.text("bus0")] == without[part.text("bus1")]


def _impedance(part: Component, name: str, buses: Mapping[str, Component]) -> Fraction:
    """A branch's `x` or `r` per unit of 1 MVA, or 0 if it has none.

    A line's is given in ohms, and a transformer's per unit of its own rating. A `type` overrides
    either. PyPSA writes the type's values into the branch when it optimises, together with
    `x_pu_eff`, but it exports only the types that its user defined.
    """
    value, is_line = part.number(name), part.kind == "lines"
    if kind := part.text("type"):
        own = [each for each in part.export.components("line_types") if each.name == kind]
        if own and is_line and (parallel := part.number("num_parallel")):
            value = own[0].number(f"{name}_per_length") * part.number("length") / parallel
        elif part.given("x_pu_eff") is None or (value and not part.given(f"{name}_pu_eff")):
            raise part.error(
                f"its type {quoted(kind)} overrides its {name}, but the export does not hold that"
                " type. Optimise the network, or call calculate_dependent_values, before the export"
            )
        else:
            # PyPSA's own product of floats: its last two digits are rounding error.
            value = Fraction(f"{float(value):.15g}")
    base = buses[part.text("bus0")].number("v_nom") ** 2 if is_line else part.number("s_nom")
    return value / base if base else ZERO


def _widest_angle(part: Component, impedance: Fraction, buses: Mapping[str, Component]) -> Extended:
    """The limit on the angle across a branch, in degrees. A line has one only if it is AC.

    PyPSA turns it into a limit on the flow by the reactance, even where flows divide by resistance.
    """
    carrier = part.text("carrier") or buses[part.text("bus0")].text("carrier")
    widest: Extended = part.limit("v_ang_max")
    if widest == INF or (part.kind == "lines" and carrier != "AC"):
        return INF
    reactance = _impedance(part, "x", buses)
    return widest * (impedance / reactance) if reactance else INF
