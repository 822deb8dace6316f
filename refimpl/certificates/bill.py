"""Evidence for a site's bill as written, in which a broken limit is priced as if it were not."""

from dataclasses import replace

from refimpl.certificates.supply import by_span
from refimpl.certificates.vectors import Unproved, point_json, tree_json, vector_json
from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.supply import spans, supply_program
from refimpl.definitions.devices.player import SYSTEM
from refimpl.exact.branching import least
from refimpl.exact.number import INF, ZERO, Extended, positive_part, totals
from refimpl.exact.program import Name
from refimpl.exact.programs import narrowed
from refimpl.files.results.result_json import Json
from refimpl.kinds.tariff import Tariff


def bill_evidence(case: Case, tariff: Tariff, seen: Aggregate) -> list[Json]:
    """For each span, the meter's readings, and a tree that shows that none cost less.

    The site is taken as one bus, whose flows are boxed by the readings that curtailment allows.
    """
    horizon, whole = case.horizon, replace(seen, demand={SYSTEM: totals(seen.demand.values())})
    bare = replace(tariff, import_limit=INF, export_limit=INF, limits=(), circuits=())
    ranges = [tariff.meter_range(t, net, seen) for t, net in enumerate(tariff.nets(seen))]
    box: dict[Name, tuple[Extended, Extended]] = {}
    for t, (low, high) in enumerate(ranges):
        box["import", t], box["export", t] = (
            (ZERO, positive_part(high)),
            (ZERO, positive_part(-low)),
        )
    for peak in tariff.peaks(horizon):
        box |= peak.box([positive_part(high) for _, high in ranges])
    fixed = replace(bare, curtailable=False, demand_charge=ZERO, demand_charges=())
    points, duals = (by_span(case, part) for part in fixed.solution(whole, horizon))
    records: list[Json] = []
    for span, point, prices in zip(spans(case), points, duals, strict=True):
        if not (tariff.joined or tariff.spare(span[0])):
            records.append({"point": vector_json(point), "multipliers": vector_json(prices)})
            continue
        program = narrowed(supply_program(replace(case, market=bare), whole, span), box)
        found = least(program)
        if found.best is None or found.lower != found.upper:
            raise Unproved("branching did not settle the cheapest curtailment")
        readings = point_json(program, found.best.point)
        records.append({"point": readings, "multipliers": tree_json(found.tree)})
    return records
