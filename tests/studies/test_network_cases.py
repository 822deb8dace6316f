"""The cases of the two network studies, against the published files and the papers' sizes."""

from fractions import Fraction as F

import pytest

import refimpl
from refimpl.studies import energy19_case, rts24, tcns19_case
from refimpl.support.errors import InputError

PEAK = (F(1),)


def test_the_24_bus_figures_are_those_of_pglib(real_data):
    path = real_data / "pglib" / "pglib_opf_case24_ieee_rts.m"
    published = refimpl.load_case({"market": {"kind": "linear-ac", "matpower": str(path)}}).market

    def figures(network, share):
        return (
            [(bus.id, bus.demand, bus.susceptance) for bus in network.buses],
            [
                (x.source, x.target, x.resistance, x.reactance, x.tap, share * x.limit)
                for x in network.lines
            ],
            [
                (
                    g.bus,
                    *g.limits(0),
                    g.min_reactive,
                    g.max_reactive,
                    g.cost.quadratic,
                    g.cost.linear,
                )
                for g in network.generators
            ],
        )

    assert figures(tcns19_case.network(PEAK), 1) == figures(published, tcns19_case.RATING_SHARE)
    assert sum(rts24.PEAK_MW.values()) == 2850


def test_the_5_bus_figures_are_those_of_matpower(real_data):
    published = refimpl.load_case(real_data / "matpower" / "case5.m").market

    def figures(network):
        lines = [(line.source, line.target, line.reactance) for line in network.lines]
        return lines, [(unit.bus, unit.cost.linear) for unit in network.generators]

    assert figures(energy19_case.network(PEAK)) == figures(published)


def test_a_smaller_scale_draws_fewer_devices_that_stand_for_the_same_fleet():
    assert len(energy19_case.build().devices) == 20_500 + 17_300
    tenth = energy19_case.build(scale=F(1, 10)).devices
    assert (len(tenth), sum(device.count for device in tenth)) == (3780, 37_800)


def test_the_seed_decides_the_fleet():
    first, again, other = (list(tcns19_case.build(seed, F(1, 1000)).devices) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("demand, cause", [(PEAK, "48 demands"), ((F(0),) * 48, "positive")])
def test_an_unusable_demand_is_refused(demand, cause):
    with pytest.raises(InputError, match=cause):
        energy19_case.build(demand=demand)
