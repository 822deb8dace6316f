"""Small synthetic exports written by hand, whose answers are worked out beside them."""

from fractions import Fraction as F

import pytest

import refimpl


def kinds(result):
    return [note.kind for note in result.case.notes]


def cost(folder):
    return refimpl.solve(folder).social_cost


@pytest.mark.parametrize("heading", ["Active", "P max pu"])
def test_a_column_spelt_otherwise_is_the_users_own(export, heading):
    folder = export(generators=f"name,bus,p_nom,marginal_cost,{heading}\ncheap,a,100,10,False")
    assert cost(folder) == 2 * 30 * 10
    assert kinds(refimpl.solve(folder)) == ["column-passed-over"]


@pytest.mark.parametrize(("carrier", "sent"), [("AC", 17.4533), ("", 17.4533), ("cable", 30)])
def test_an_angle_limit_binds_only_an_ac_line(export, carrier, sent):
    # One degree over a reactance of 0.001 carries 17.4533 MW.
    folder = export(lines=f"name,bus0,bus1,x,s_nom,v_ang_max,carrier\nl,a,b,0.001,100,1,{carrier}")
    assert float(cost(folder)) == pytest.approx(2 * (10 * sent + 50 * (30 - sent)), rel=1e-5)


def test_a_type_overrides_the_reactance_or_is_refused(export):
    # The typed line has 3 ohms against 1, so the other is full when the two carry 12 + 4 MW.
    lines = "name,bus0,bus1,x,s_nom,type,length\nl,a,b,1,100,wire,6\nm,a,b,1,12,,"
    with pytest.raises(refimpl.InputError, match="its type 'wire' overrides its x"):
        cost(export(lines=lines))
    assert cost(export(lines=lines, line_types="name,x_per_length\nwire,0.5")) == 2 * (160 + 700)


def test_flows_between_dc_buses_divide_by_resistance(export):
    lines = "name,bus0,bus1,x,r,s_nom\nl,a,b,1,3,100\nm,a,b,1,1,12"
    assert cost(export(lines=lines, buses="name,carrier\na,DC\nb,DC")) == 2 * (160 + 700)


def test_a_line_in_no_loop_needs_no_reactance(export):
    assert cost(export(lines="name,bus0,bus1,s_nom\nl,a,b,20")) == 2 * (200 + 500)


def test_the_last_digit_of_a_sized_capacity_does_not_make_it_infeasible(export):
    # 30 / 0.9 is a little more than the float that the export holds.
    units = "name,bus,p_nom_extendable,p_nom_opt,p_max_pu,marginal_cost\n"
    folder = export(
        generators=units + "only,b,True,33.33333333333333,0.9,10", generators__p=",only\n0,30\n1,30"
    )
    result = refimpl.certify(folder)
    assert (result.verdict.value, result.social_cost) == ("equilibrium", 600)
    assert kinds(result) == ["capacities-fixed"]
    (folder / "loads.csv").write_text("name,bus,p_set\ntown,b,30.01")
    assert refimpl.certify(folder).verdict.value == "infeasible"


def test_sized_capacities_need_an_optimisation(export):
    with pytest.raises(refimpl.InputError, match=r"capacity expansion: .*'new'"):
        cost(export(generators="name,bus,p_nom_extendable\nnew,b,True"))


def battery(initial, levels, powers, generation):
    return {
        "storage_units": f"name,bus,p_nom,state_of_charge_initial\nbat,b,10,{initial}",
        "storage_units__p": ",bat\n0,{}\n1,{}".format(*powers),
        "storage_units__state_of_charge": ",bat\n0,{}\n1,{}".format(*levels),
        "generators__p": ",cheap\n0,{}\n1,{}".format(*generation),
        "lines__p0": ",l\n0,{}\n1,{}".format(*generation),
    }


def test_a_free_last_level_is_free(export):
    result = refimpl.certify(export(**battery(10, (10, 10), (0, 0), (30, 30))))
    assert (result.verdict.value, result.social_gap) == ("not-equilibrium", (100, 100))


def test_the_first_level_follows_the_exported_levels(export):
    result = refimpl.certify(export(**battery(2, (2, 0), (4, 2), (26, 28))))
    assert (result.verdict.value, result.case.devices[0].initial) == ("equilibrium", 6)
    assert kinds(result) == ["first-level"]


@pytest.mark.parametrize("levels", [(9, 1), (9, 10)])
def test_levels_that_no_rolling_horizon_explains_leave_the_first_level(export, levels):
    # From 1 MWh it takes 1 MW twice, so its levels are 2 and 3. A window would start from a level.
    result = refimpl.certify(export(**battery(1, levels, (-1, -1), (31, 31))))
    assert (result.case.devices[0].initial, kinds(result)) == (1, ["levels-contradict"])
    assert "the level is 9 MWh, where they give 2" in result.case.notes[0].message
    assert result.social_gap == (30, 30)


def test_an_edited_dispatch_does_not_move_the_first_level(export):
    result = refimpl.certify(export(**battery(0, (0, 0), (4, 0), (30, 30))))
    assert (result.verdict.value, kinds(result)) == ("infeasible", ["other-model"])


