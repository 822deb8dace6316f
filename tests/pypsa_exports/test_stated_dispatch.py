"""An export that is the schedule too is judged whole: its generation and its flows as well.

The town at `b` takes 30 MW, which the cheap unit at `a` sends over the line `l`.
"""

import pytest

import refimpl

UNITS = "name,bus,p_nom,marginal_cost,{}\ncheap,a,100,10,{}\ndear,b,100,50,"
SENT = {"generators__p": ",cheap\n0,30\n1,30", "lines__p0": ",l\n0,30\n1,30"}
LOOP = "name,bus0,bus1,x,s_nom\nl,a,b,1,100\nm,b,a,2,100"


def broken(result):
    return [(each.limit, each.period, each.excess) for each in result.violations]


@pytest.mark.parametrize(
    ("tables", "worst"),
    [
        ({"generators": UNITS.format("p_max_pu", 0.25)}, ("maximum of generator cheap", 0, 5)),
        ({"generators": UNITS.format("p_min_pu", 0.5)}, ("minimum of generator cheap", 0, 20)),
        (
            {"generators": UNITS.format("e_sum_max", 56)},
            ("maximum of the budget energy of cheap", 1, 4),
        ),
        ({"lines": "name,bus0,bus1,x,s_nom\nl,a,b,1,27"}, ("limit of line l", 0, 3)),
        ({"lines": "name,bus0,bus1,s_nom\nl,a,b,27"}, ("maximum of link l", 0, 3)),
        ({"lines__s_max_pu": ",l\n0,1\n1,0.2"}, ("limit of line second half of l", 1, 10)),
        ({"lines__p0": ",l\n0,30\n1,28"}, ("balance at bus a", 1, 2)),
        # With all of the flow on l, the angles drive 15 MW through m too.
        ({"lines": LOOP}, ("voltage law in the loop of line m", 0, 15)),
        (
            {
                "generators": UNITS.format("ramp_limit_up", 0.1),
                "generators__p": ",cheap,dear\n0,5,25\n1,30,0",
                "lines__p0": ",l\n0,5\n1,30",
            },
            ("ramp limit of generator cheap", 1, 15),
        ),
    ],
)
def test_a_broken_limit_of_the_network_is_named(export, tables, worst):
    result = refimpl.certify(export(**SENT | tables))
    assert (result.verdict.value, broken(result)[0]) == ("infeasible", worst)


def test_flows_that_keep_the_voltage_law_pass(export):
    folder = export(**SENT | {"lines": LOOP, "lines__p0": ",l,m\n0,20,-10\n1,20,-10"})
    assert refimpl.certify(folder, tolerance=0, require_optimal=True).holds


def test_a_small_error_passes_unless_the_tolerance_is_strict(export):
    folder = export(**SENT | {"generators__p": ",cheap,dear\n0,30.00002,0\n1,30,-0.00002"})
    assert refimpl.certify(folder, require_optimal=True).social_cost == 600
    assert refimpl.certify(folder, require_optimal=True).holds
    assert refimpl.certify(folder, tolerance=0).verdict.value == "infeasible"


def test_no_large_rating_or_neighbour_hides_a_broken_limit(export):
    folder = export(
        generators="name,bus,p_nom,marginal_cost\nsmall,b,0.1,0\ngrid,b,1e12,10",
        loads="name,bus,p_set\nsmelter,b,1e7",
        generators__p=",small,grid\n0,0.11,9999999.89\n1,0.1,9999999.9",
    )
    assert [limit for limit, *_ in broken(refimpl.certify(folder))] == [
        "maximum of generator small"
    ]


def test_an_idle_unit_at_a_huge_price_forgives_no_cost(export):
    folder = export(
        generators="name,bus,p_nom,marginal_cost\ncheap,a,100,10\ndear,b,100,11\nshed,b,1e9,1e9",
        generators__p=",cheap,dear\n0,29,1\n1,30,0",
        lines__p0=",l\n0,29\n1,30",
    )
    result = refimpl.certify(folder)
    assert (result.optimal, result.social_gap, result.storage_alone.optimal) == (
        False,
        (1, 1),
        True,
    )


def test_an_export_without_generation_is_judged_by_its_storage(export):
    folder = export(stores="name,bus,e_nom,e_initial\ntank,b,8,8", stores__p=",tank\n0,4\n1,4")
    result = refimpl.certify(folder, require_optimal=True)
    assert result.holds
    assert "storage-only" in [note.kind for note in result.case.notes]


@pytest.mark.parametrize("capacity", ["10000.25", "10000.2502", "10000.2498"])
def test_a_small_battery_beside_a_rough_sized_capacity_is_optimal(export, capacity):
    # The sized unit runs at 10,000.25 MW, and the battery moves 0.25 MW to the dear period.
    units = "name,bus,p_nom,p_nom_extendable,p_nom_opt,marginal_cost\n"
    folder = export(
        generators=units + f"base,b,0,True,{capacity},10\npeak,b,50,False,50,90",
        loads__p_set=",town\n0,10000\n1,10010",
        storage_units="name,bus,p_nom\nbat,b,1",
        storage_units__p=",bat\n0,-0.25\n1,0.25",
        generators__p=",base,peak\n0,10000.25,0\n1,10000.25,9.5",
    )
    assert refimpl.certify(folder, require_optimal=True).holds
    (folder / "storage_units-p.csv").write_text(",bat\n0,-0.1\n1,0.1")
    (folder / "generators-p.csv").write_text(",base,peak\n0,10000.1,0\n1,10000.25,9.65")
    assert refimpl.certify(folder).verdict.value == "not-equilibrium"
