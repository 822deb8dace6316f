"""Beyond the papers' model, their schemes refuse by name, and the baselines do what they can."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest

from refimpl import InputError, compare, replay, run, steps
from refimpl.definitions.swaps.maps import successors
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.schemes.options import BASELINES, SCHEMES
from tests.builders import curve_case, device, network_case, row, unit

CURVE = curve_case([3, 1, 2], device("a", 2, 1))
VARYING = RealLoad("van", Fraction(2), row(1, 2, 1), range(3))
LOSSY = RealStorage("car", *row(1, 0, 1, 1), range(3), charge_efficiency=Fraction(1, 2))
TARIFF = replace(CURVE, market=Tariff(row(5, 1, 3), row(0, 0, 0), row(1, 1, 1)))


def with_devices(*devices):
    return replace(CURVE, devices=devices)


def ramped():
    case = network_case({"1": [1, 1, 1]}, [unit(9, 1)], device("a", 2, 1, bus="1"))
    slow = replace(case.market.generators[0], ramp_up=Fraction(5))
    return replace(case, market=replace(case.market, generators=(slow,)))


BEYOND = {
    "'van', which is a load whose power varies": with_devices(VARYING),
    "'van', which is a load with a shortfall": with_devices(
        replace(VARYING, shortfall_cost=Fraction(9))
    ),
    "'car', which is storage with losses": with_devices(LOSSY),
    "'pump', which is a linear device": with_devices(LinearDevice("pump", Fraction(1))),
    "a tariff": TARIFF,
    "a network whose periods are joined": ramped(),
}


@pytest.mark.parametrize("words", BEYOND)
def test_every_scheme_of_the_papers_refuses(words):
    case = BEYOND[words]
    for scheme in set(SCHEMES) - set(BASELINES):
        for call in (run, steps, partial(run, split=True), lambda c, name: compare(c, [name])):
            with pytest.raises(InputError, match=f"{scheme} does not cover .*{words}"):
                call(case, scheme)
    with pytest.raises(InputError, match=words):
        replay(case, [], start=[[1, 1, 0]])
    with pytest.raises(InputError, match=words):
        successors(case, [[1, 1, 0]], case.devices[0])


@pytest.mark.parametrize(
    ("scheme", "profile"),
    [
        ("time-greedy", (1, 1, 0)),
        ("price-greedy", (0, 2, 0)),
        ("no-flexibility", ("1/2", 1, "1/2")),
    ],
)
def test_the_baselines_of_a_load_whose_power_varies(scheme, profile):
    assert tuple(run(with_devices(VARYING), scheme).result.schedule) == (row(*profile),)


def test_a_row_beyond_the_papers_is_split_into_devices_of_its_own_kind():
    done = run(with_devices(replace(VARYING, count=2), LOSSY), "price-greedy", split=True)
    vans = [replace(VARYING, id=name) for name in ("van#1", "van#2")]
    assert list(done.result.case.devices) == [*vans, LOSSY]


def test_a_long_table_of_devices_beyond_the_papers_is_refused_too(tmp_path):
    rows = [f"ev{k},1,1,{'9' if k == 2999 else ''}" for k in range(3000)]
    (tmp_path / "fleet.csv").write_text("\n".join(["id,energy,power,shortfall_cost", *rows]))
    (tmp_path / "case.toml").write_text(
        'fleets = [{ file = "fleet.csv" }]\n'
        'market = { kind = "price-curve", slope = 1, intercept = 0, demand = [3, 1, 2] }'
    )
    with pytest.raises(InputError, match="'ev2999', which is a load with a shortfall cost"):
        run(tmp_path / "case.toml", "gamma-swap")


def test_a_lossy_battery_has_only_a_price_greedy_baseline():
    # It buys 1 at the price 1, and sells the 1/2 that it stored at the price 4.
    case = replace(curve_case([3, 1, 4], device("a", 2, 1)), devices=(LOSSY,))
    assert tuple(run(case, "price-greedy").result.schedule) == (row(0, 1, "-1/2"),)
    for scheme in ("time-greedy", "no-flexibility"):
        with pytest.raises(InputError, match=f"{scheme} does not cover device 'car'"):
            run(case, scheme)


def test_on_a_tariff_compare_keeps_the_baselines_and_says_what_it_left_out():
    # The site's own demand costs 9. Two MWh cost 6 more at once, 4 at best, and 6 spread evenly.
    table = compare(TARIFF)
    costs = {line.name: line.figures.social_cost for line in table.rows}
    assert costs == {"time-greedy": 15, "price-greedy": 13, "no-flexibility": 15, "optimum": 13}
    assert [note.split()[0] for note in table.notes] == [
        "gamma-swap",
        "free-swap",
        "one-shot",
        "reserve-swap",
    ]
