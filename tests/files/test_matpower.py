"""MATPOWER files: published costs, PYPOWER's prices, and small files of our own."""

import csv
from fractions import Fraction as F

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from refimpl import InputError, load_case
from refimpl.api.pricing import prices
from refimpl.definitions.markets.circle import PI
from refimpl.files.cases.case_json import case_json
from refimpl.files.matpower.matlab import read_script
from tests.pypower_peer import pypower_case, run_opf

PGLIB = [
    *("5_pjm", "14_ieee", "24_ieee_rts", "30_ieee", "57_ieee", "73_ieee_rts", "118_ieee"),
    *("300_ieee", "500_goc", "5_pjm__api", "24_ieee_rts__api", "73_ieee_rts__api"),
    *("118_ieee__api", "24_ieee_rts__sad"),
]

SMALL = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  70 1 90 0 10 0 1 1 0 230 1 1.1 0.9;
   5 3  0 0  0 0 1 1 0 230 1 1.1 0.9;
   9 4 33 0  0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
   5 0 0 9 -9 1 100 1 500 0;
  70 0 0 9 -9 1 100 1 500 0;
  70 0 0 9 -9 1 100 0 500 0;
   9 0 0 9 -9 1 100 1 500 0;
];
mpc.branch = [
  5 70 0.1 0.1 0 0 0 0 0 0 1 0 0;
  5 70 0   0.1 0 0 0 0 0 0 0 0 0;
  5  9 0   0.1 0 0 0 0 0 0 1 0 0;
];
mpc.gencost = [
  2 0 0 2 10 0 0 0 0 0;
  2 0 0 2 30 0 0 0 0 0;
  2 0 0 2  1 0 0 0 0 0;
  2 0 0 2  1 0 0 0 0 0;
];
define_constants;
"""


@pytest.fixture
def small(tmp_path):
    def read(statements="", **keys):
        (tmp_path / "small.m").write_text(SMALL + statements)
        return load_case({"market": {"kind": "dc", "matpower": str(tmp_path / "small.m"), **keys}})

    return read


def assert_agrees_with_pypower(result, path):
    peer = run_opf(pypower_case(path))
    assert peer["success"]
    assert float(result.cost) == pytest.approx(peer["f"], rel=1e-6)
    for row in peer["bus"]:
        ((lower, upper),) = result.prices[str(int(row[0]))]
        assert lower - F(1, 1000) <= F(row[13]) <= upper + F(1, 1000)


@pytest.mark.parametrize("name", PGLIB)
def test_pglib_costs_and_prices(real_data, name):
    with (real_data / "pglib" / "dc_costs.csv").open() as table:
        _, matpower, powermodels = next(
            r for r in csv.reader(table) if r[0].endswith(f"case{name}")
        )
    path = real_data / "pglib" / f"pglib_opf_case{name}.m"
    result = prices(path)
    assert float(result.cost) == pytest.approx(float(matpower), rel=1e-6)
    other = prices({"market": {"kind": "dc", "matpower": str(path), "convention": "powermodels"}})
    assert f"{float(other.cost):.4e}" == powermodels
    if not name.endswith("__sad"):  # PYPOWER does not converge there.
        assert_agrees_with_pypower(result, path)


@pytest.mark.parametrize("name", ["case5", "case9", "case30pwl"])
def test_matpower_cases_agree_with_pypower(real_data, name):
    path = real_data / "matpower" / f"{name}.m"
    assert_agrees_with_pypower(prices(path), path)


def test_case33bw_applies_its_conversions(real_data):
    result = prices(real_data / "matpower" / "case33bw.m")
    assert sum(row[0] for row in result.aggregate.demand.values()) == F("3.715")
    assert result.cost == 20 * F("3.715")
    assert result.case.market.lines[0].reactance == F("0.0470") / (F("12.66") ** 2 / 10)


def test_rts_gmlc_has_its_dc_line_and_one_repaired_cost(real_data):
    path = real_data / "matpower" / "case_RTS_GMLC.m"
    case = load_case(path)
    assert [(k.source, k.target, k.maximum) for k in case.market.links] == [("113", "316", 100)]
    (repair,) = (note.message for note in case.notes if note.kind == "cost-repaired")
    assert "row 74" in repair and "0.0000455" in repair
    assert load_case(case_json(case)) == case
    # No line binds, so PYPOWER finds the same optimum without the DC line.
    assert_agrees_with_pypower(prices(case), path)


def test_parts_out_of_service_are_left_out_and_counted(small):
    case = small(load_shape=[1, "0.5"])
    assert prices(case).cost == 10 * (100 + 55)
    assert [(note.kind, note.count) for note in case.notes] == [
        ("isolated-buses", 1),
        ("out-of-service", 2),
        ("out-of-service", 2),
    ]
    assert "33 MW" in case.notes[0].message


@pytest.mark.parametrize(
    ("statements", "keys", "flow"),
    [
        ("mpc.branch(1, RATE_A) = 40;", {}, 40),
        ("mpc.branch(1, ANGMAX) = 1.8;", {}, 10 * PI),
        ("mpc.branch(1, [TAP SHIFT ANGMAX]) = [2, -1.8, 1.8];", {}, 10 * PI),
        ("mpc.branch(1, [TAP SHIFT ANGMAX]) = [2 9 1.8];", {"convention": "powermodels"}, 5 * PI),
        ("mpc.branch(2, [BR_X BR_STATUS]) = [-0.2 1];", {}, 200),
        ("mpc.bus(1:end, PD) = mpc.bus(:, PD) ./ 3 - 2^2 * [1; 0; 0];", {}, 36),
        ("%{\nmpc.bus(1, PD) = 0;\n%}\nmpc.bus(1, ... note\n PD) = -5; % 'x\nend", {}, 5),
        ("mpc.dcline = [5 70 1 0 0 0 0 1 1 21 21 0 0 0 0 1 0];", {}, 80),
    ],
)
def test_flows_follow_the_columns_and_statements(small, statements, keys, flow):
    assert prices(small(statements, **keys)).clearings[0].solution.point["flow", "5-70"] == flow


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("mpc = scale_load(2, mpc);", "line 27.*scale_load"),
        ("system('echo hello');", "system"),
        ("if 1\nmpc.baseMVA = 1;\nend", "baseMVA depends on line 27.*if is not evaluated"),
        ("return\nmpc.baseMVA = 1;", "statements follow"),
        ("mpc.bus(4, PD) = 1;", "outside the table"),
        ("mpc.bus(1, PD) = 1 / 0;", "divides by zero"),
        ("mpc.bus(1, PD) = 2^0.5;", "whole powers"),
        ("x = ((9^99)^99)^99;", "bits"),
        ("x = " + "(" * 5000, "nested"),
        ("mpc.bus = mpc.bus';", "not understood"),
        ("mpc.areas = [1 2; 3];", "has 1 values, not 2"),
        ("mpc.areas = [1 2", "ends in the middle"),
        ("mpc.A = [1 2];", "mpc.A changes"),
        ("mpc.reserves.req = 5;", "mpc.reserves.req changes"),
        ("mpc.bus(1, BUS_I) = 5;", "row 2.*used twice"),
        ("mpc.gen(1, GEN_BUS) = 6;", "mpc.gen row 1.*no bus '6'"),
        ("mpc.branch(1, BR_X) = 0;", "mpc.branch row 1.*reactance"),
        ("mpc.gencost(1, NCOST) = 4;", "degree above 2"),
        ("mpc.gencost(1, NCOST) = 9;", "needs 9"),
        ("mpc.gencost(1, :) = [1 0 0 3 0 0 10 100 20 199];", "not convex"),
        ("mpc.gencost = mpc.gencost(1:3, :);", "3 rows for 4 generators"),
        ("mpc.gen = mpc.gen(:, 1:8);", "8 columns"),
    ],
)
def test_what_cannot_be_applied_is_refused_by_name(small, statements, cause):
    with pytest.raises(InputError, match=f"small.m.*{cause}"):
        small(statements)


@pytest.mark.parametrize(
    "statements",
    [
        "mpc.bus(:, QD) = mpc.bus(:, PD) * tan(acos(0.9));",
        "mpc.bus(:, [VM VMAX]) = NaN; mpc.branch(:, BR_B) = nan; mpc.gen(:, QMAX) = NaN;",
        "k = find(mpc.bus(:, PD) > 0); mpc.bus(k, QD) = other(k, 'a;b');",
        "mpc.bus(mpc.bus(:, PD) > 0, BS) = 3;",
        "for k = 1:3\n if k == 2, mpc.bus(k, QD) = 1; else mpc.bus(k, VM) = 2; end\nend",
    ],
)
def test_unknown_values_stop_only_the_model_that_needs_them(small, statements):
    assert prices(small(statements)).cost == 1000
    with pytest.raises(InputError, match=r"small\.m, mpc.*is needed, but"):
        small(statements, kind="linear-ac")


@pytest.mark.parametrize(
    "statements",
    [
        "mpc.gen(3, PMAX) = NaN; mpc.gencost(:, STARTUP) = NaN; mpc.gencost(:, 9) = NaN;",
        "mpc.bus_name = cellstr(num2str(mpc.bus(:, 1))); fprintf('%d\\n', 3);",
        "[n, m] = size(mpc.bus); mpc.bus(1, :) = [70 1 90 0 10 0 1 1 0 20/sqrt(3) 1 1.1 0.9];",
        "fixed = 0;\nif fixed\n mpc.gen(:, PMAX) = 0;\nend",
        "end\nfunction x = helper(y)\nx = y;",
    ],
)
def test_statements_that_change_nothing_needed_are_passed(small, statements):
    assert prices(small(statements)).cost == 1000


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("mpc.bus(1, PD) = NaN;", "row 1, PD: is needed, but is NaN"),
        ("mpc.branch(1, ANGMAX) = NaN;", "ANGMAX: is needed"),
        ("mpc.gencost(1, COST) = NaN;", "gencost row 1.*NaN"),
        ("f = rand(); mpc.bus(:, QD) = f; mpc.bus(:, PD) = mpc.bus(:, QD);", "PD.*rand"),
        ("mpc.bus(1, pick()) = 0;", "is needed"),
        ("mpc.bus(end + 1, QD) = 0;", "mpc.bus depends"),
        ("mpc.bus(:, QD) = [];", "mpc.bus depends"),
        ("mpc.bus(7) = 0;", "mpc.bus depends"),
        ("mpc.('bus')(1, PD) = 0;", "mpc depends"),
        ("[mpc.gen, n] = deal(1, 2);", "mpc.gen depends"),
        ("c = QD; for k = 1:2, mpc.bus(1, c) = 0; c = PD; end", "is needed"),
        ("if 0\n x = 1;\nelse\n mpc.bus(1, PD) = 0;\nend", "PD: is needed"),
        ("if rand() mpc.bus(1, PD) = 0; end", "after the condition"),
        ("if rand(), return; end\nmpc.bus(1, PD) = 0;", "return is not an assignment"),
        ("x = evalc('mpc.bus(1, 3) = 0');", "evalc may change anything"),
        ("more_changes;", "may change anything"),
        ("mpc.A = sparse(1, 2, 3);", "mpc.A changes"),
    ],
)
def test_an_unknown_value_that_the_market_needs_is_refused(small, statements, cause):
    with pytest.raises(InputError, match=f"small.m.*{cause}"):
        small(statements)


TWO_BUSES = {
    "baseMVA": [[100]],
    "bus": [
        [1, 3, 0, 0, 0, 0, 1, 1, 0, 9, 1, 1.1, 0.9],
        [2, 1, 80.1, 0, 0, 0, 1, 1, 0, 9, 1, 1.1, 0.9],
    ],
    "gen": [[1, 0, 0, 0, 0, 1, 100, 1, 200, 0], [2, 0, 0, 0, 0, 1, 100, 1, 200, 0]],
    "branch": [[1, 2, 0, 0.1, 0, 60, 0, 0, 0, 0, 1, -2, 1, 2, -1]],
    "gencost": [[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 30, 0]],
}
"""Version 1, solved. The line carries 60 MW at 10, and the other 20.1 MW cost 30: 1,203 in all."""


@pytest.mark.parametrize("form", ["outputs", "structure", "mat", "loose mat", "mat 7.3"])
def test_version_1_and_binary_files(tmp_path, form):
    arrays = {name: np.array(rows, float) for name, rows in TWO_BUSES.items()}
    path = tmp_path / ("two.mat" if "mat" in form else "two.m")
    if form == "mat 7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            for name, array in arrays.items():
                file[f"mpc/{name}"] = array.T
    elif "mat" in form:
        savemat(path, arrays if "loose" in form else {"mpc": arrays | {"version": "1", "A": []}})
    else:
        lines = [
            f"{name} = [{';'.join(str(r)[1:-1] for r in rows)}];"
            for name, rows in TWO_BUSES.items()
        ]
        head = "function [baseMVA, bus, gen, branch, areas, gencost] = two\n"
        structure = "function s = two\ns.version = '1';\ns." + "\ns.".join(lines)
        path.write_text(head + "\n".join(lines) if form == "outputs" else structure)
    assert prices(path).cost == 1203


def test_a_damaged_binary_file_is_refused(tmp_path):
    (tmp_path / "bad.mat").write_bytes(b"MATLAB 5.0 MAT-file")
    with pytest.raises(InputError, match=r"bad\.mat: cannot be read"):
        load_case(tmp_path / "bad.mat")


def test_reactive_costs_are_refused_only_where_they_matter(small):
    doubled = "mpc.gencost = [" + "2 0 0 2 10 0;" * 8 + "];"
    assert prices(small(doubled)).cost == 1000
    with pytest.raises(InputError, match="a cost of reactive power"):
        small(doubled, kind="linear-ac")


def test_a_comment_may_hold_any_bytes(tmp_path):
    (tmp_path / "old.m").write_bytes(b"% \xc3\xa9 \x81 \x0c x\r\n" + SMALL.encode())
    assert prices(tmp_path / "old.m").cost == 1000


def test_matlab_spacing_and_precedence():
    script = "function [a, b] = old\na = [1 -2, 3 - 1 -2^2 2^-1 1e1 .5];\nb = {'x%y'; 'z'};\nc = 1;"
    assert read_script(script, "f", {}) == {
        "a": [[1, -2, 2, -4, F(1, 2), 10, F(1, 2)]],
        "b": "labels",
    }


def test_version_1_gives_its_tables_by_position():
    script = "function [base, bus, gen, branch, area, cost] = old\nbase = 100;\ncost = [2 0];"
    assert read_script(script, "f", {}) == {"baseMVA": [[100]], "gencost": [[2, 0]]}


def test_the_only_reference_needs_no_angle_and_saving_changes_nothing(small):
    assert small("mpc.bus(2, VA) = NaN; savecase('copy', mpc);").market == small().market


def test_a_script_may_only_begin_with_clear():
    assert read_script("clear all; mpc.baseMVA = 1;", "f", {}) == {"baseMVA": [[1]]}
    with pytest.raises(InputError, match="may change anything"):
        read_script("mpc.baseMVA = 1; clear all;", "f", {})
