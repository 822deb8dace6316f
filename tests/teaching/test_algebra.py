"""`prove` shows the algebra of a symbolic proof."""

import sympy

from tests.command import flexcert


def test_the_algebra_is_that_of_a_hand_calculation():
    (claim,) = flexcert("prove", "--json", "TSG17.lemma-1.size").json["claims"]
    (steps,) = claim["algebra"]
    # With g = a D^2 / 2 + b D, moving Delta across a gap of 2 Delta + rest saves this.
    by_hand = sympy.sympify("a * Delta * (2 * Delta + rest - Delta)")
    *sides, difference = steps.values()
    assert [sympy.expand(sympy.sympify(side) - by_hand) for side in sides] == [0, 0, 0]
    assert difference == "0" and "D1" in sides[0]


def test_a_claim_that_is_asked_for_prints_it():
    printed = flexcert("prove", "CDC17.equation-12").out
    assert "Multiplied out: -Delta*dt*p0 + Delta*dt*p1" in printed


def test_a_proof_without_symbols_has_none():
    assert flexcert("prove", "--json", "CDC17.equation-7").json["claims"][0]["algebra"] == []
