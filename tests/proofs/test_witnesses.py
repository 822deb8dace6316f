"""The stored witnesses give the figures that the errata page publishes, worked out by hand."""

from dataclasses import replace
from fractions import Fraction as F

import pytest

from proofs import registry
from proofs.claim import Counterexample, Evidence, Status, Unmet
from proofs.claims.shared.infinitesimal import at
from proofs.claims.shared.rays import after_swap
from proofs.witnesses import loads_on, network_w, one_bus, row
from refimpl import certify, steps
from refimpl.definitions.one_shot import markup_threshold
from refimpl.definitions.swaps.maps import best_swaps

CLAIMS = registry.claims()


def witness(key):
    return CLAIMS[key].stored()[0]


@pytest.mark.parametrize(
    ("key", "figures"),
    [
        ("TSG17.theorem-2", {"regret": F(1, 3)}),
        ("TSG17.theorem-3", {"regret": F(23, 2), "epsilon": 2}),
        ("TSG17.equation-17", {"signal": (11, F(23, 2))}),
        ("TCNS19.proposition-1", {"midpoint": 2 + 2, "mean": 2 + 2}),
        ("TCNS19.equation-2c", {"extra": 0, "losses": F(1, 4)}),
        ("TCNS19.equation-5", {"before": -2, "after": 6}),
        ("TCNS19.equation-42", {"difference": 4 - 2}),
        ("TCNS19.theorem-1", {"regret": F(7, 2)}),
        ("TCNS19.abstract", {"cost": 47, "rival": 42}),
        ("ENERGY19.equation-2d", {"held": [3, -2]}),
        ("ENERGY19.equation-17", {"printed": {0: -1, 1: 0, 2: 0}, "shortfall": {0: 0, 1: 0, 2: 1}}),
        ("ENERGY19.theorem-1", {"regret": F(3, 8)}),
    ],
)
def test_the_figures_of_a_witness(key, figures):
    finding = CLAIMS[key].check(witness(key))
    assert isinstance(finding, Counterexample)
    assert {name: finding.figures[name] for name in figures} == figures


@pytest.mark.parametrize(
    ("key", "benign"),
    [
        ("TSG17.theorem-3", loads_on(one_bus("10 21/2"), 1, "0 1")),
        ("TSG17.equation-17", loads_on(one_bus("0 9"), 1, "1 0")),
        ("TCNS19.proposition-1", loads_on(network_w("0 0", "0 0"), 1, "1 0", other=["0 1"])),
        ("TCNS19.equation-5", loads_on(network_w("0 0", "0 0"), 1, "1 0")),
        ("TCNS19.equation-42", loads_on(network_w("0 0", "0 0"), 1, "1 0")),
        ("TCNS19.abstract", loads_on(network_w("0 5", "0 0"), 1, "1 0", other=["0 1"])),
        ("ENERGY19.equation-17", loads_on(one_bus("0 0"), 1, "1 0")),
    ],
)
def test_the_checker_of_a_refuted_claim_can_also_pass(key, benign):
    assert isinstance(CLAIMS[key].check(benign), Evidence)


@pytest.mark.parametrize(
    ("key", "figures", "other"),
    [
        (
            "CDC17.remark-2",
            {"limit": (row("1/3 1/3 1/3"),)},
            loads_on(one_bus("0 0"), 1, "1/2 1/2", other=["1 0"]),
        ),
        (
            "CDC17.equation-7",
            {"by_demand": [(0, 1)], "by_price": [(0, 2)]},
            loads_on(one_bus("0 1 5/2", slope=3), 1, "0 1 1/2"),
        ),
        ("CDC17.section-4B", {"undivided": [(0, 1)]}, loads_on(one_bus("0 0"), 1, "1 0")),
        ("ENERGY19.assumption-1", {"prices": [(2, 10)]}, loads_on(network_w("0", "0"), 1, "1")),
    ],
)
def test_the_example_of_a_note_shows_it_and_another_does_not(key, figures, other):
    finding = CLAIMS[key].check(witness(key))
    assert isinstance(finding, Evidence)
    assert {name: finding.figures[name] for name in figures} == figures
    assert isinstance(CLAIMS[key].check(other), Counterexample)


def test_the_witnesses_against_tcns19_are_in_its_own_model():
    refuted = [c for c in registry.select(["TCNS19"]) if c.status is Status.REFUTED]
    markets = [one.case.market for claim in refuted for one in claim.stored()]
    assert {(market.kind, len(market.polygon)) for market in markets} == {("linear-ac", 4)}


def test_the_threshold_of_the_first_witness_against_17():
    one = witness("TSG17.equation-17")
    assert markup_threshold(one.load, one.profile, one.demand) == F(23, 20)


def test_the_hole_in_the_closed_graph_is_at_the_jump_of_network_w():
    claim, on_w = (
        CLAIMS["TCNS19.appendix-E.closed-graph"],
        witness("TCNS19.appendix-E.closed-graph"),
    )
    figures = claim.check(on_w).figures
    assert [at(power) for power in figures["successor"]] == [1, 1, 1]
    assert figures["successors_at_limit"] == [(1, 2, 0)]
    # From the other side of the jump, and on one bus, the same checker finds nothing.
    assert isinstance(claim.check(replace(on_w, other=(row("0 1 2"),))), Evidence)
    on_one_bus = loads_on(one_bus("0 0 4"), 4, "0 2 1", other=["0 3 0"])
    assert isinstance(CLAIMS["CDC17.appendix-2.closed-graph"].check(on_one_bus), Evidence)


def test_the_scheme_itself_jams_as_the_closed_form_says():
    jam = witness("TCNS19.theorem-1")
    coordination = steps(jam.case, "gamma-swap", start=jam.other, rounds=8, grid=0, swaps=1)
    made = [(step.device, step.swap.away, step.swap.to, step.swap.amount) for step in coordination]
    assert made == [
        swap
        for k in range(1, 9)
        for swap in (("A", 1, 0, F(1, 2**k)), ("B", 2, 1, F(1, 2 ** (k + 1))))
    ]
    result = certify(jam.case, jam.schedule, tolerance=0)
    assert (result.verdict, result.witness.profile) == ("not-equilibrium", row("3/2 1 0"))


def test_the_jam_does_not_rest_on_our_correction_of_5():
    """At A's stop the difference goes from -7 - e to 1 - e, so the printed arg min is there too."""
    start = witness("TCNS19.theorem-1").at(witness("TCNS19.theorem-1").other)
    (swap,) = best_swaps(start.position, start.broadcast)
    to, away, _ = after_swap(start, swap.to, swap.away, swap.amount).prices
    assert (to.lower - away.upper, to.upper - away.lower) == (F(-15, 2), F(1, 2))


@pytest.mark.parametrize("key", ["TSG17.theorem-2", "TCNS19.theorem-1"])
def test_a_wrong_closed_form_is_not_believed(key):
    ends = witness(key)
    wrong = after_swap(ends, 0, 1, F(1, 100))
    assert isinstance(CLAIMS[key].check(wrong), Unmet)
