"""At a price jump a certificate may pick any valid price. That must not widen its allowance."""

import json
from pathlib import Path

from proofs.checker import flaw

FORGED = Path(__file__).parents[1] / "fixtures" / "forged" / "extreme-price.json"


def test_an_extreme_valid_price_does_not_excuse_an_idle_battery():
    """It could buy 2 MWh at 20 and sell them at 70. In period 0 any price from 70 is valid."""
    assert json.loads(FORGED.read_text())["claim"]["max_regret"] == "100"
    assert flaw(FORGED.read_bytes()) == "'idle' is not shown to pass"


def test_the_reported_forgery_is_invalid_and_its_honest_twin_valid(real_data):
    folder = real_data / "faults" / "forged-nearby-price"
    assert flaw((folder / "forged.json").read_bytes()) == "'b' is not shown to pass"
    assert flaw((folder / "honest.json").read_bytes()) is None
