from hypothesis import given
from hypothesis import strategies as st

from proofs.excerpts import excerpt
from proofs.situation import Situation
from refimpl.definitions.case import aggregate
from refimpl.oracle.strategies import scheduled_cases

OPTIONS = {"storage": True, "counts": True, "max_devices": 4}


@given(scheduled_cases(**OPTIONS) | scheduled_cases("dc", reserve=True, **OPTIONS), st.data())
def test_an_excerpt_is_feasible_and_has_the_prices_of_the_whole(pair, data):
    case, schedule = pair
    chosen = data.draw(st.lists(st.integers(0, len(schedule) - 1), min_size=1, unique=True))
    first = data.draw(st.integers(0, case.horizon.periods - 2))
    part, rows = excerpt(case, schedule, aggregate(case, schedule), chosen, range(first, first + 2))
    for device, profile in zip(part.devices, rows, strict=True):
        assert list(device.violations(profile, part.step)) == []
    whole = Situation(case, schedule, schedule, chosen[0]).prices
    assert Situation(part, rows, rows).prices == whole[first : first + 2]
