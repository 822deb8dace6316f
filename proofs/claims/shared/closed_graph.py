"""The closed graph of the map F_j, on which the proofs of CDC17 and TCNS19 both rest."""

from dataclasses import replace

from proofs.claim import (
    Counterexample,
    Finding,
    Unmet,
    every,
    expect,
)
from proofs.claims.shared.infinitesimal import Infinitesimal
from proofs.claims.shared.rays import (
    Jump,
    along,
    evaluated,
    symbolic_successors,
)
from proofs.situation import Situation
from refimpl.definitions.swaps.maps import successors

MAP_CODE = (
    "refimpl.definitions.swaps.maps:successors",
    "refimpl.definitions.swaps.maps:best_pairs",
    "refimpl.definitions.swaps.maps:swap_size",
)
RAYS = (
    "Each example is the exact one-sided limit along one ray, by a symbolic infinitesimal. "
    "Curved paths are not covered."
)


def limits_of_successors_are_successors(situation: Situation) -> Finding:
    """Check that the graph of F_j is closed along the ray from `other` to the schedule.

    Only the devices at this device's bus move. The successors along the ray are found with a
    symbolic e. They are also compared with `successors` at one real e, so that the limits are those
    of the map that really runs.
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
    there = successors(case, situation.schedule, situation.device)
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
    real = set(successors(case, evaluated(near.schedule, e), situation.device))
    same = real == {evaluated(y, e) for y in beside}
    return every([expect(same, "the scheme agrees with the symbolic map", e=e), *closed])