def test_generation_that_costs_more_than_it_need_is_not_optimal(export):
    folder = export(generators__p=",cheap,dear\n0,20,10\n1,30,0", lines__p0=",l\n0,20\n1,30")
    result = refimpl.certify(folder, require_optimal=True)
    assert (result.holds, result.social_cost, result.social_gap) == (False, 1000, (400, 400))
    (note,) = result.case.notes
    assert "costs 1,000, and the least for the same storage schedule is 600" in note.message


def test_a_cap_on_one_store_bounds_its_last_level(export):
    # Each MWh of the cheap unit puts half a tonne into the air, which may gain 10 tonnes.
    folder = export(
        buses="name,carrier\na,AC\nb,AC\nair,co2",
        lines="name,bus0,bus1",
        links="name,bus0,bus1,bus2,efficiency2,p_nom\nplant,a,b,air,0.5,100",
        carriers="name,co2_emissions\nco2,-1",
        stores="name,bus,e_nom,e_min_pu\natmosphere,air,inf,-1",
        global_constraints="name,sense,constant\ncap,<=,10",
    )
    assert cost(folder) == 20 * 10 + 40 * 50


def test_objective_weightings_scale_costs_and_not_energy(export):
    folder = export(
        snapshots=",snapshot,objective,stores,generators\n0,0,7,2,1\n1,1,1,2,1",
        stores="name,bus,e_nom,e_initial\ntank,b,10,10",
    )
    assert cost(folder) == 7 * 10 * (30 - F(10, 2)) + 10 * 30


def test_a_capacity_fixed_at_its_optimum_is_widened_too(export):
    units = "name,bus,p_nom,capital_cost,p_max_pu,marginal_cost\nonly,b,{},5,0.9,10"
    results = {"generators__p": ",only\n0,30\n1,30"}
    result = refimpl.certify(export(generators=units.format("33.33333333333333"), **results))
    assert (result.verdict.value, result.social_cost) == ("equilibrium", 600)
    typed = export(generators=units.format("33.3333333333"), **results)
    assert refimpl.certify(typed).verdict.value == "infeasible"


def test_a_dispatch_fixed_at_its_optimum_need_not_add_up_to_the_last_digit(export):
    powers = ",cheap,dear\n0,13.333333333333334,16.666666666666668\n1,30,0"
    result = refimpl.solve(export(generators__p_set=powers))
    assert float(result.social_cost) == pytest.approx(400 / 3 + 2500 / 3 + 300, rel=1e-11)
    assert kinds(result) == ["dispatch-widened"]


@pytest.mark.parametrize("ends", ["a,b", "b,a"])
def test_a_rating_may_vary(export, ends):
    # The line l carries a quarter of the flow, and may carry 6 MW and then 2 MW.
    lines = f"name,bus0,bus1,x,s_nom\nl,{ends},3,10\nm,a,b,1,100"
    folder = export(lines=lines, lines__s_max_pu=",l\n0,0.6\n1,0.2")
    assert cost(folder) == (24 + 8) * 10 + (6 + 22) * 50


def test_a_rating_may_vary_without_a_reactance_but_not_with_an_angle_limit(export):
    folder = export(lines="name,bus0,bus1,s_nom\nl,b,a,10", lines__s_max_pu=",l\n0,0.6\n1,0.2")
    assert cost(folder) == (6 + 2) * 10 + (24 + 28) * 50
    with pytest.raises(refimpl.InputError, match=r"changes over time.*angle limit"):
        cost(export(lines="name,bus0,bus1,x,s_nom,v_ang_max\nl,b,a,1,10,5"))


@pytest.mark.parametrize(
    ("powers", "verdict"),
    [((4, 6), "equilibrium"), ((4, 5), "not-equilibrium"), ((3, 7), "infeasible")],
)
def test_a_set_dispatch_binds_storage_only_where_it_is_set(export, powers, verdict):
    levels, generation = (10 - powers[0], 10 - sum(powers)), [30 - power for power in powers]
    tables = battery(10, levels, powers, generation)
    result = refimpl.certify(export(**tables, storage_units__p_set=",bat\n0,4\n1,"))
    assert (result.verdict.value, kinds(result)[0]) == (verdict, "dispatch-set")


def curve(*points):
    rows = "".join(f"\n{i},{share},{rate}" for i, (share, rate) in enumerate(((0, 0), *points)))
    return "name,cheap,cheap\nattribute,p_pu,marginal_cost\nbreakpoint,," + rows


def test_a_piecewise_cost_prices_the_step_up_to_each_breakpoint(export):
    folder = export(
        generators__marginal_cost__pw=curve((0.1, 5), (0.25, 20), (1, 60)),
        generators__p=",cheap,dear\n0,25,5\n1,25,5",
        lines__p0=",l\n0,25\n1,25",
    )
    result = refimpl.certify(folder)
    assert (result.social_cost, kinds(result)) == (2 * (10 * 5 + 15 * 20 + 5 * 50), [])


