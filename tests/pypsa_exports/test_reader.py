"""Exports that real PyPSA optimised and wrote, of a synthetic network."""

import json
import shutil
from fractions import Fraction as F

import pytest

import refimpl
from refimpl.cli.main import main
from refimpl.files.pypsa import attributes

pd = pytest.importorskip("pandas")
pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def optimised(tmp_path_factory):
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2024-01-01 16:00", periods=6, freq="30min"))
    n.snapshot_weightings = n.snapshot_weightings * 0.5
    n.add("Bus", ["north", "south"], v_nom=380)
    n.add("Bus", "town", v_nom=110)
    n.add("Line", "spine", bus0="north", bus1="south", x=30, s_nom=100, s_max_pu=0.7)
    n.add("Transformer", "t1", bus0="north", bus1="town", x=0.1, s_nom=300, tap_ratio=1.1)
    n.add("Transformer", "t2", bus0="south", bus1="town", x=0.1, s_nom=200, phase_shift=0.2)
    n.add("Generator", "wind", bus="north", p_nom=100, p_max_pu=[1, 0.9, 0.2, 0.1, 0.6, 1])
    n.add("Generator", "coal", bus="north", p_nom=80, marginal_cost=20, p_min_pu=0.1)
    n.add("Generator", "gas", bus="south", p_nom=200, marginal_cost=60)
    n.add("Generator", "retired", bus="south", p_nom=200, active=False)
    n.add("Load", "city", bus="south", p_set=[20, 40, 130, 150, 120, 50])
    n.add("Load", "works", bus="town", p_set=15)
    n.add("StorageUnit", "cyclic", bus="south", p_nom=10, cyclic_state_of_charge=True)
    n.add("StorageUnit", "free", bus="town", p_nom=8, max_hours=2, state_of_charge_initial=3)
    n.add("StorageUnit", "idle", bus="town", p_nom=0)
    n.optimize(io_api="direct", log_to_console=False)
    folder = tmp_path_factory.mktemp("pypsa") / "export"
    n.export_to_csv_folder(folder)
    n.export_to_netcdf(folder.with_suffix(".nc"))
    return n, folder


@pytest.fixture
def folder(optimised, tmp_path):
    return shutil.copytree(optimised[1], tmp_path / "export")


def edit(path, column, value, row=0):
    table = pd.read_csv(path, index_col=0).astype(object)
    table.loc[table.index[row], column] = value
    table.to_csv(path)


