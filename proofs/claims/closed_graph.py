"""The closed graph of F, on which both convergence proofs rest."""

from dataclasses import replace

from proofs.claim import Counterexample, Erratum, Finding, Unmet, every, expect
from proofs.infinitesimal import Infinitesimal
from proofs.rays import Jump, along, evaluated, symbolic_successors
from proofs.situation import ONE_BUS, STRICT_NETWORK, Situation
from proofs.witnesses import loads_on, network_w
from refimpl.schemes.maps import device_successors

CODE = ("refimpl.schemes.maps:device_successors", "refimpl.definitions.gamma:best_pairs")

RAYS = (
    "Each example is the exact one-sided limit along one ray, by a symbolic infinitesimal. "
    "Curved paths are not covered."
)


def limits_of_successors_are_successors(situation: Situation) -> Finding:
    """Approach the schedule from `other`, moving the devices at this device's bus.

    The symbolic successors are also held against the scheme's own at one real e inside the
    radius, so that the limits are those of the map that the project runs.
    """
    case, index = situation.case, situation.index
    rows = zip(case.devices, situation.schedule, situation.other, strict=True)
    other = tuple(v if device.bus == situation.device.bus else u for device, u, v in rows)
    if other == tuple(situation.schedule):
        return Unmet("the ray has no direction")
    symbol = Infinitesimal()
    near = along(replace(situation, other=other), symbol)
    try:
        beside = [after.schedule for after in symbolic_successors(near, symbol)]
    except Jump as jump:
        return Counterexample(str(jump))
    there = device_successors(case, situation.schedule, index)
    closed = [
        expect(
            evaluated(y) in there,
            "the limit of a successor is a successor of the limit",
            ray=near.profile,
            successor=y[index],
            successors_at_limit=[u[index] for u in there],
        )
        for y in beside
    ]
    e = symbol.radius / 2
    real = set(device_successors(case, evaluated(near.schedule, e), index))
    same = real == {evaluated(y, e) for y in beside}
    return every([expect(same, "the scheme agrees with the symbolic map", e=e), *closed])


def closed_where_prices_are_single(situation: Situation) -> Finding:
    """The same, away from the jumps of the device's prices."""
    if not situation.smooth:
        return Unmet("a price jumps at the schedule")
    return limits_of_successors_are_successors(situation)


CLAIMS = [
    ONE_BUS.claim(
        "CDC17.appendix-2.closed-graph",
        "The graph of F_j is closed: a limit of successors is a successor of the limit.",
        limits_of_successors_are_successors,
        (*CODE, "refimpl.schemes.one_bus:swap_size"),
        scope=RAYS,
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.appendix-E.closed-graph",
        "The graph of F_j is closed.",
        limits_of_successors_are_successors,
        CODE,
        lambda: [loads_on(network_w("0 0 4", "0 0 0"), 4, "0 2 1", other=["0 3 0"])],
        "TCNS19.appendix-E.corrected",
    ),
    STRICT_NETWORK.claim(
        "TCNS19.appendix-E.corrected",
        "The graph of F_j is closed at a schedule where the device's prices do not jump.",
        closed_where_prices_are_single,
        CODE,
        given="The lower and upper price agree in the device's periods.",
        scope=f"{RAYS} Only the devices at one bus move along a ray.",
    ),
]

ERRATA = [
    Erratum(
        "TCNS19 Appendix E",
        "The graph of F is not closed at a price jump. The sets (46) are not closed there, "
        "because gamma is not continuous.",
        "Network W with demand (0, 0, 4) at bus 1, and one load with P = 4 and "
        "u = (0, 2 + e, 1 - e). For all small e > 0 the only best swap is from period 1 to 0, and "
        "it tends to (1, 1, 1). At e = 0 the only best swap is from 2 to 0, and gives (1, 2, 0).",
        "The graph is closed at schedules where the device's prices are continuous.",
        "The same step in CDC17 Appendix II, where prices are continuous.",
        ("TCNS19.appendix-E.closed-graph", "TCNS19.appendix-E.corrected"),
    )
]
