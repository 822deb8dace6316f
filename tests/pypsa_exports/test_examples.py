"""PyPSA's own examples. Each cost is the operating cost of the dispatch that PyPSA exported."""

import pytest

import refimpl


@pytest.mark.parametrize(
    ("name", "cost", "gap"),
    [
        ("market-storage.nc", 6_046_000, 0),
        ("market-3zones.nc", 1_245_000, 0),
        ("bev-charging", 0, 0),
        ("ac-dc-meshed.nc", 9_180.787462, 0),
        ("storage-hvdc", 33_533.47864, 0),
        ("market-storage-kept-full.nc", 6_082_000, 276_000),
        ("market-storage-rolling-3-1", 6_062_000, 16_000),
    ],
)
def test_an_example_gets_its_cost_and_gap(real_data, name, cost, gap):
    result = refimpl.certify(real_data / "schedules" / "pypsa" / name, require_optimal=True)
    assert result.holds == (gap == 0)
    assert float(result.social_cost) == pytest.approx(cost, rel=1e-8)
    assert [float(end) for end in result.social_gap] == pytest.approx([gap, gap], abs=1e-5)


def test_a_dispatch_that_highs_called_optimal_is_shown_too_dear(real_data):
    # Clarabel finds a dispatch that costs 29,388,049 less.
    result = refimpl.certify(real_data / "failing" / "water-value.nc")
    assert result.optimal is False
    assert [float(end) for end in result.social_gap] == pytest.approx([29_388_049] * 2, rel=1e-3)