def certified(capsys, *paths):
    status = main(["certify", *map(str, paths), "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_one_command_certifies_an_export(optimised, capsys):
    network, folder = optimised
    status, document = certified(capsys, folder)
    assert status == 0
    assert float(F(document["social_cost"])) == pytest.approx(network.objective, rel=1e-9)
    assert certified(capsys, folder, folder) == (status, document)
    assert [note["kind"] for note in document["notes"]] == ["out-of-service"]


def test_pypsas_prices_lie_in_our_intervals(optimised):
    network, folder = optimised
    result = refimpl.prices(folder, folder)
    assert len({row[4] for row in result.prices.values()}) == 3, "the network is congested"
    for bus, row in result.prices.items():
        for (lower, upper), theirs in zip(row, network.buses_t.marginal_price[bus], strict=True):
            assert lower - F("1e-6") <= F(theirs) <= upper + F("1e-6")


def test_a_battery_moved_to_a_worse_period_is_named(optimised, folder, capsys):
    # It gives 4 MW less at the peak, and 4 MW more in the last period, when wind is to spare.
    dispatch = optimised[0].storage_units_t.p["free"]
    assert dispatch.iloc[3] >= 4 >= dispatch.iloc[5]
    edit(folder / "storage_units-p.csv", "free", dispatch.iloc[3] - 4, row=3)
    edit(folder / "storage_units-p.csv", "free", dispatch.iloc[5] + 4, row=5)
    status, document = certified(capsys, optimised[1], folder)
    assert (status, document["verdict"]) == (1, "not-equilibrium")
    assert document["witness"]["device"] == "free"
    assert document["notes"][-1]["kind"] == "storage-only"
    # As a whole the export is infeasible, since its generation did not follow.
    status, document = certified(capsys, folder)
    assert (status, document["witness"]["limit"]) == (1, "balance at bus town")
    assert [note["kind"] for note in document["notes"][1:]] == ["dispatch-differs", "other-model"]


def test_a_plain_table_with_pypsas_sign_needs_the_switch(optimised, tmp_path, capsys):
    network, folder = optimised
    table = network.storage_units_t.p.reset_index(drop=True).T.rename_axis("device")
    table.to_csv(tmp_path / "plain.csv")
    status, document = certified(capsys, folder, tmp_path / "plain.csv")
    assert (status, document["negative_feasible"]) == (1, True)
    assert certified(capsys, folder, tmp_path / "plain.csv", "--discharge-positive")[0] == 0


def test_series_are_matched_by_label_and_not_by_order(folder):
    before = refimpl.load_case(folder)
    path = folder / "loads-p_set.csv"
    pd.read_csv(path, index_col=0)[::-1].to_csv(path, sep=";", decimal=",")
    assert refimpl.load_case(folder) == before
    assert before.horizon.clock(1).isoformat() == "2024-01-01T16:30:00"


def test_a_network_without_results_can_be_solved_but_not_certified(folder):
    for path in folder.glob("storage_units-*.csv"):
        path.unlink()
    assert refimpl.solve(folder).verdict.value == "equilibrium"
    with pytest.raises(refimpl.InputError, match="holds no dispatch"):
        refimpl.certify(folder, folder)


@pytest.mark.parametrize(
    ("table", "column", "value", "cause"),
    [
        ("storage_units", "efficiency_store", 1.1, r"\(cyclic\): charge_efficiency is 1.1"),
        ("storage_units", "p_store_set", 1, "set charge or discharge alone.*'cyclic'"),
        ("generators", "p_set", 101, "'wind'.*p_set is 101, outside its limits of 0 and 100"),
        ("storage_units", "sign", -1, "opposite sign"),
        ("generators", "committable", True, "unit commitment.*'wind'"),
        ("generators", "marginal_cost_quadratic", -1, "'wind'.*not convex"),
        ("lines", "x", 0, "'spine'.*reactance"),
        ("transformers", "phase_shift_max", 5, "optimised phase shift"),
        ("loads", "bus", "nowhere", "no bus 'nowhere'"),
        ("snapshots", "stores", 0, "a period without length"),
        ("snapshots", "period", 2030, "investment periods"),
        ("loads-p_set", "city", None, "p_set is blank"),
        ("loads-p_set", "ghost", 1, "'ghost', which is not among the loads"),
    ],
)
def test_attributes_beyond_the_model_are_refused_by_name(folder, table, column, value, cause):
    edit(folder / f"{table}.csv", column, value)
    with pytest.raises(refimpl.InputError, match=cause):
        refimpl.load_case(folder)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("links", "name,bus0,bus1,bus2,delay2\npipe,north,south,town,1", "a delay.*'pipe'.*delay2"),
        ("global_constraints", "name,sense\nco2,<", "'co2'.*sense"),
        ("scenarios", "scenario,weight\nwet,1", "scenarios"),
        ("stores", "name,bus\ntank,north\ntank,south", "name of an earlier row"),
        ("storage_units-p", "", "is empty"),
        ("storage_units", "name,bus", "'cyclic', which is not among the storage_units"),
        ("generators-marginal_cost-pw", "name,Gas\nattribute,p_pu\n0,1", "'Gas', which is not"),
        ("generators-efficiency-pw", "", "piecewise"),
        ("generators-marginal_cost-pw", "name,gas\n0,1", "a row 'attribute'"),
        ("generators-marginal_cost-pw", "name,gas\nattribute,p_pu\n0,1", "for each breakpoint"),
        ("transformers-phase_shift", ",t1\n0,1\n1,2\n2,1\n3,1\n4,1\n5,1", "phase_shift varies"),
        ("lines-loss", ",spine\n0,1\n1,2\n2,1\n3,1\n4,1\n5,1", "losses on lines"),
        ("loads-p_set", ",city\n0,1", "one row for each of the 6 snapshots"),
    ],
)
def test_tables_beyond_the_model_are_refused_by_name(folder, name, text, cause):
    (folder / f"{name}.csv").write_text(text)
    with pytest.raises(refimpl.InputError, match=cause):
        refimpl.load_case(folder)