def test_a_piecewise_cost_must_be_convex_and_whole(export):
    folder = export(generators__marginal_cost__pw=curve((0.1, 20), (0.5, 5)))
    with pytest.raises(refimpl.InputError, match=r"(?s)'cheap'.*not convex.*stops short of 1"):
        cost(folder)


@pytest.mark.parametrize(
    ("levels", "verdict", "notes"),
    [((8, 0), "equilibrium", ["loss-spared"]), ((8, -4), "infeasible", [])],
)
def test_a_window_of_a_rolling_horizon_starts_without_a_loss(export, levels, verdict, notes):
    # Half of the 8 MWh would be lost, but a window that starts with them may give them all.
    tables = battery(10, levels, (2, 8), (28, 22))
    tables["storage_units"] = "name,bus,p_nom,state_of_charge_initial,standing_loss\n"
    tables["storage_units"] += "bat,b,10,10,0.5"
    result = refimpl.certify(export(**tables))
    assert (result.verdict.value, kinds(result)) == (verdict, notes)


@pytest.mark.parametrize(("version", "notes"), [("1.4.9", []), ("1.10.0", ["newer-pypsa"])])
def test_an_export_of_a_later_version_is_noted(export, version, notes):
    assert kinds(refimpl.solve(export(network=f"name,pypsa_version\nn,{version}"))) == notes


def test_a_computed_share_of_a_capacity_is_the_product_that_pypsa_saw(export):
    folder = export(
        generators="name,bus,p_nom,p_max_pu,marginal_cost\nall,b,90,0.3333333333333333,1"
    )
    assert cost(folder) == 60


def test_prices_forgive_the_last_digit_of_an_exported_dispatch(export):
    # The line is full at 20 MW and nothing else serves the town, so the store must give 10 MW.
    folder = export(
        generators="name,bus,p_nom,marginal_cost\ncheap,a,100,10",
        lines="name,bus0,bus1,x,s_nom\nl,a,b,0.001,20",
        stores="name,bus,e_nom,e_initial\ntank,b,50,50",
        stores__p=",tank\n0,9.999999999999998\n1,10",
    )
    result = refimpl.prices(folder, folder)
    assert (result.cost, kinds(result)) == (400, ["nearest-served"])


def older(version):
    return {"network": f"name,pypsa_version\nn,{version}"}


TANK = "name,bus,e_nom,e_initial,{}\ntank,b,10,10,{}"
UNIT = "name,bus,p_nom,state_of_charge_initial,{}\nbat,b,10,10,{}"
PAIR = "name,bus0,bus1,x,s_nom,phase_shift\nt,a,b,0.1,100,{}"
RAMPED = "name,bus,p_nom,marginal_cost,ramp_limit_up,p_init\ncheap,a,100,10,0.1,0\ndear,b,100,50,,"


@pytest.mark.parametrize(
    ("tables", "last_without", "first_with", "free_cost"),
    [
        ({"lines": "name,bus0,bus1,x,s_nom,v_ang_max\nl,a,b,0.001,100,1"}, "1.3.0", "1.4.0", 600),
        ({"transformers": PAIR.format(10.5)}, "1.2.4", "1.3.0", 600),
        ({"generators": RAMPED}, "1.0.7", "1.1.0", 600),
        ({"stores": TANK.format("p_set", 1)}, "1.2.2", "1.2.3", 500),
        ({"stores": TANK.format("x", 1), "stores__p_set": ",tank\n0,1\n1,1"}, "1.1.2", "1.2", 500),
        ({"storage_units": UNIT.format("state_of_charge_set", 10)}, "0.27.1", "1.4.0rc1", 500),
    ],
)
def test_an_older_release_is_judged_by_its_own_rules(
    export, tables, last_without, first_with, free_cost
):
    result = refimpl.solve(export(**tables, **older(last_without)))
    assert (result.social_cost, kinds(result)) == (free_cost, ["older-pypsa"])
    result = refimpl.solve(export(**tables, **older(first_with)))
    assert result.social_cost > free_cost
    assert "older-pypsa" not in kinds(result)


def test_a_storage_unit_may_have_no_limit_on_its_energy(export):
    # Charging 10 MW at 10 and giving them back at 50 needs more than the default of one hour.
    folder = export(
        snapshots=",snapshot,objective,stores,generators\n0,0,5,5,5\n1,1,5,5,5",
        generators__p_max_pu=",cheap\n0,1\n1,0",
        storage_units="name,bus,p_nom,max_hours\nbat,b,10,inf",
    )
    result = refimpl.solve(folder)
    assert (result.social_cost, kinds(result)) == (5 * (400 + 1000), ["capacity-bounded"])


def test_snapshots_may_differ_in_length(export):
    # In three cheap hours the unit fills its 20 MWh, and it gives them in the one dear hour.
    folder = export(
        snapshots=",snapshot,objective,stores,generators\n0,0,3,3,3\n1,1,1,1,1",
        generators__p_max_pu=",cheap\n0,1\n1,0",
        storage_units="name,bus,p_nom\nbat,b,20",
    )
    assert cost(folder) == (90 + 20) * 10 + 10 * 50