def test_another_folder_is_no_export(tmp_path):
    with pytest.raises(refimpl.InputError, match="not a PyPSA export"):
        refimpl.load_case(tmp_path)


def test_netcdf_and_csv_give_the_same_case_and_schedule(optimised):
    folder = optimised[1]
    from_csv, from_netcdf = refimpl.certify(folder), refimpl.certify(folder.with_suffix(".nc"))
    assert (from_netcdf.case, from_netcdf.schedule) == (from_csv.case, from_csv.schedule)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"name,bus", "cannot be read as netCDF"), (b"CDF\x01", "netCDF 3"), (None, "no such file")],
)
def test_another_file_is_no_export(tmp_path, content, cause):
    if content:
        (tmp_path / "network.nc").write_bytes(content)
    with pytest.raises(refimpl.InputError, match=f"network.nc: .*{cause}"):
        refimpl.load_case(tmp_path / "network.nc")


def test_all_causes_come_in_one_message(folder):
    edit(folder / "generators.csv", "committable", True)
    edit(folder / "snapshots.csv", "stores", 0)
    edit(folder / "snapshots.csv", "period", 2030)
    with pytest.raises(
        refimpl.InputError, match=r"(?s)investment periods.*without length.*commitment"
    ):
        refimpl.load_case(folder)


def test_netcdf_with_investment_periods_or_scenarios_is_refused(tmp_path):
    for feature in ("investment periods", "scenarios"):
        n = pypsa.Network(snapshots=range(2))
        n.add("Bus", "a")
        n.add("Generator", "g", bus="a", p_nom=1, p_max_pu=[1, 0.5])
        if feature == "scenarios":
            n.set_scenarios({"wet": 0.5, "dry": 0.5})
        else:
            n.set_investment_periods([2030, 2040])
        n.export_to_netcdf(tmp_path / f"{feature}.nc")
        with pytest.raises(refimpl.InputError, match=f"\n  {feature}"):
            refimpl.load_case(tmp_path / f"{feature}.nc")


def test_piecewise_costs_are_read_from_netcdf(tmp_path):
    n = pypsa.Network()
    n.add("Bus", "a")
    n.add("Load", "town", bus="a", p_set=100)
    n.add("Generator", "three", bus="a", p_nom=100, marginal_cost={0: 0, 0.2: 5, 0.5: 8, 1: 30})
    n.add("Generator", "two", bus="a", p_nom=80, marginal_cost={0: 0, 0.5: 10, 1: 40})
    n.export_to_netcdf(tmp_path / "network.nc")
    assert refimpl.solve(tmp_path / "network.nc").social_cost == 100 + 240 + 400 + 300


def test_every_input_attribute_is_read_or_plays_no_part_or_is_refused():
    without_part = set(" ".join(attributes.NO_PART.values()).split())
    for component in pypsa.Network().components.values():
        kind, table = component.list_name, component.defaults
        if kind in attributes.KINDS_WITHOUT_PART:
            continue
        read, refused = attributes.READ[kind], attributes.REFUSED.get(kind, {})
        inputs = table[table.status.str.startswith("Input")]
        assert set(inputs.index) - without_part - read.keys() - refused.keys() == set(), kind
        ours = read | {name: harmless for name, (harmless, _) in refused.items() if name != "loss"}
        for name, default in ours.items():
            theirs = inputs.default[name]
            if default is None or isinstance(default, str):
                assert default == (None if pd.isna(theirs) else theirs), (kind, name)
            else:
                assert float(str(default)) == theirs, (kind, name)


def test_an_infeasible_export_is_not_told_to_name_another_unit(folder):
    for name in ("p", "p_dispatch", "p_store"):
        path = folder / f"storage_units-{name}.csv"
        (1000 * pd.read_csv(path, index_col=0)).to_csv(path)
    result = refimpl.certify(folder)
    assert (result.verdict, result.advice) == ("infeasible", ())
