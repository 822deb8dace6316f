"""A MATPOWER case file, read as data and turned into the tables of a network."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path

from refimpl.definitions.horizon import Profile
from refimpl.exact.number import INF, ONE, ZERO, Extended, total
from refimpl.exact.text import decimal, exact
from refimpl.files.matpower.columns import BRANCH, BUS, DCLINE, FUNCTIONS, GEN, Row, gencost
from refimpl.files.matpower.matlab import read_script
from refimpl.files.matpower.matlab_values import Matrix, Unknown, Value
from refimpl.files.networks.assembly import TABLE_KEYS, Tables
from refimpl.files.networks.parts import positive
from refimpl.files.tables.context import Context
from refimpl.files.tables.document import decode, read_bytes
from refimpl.files.tables.grid import listing
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import PLAIN
from refimpl.support.errors import InputError

CONVENTIONS = ("matpower", "powermodels")

_READ = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline"}
_LABELS = {"areas", "bus_name", "gen_name", "gentype", "genfuel", "name"}
_EXTENSIONS = {
    *("A", "l", "u", "N", "fparm", "H", "Cw", "z0", "zl", "zu", "userfcn", "user_constraints"),
    *("if", "reserves", "softlims", "dclinecost", "storage", "switch", "busdc", "branchdc"),
}


def read_matpower(market: Section, context: Context) -> Tables:
    """The parts in service of the file that a market's key `matpower` names."""
    for key in (key for key in TABLE_KEYS if key in market):
        raise market.error("cannot stand beside `matpower`, which gives the whole network", key)
    kind = market.text("kind")
    if kind != "dc" and "convention" in market:
        raise market.error('applies only to the kind "dc"', "convention")
    model = market.choice("convention", CONVENTIONS, "matpower") if kind == "dc" else kind
    shape = context.series(market, "load_shape", PLAIN, ONE)
    return _Reader(context.path(market, "matpower"), model, context).tables(shape)


class _Reader:
    """The fields of one file. `model` is "linear-ac" or one of the DC `CONVENTIONS`."""

    def __init__(self, path: Path, model: str, context: Context) -> None:
        self.path, self.model, self.context = path, model, context
        skipped: set[int] = set()
        self.fields = _fields(path, skipped)
        self.isolated: set[str] = set()
        for name, value in self.fields.items():
            if name.split(".")[0] in _EXTENSIONS and value:
                cause = "changes the optimal power flow in a way that the model cannot express"
                raise InputError(f"{path}: mpc.{name} {cause}")
        if unused := sorted(self.fields.keys() - _READ - _LABELS):
            message = f"{path}: these fields play no part: {', '.join(unused)}."
            context.note("unused-fields", message, len(unused))
        if skipped:
            listed = listing(map(str, sorted(skipped)), 10)
            message = f"statements that the market does not need were not applied (line {listed})."
            context.note("statements-skipped", f"{path}: {message}", len(skipped))
        if self.is_version_1():
            # What follows these columns in version 1 is a solution, and no limit.
            for name, width in (("gen", GEN["PMIN"]), ("branch", BRANCH["BR_STATUS"])):
                self.fields[name] = [row[:width] for row in self.matrix(name)]
            context.note(
                "matpower-version", f"{path}: was read as version 1, without angle limits."
            )

    def is_version_1(self) -> bool:
        """MATPOWER takes a file that does not say for version 1 if `gen` has under 21 columns.

        But 13 columns of `branch` can only be version 2.
        """
        version = self.fields.get("version")
        if version is None:
            gen, branch = (len((self.matrix(name) or [[]])[0]) for name in ("gen", "branch"))
            return gen < GEN["APF"] and branch not in (BRANCH["ANGMAX"], BRANCH["MU_ANGMAX"])
        if version not in ("1", "2", [[1]], [[2]]):
            raise InputError(f"{self.path}: mpc.version must be '1' or '2'")
        return version in ("1", [[1]])

    def matrix(self, name: str) -> Matrix:
        if isinstance(value := self.fields.get(name), Unknown):
            raise InputError(f"{self.path}: mpc.{name} {value.cause}")
        if not isinstance(value, list):
            raise InputError(f"{self.path}: has no table mpc.{name}, which a MATPOWER OPF needs")
        return value

    def place(self, name: str, number: int) -> str:
        return f"{self.path}, mpc.{name} row {number}"

    def rows(self, name: str, columns: Mapping[str, int], last: str) -> list[Row]:
        """The rows of a table, by the names of their columns. Those after `last` are optional."""
        table = self.matrix(name)
        width = len(table[0]) if table else columns[last]
        if width < columns[last]:
            raise InputError(f"{self.path}: mpc.{name} has {width} columns, not {columns[last]}")
        present = {key: column - 1 for key, column in columns.items() if column <= width}
        return [
            Row({key: row[i] for key, i in present.items()}, self.place(name, number))
            for number, row in enumerate(table, 1)
        ]

    def in_service(
        self, rows: list[Row], noun: str, status: str, *ends: str
    ) -> list[tuple[int, Row]]:
        """The rows that are switched on and touch no isolated bus, with their numbers."""
        kept = [
            (number, row)
            for number, row in enumerate(rows, 1)
            if row.number(status) > 0 and self.isolated.isdisjoint(_bus(row, end) for end in ends)
        ]
        if left := len(rows) - len(kept):
            message = f"{self.path}: {left} of {len(rows)} {noun} are out of service."
            self.context.note("out-of-service", message, left)
        return kept

    def tables(self, shape: Profile) -> Tables:
        base = [cell for row in self.matrix("baseMVA") for cell in row]
        header = Row({"baseMVA": base[0] if len(base) == 1 else base}, str(self.path))
        buses = self.buses(shape)
        branches = self.rows("branch", BRANCH, "BR_STATUS")
        dclines = self.rows("dcline", DCLINE, "LOSS1") if "dcline" in self.fields else []
        lines = self.in_service(branches, "branches", "BR_STATUS", "F_BUS", "T_BUS")
        links = self.in_service(dclines, "DC lines", "BR_STATUS", "F_BUS", "T_BUS")
        converters = [end for link in links for end in _converters(*link)]
        return Tables(
            buses,
            [self.line(row) for _, row in lines],
            [*self.generators(), *(converters if self.model == "linear-ac" else [])],
            [_link(row) for _, row in links],
            positive(header, "baseMVA", ONE),
        )

    def buses(self, shape: Profile) -> list[Section]:
        rows = self.rows("bus", BUS, "VMIN")
        for row in rows:
            if not BUS["PQ"] <= row.whole("BUS_TYPE") <= BUS["NONE"]:
                raise row.error("must be 1, 2, 3 or 4", "BUS_TYPE")
        isolated = [row for row in rows if row.get("BUS_TYPE") == BUS["NONE"]]
        if len(isolated) == len(rows):
            raise InputError(f"{self.path}: mpc.bus has no bus in service")
        if isolated:
            self.isolated = {_bus(row, "BUS_I") for row in isolated}
            load = decimal(total(row.number("PD") for row in isolated))
            message = f"{len(isolated)} of {len(rows)} buses are isolated, with {load} MW of load."
            self.context.note("isolated-buses", f"{self.path}: {message}", len(isolated))
        ac = self.model == "linear-ac"
        references = [n for n, row in enumerate(rows) if row.get("BUS_TYPE") == BUS["REF"]]
        if len(references) == 1 and not ac:
            # The angle of the only reference shifts all angles alike, so any value will do.
            row = rows[references[0]]
            if isinstance(row.values["VA"], Unknown):
                rows[references[0]] = Row({**row.values, "VA": ZERO}, row.place)
        return [_node(row, shape, ac) for row in rows if row.get("BUS_TYPE") != BUS["NONE"]]

    def line(self, row: Row) -> Section:
        reactance = row.number("BR_X")
        values: dict[str, object] = {
            "from": _bus(row, "F_BUS"),
            "to": _bus(row, "T_BUS"),
            "limit": row.get("RATE_A") or INF,
            **_angle_limits(row),
        }
        if self.model == "powermodels":
            values["reactance"] = reactance and (row.number("BR_R") ** 2 + reactance**2) / reactance
        else:
            values["reactance"] = reactance
            values |= {"tap": row.get("TAP") or ONE, "shift_degrees": row.get("SHIFT")}
            values |= row.of_ac(
                {"resistance": "BR_R", "charging": "BR_B"}, self.model == "linear-ac"
            )
        return Section(values, row.place)

    def generators(self) -> Iterator[Section]:
        rows, costs = self.rows("gen", GEN, "PMIN"), self.matrix("gencost")
        if len(costs) not in (len(rows), 2 * len(rows)):
            cause = f"mpc.gencost has {len(costs)} rows for {len(rows)} generators"
            raise InputError(f"{self.path}: {cause}")
        for number, row in self.in_service(rows, "generators", "GEN_STATUS", "GEN_BUS"):
            values = {
                "id": f"G{number}",
                "bus": _bus(row, "GEN_BUS"),
                "min": row.get("PMIN"),
                "max": row.get("PMAX"),
                "cost": gencost(costs[number - 1], self.place("gencost", number), self.context),
            }
            if self.model == "linear-ac":
                _refuse_reactive_rules(row, costs[len(rows) :][number - 1 : number])
                values |= {"min_reactive": row.get("QMIN"), "max_reactive": row.get("QMAX")}
            yield Section(values, row.place)


def _fields(path: Path, skipped: set[int]) -> dict[str, Value]:
    """The fields of a script or of a binary file."""
    data = read_bytes(path)
    if path.suffix.lower() == ".mat" or data.startswith(b"MATLAB "):
        from refimpl.files.matpower.mat_file import read_mat

        return read_mat(data, str(path))
    try:
        text = decode(data, str(path))
    except InputError:
        # Only comments and labels hold other letters than ASCII, so their encoding does not matter.
        text = data.decode("utf-8-sig", "replace")
    return read_script(text, str(path), FUNCTIONS, skipped)


def _bus(row: Section, column: str) -> str:
    return exact(row.whole(column))


def _node(row: Row, shape: Profile, ac: bool) -> Section:
    active = row.number("PD")
    reactive = row.number("QD") if row.of_ac({"reactive_demand": "QD"}, ac) else ZERO
    voltages = {"min_voltage": "VMIN", "max_voltage": "VMAX", "operating_voltage": "VM"}
    values = {
        "id": _bus(row, "BUS_I"),
        "demand": [active * factor for factor in shape],
        "reactive_demand": [reactive * factor for factor in shape] if reactive else [],
        "conductance": row.get("GS"),
        **row.of_ac({"susceptance": "BS", "operating_angle_degrees": "VA"} | voltages, ac),
    }
    if row.get("BUS_TYPE") == BUS["REF"]:
        values |= {"min_angle_degrees": row.get("VA"), "max_angle_degrees": row.get("VA")}
    return Section(values, row.place)


def _angle_limits(row: Section) -> dict[str, Extended]:
    """Two zeros mean no limit, and so does a limit of 360 degrees or more."""
    low, high = (
        value if isinstance(value := row.get(key) if key in row else ZERO, Fraction) else none
        for key, none in (("ANGMIN", -INF), ("ANGMAX", INF))
    )
    if low == high == 0:
        return {}
    return {
        "min_angle_degrees": low if low > -360 else -INF,
        "max_angle_degrees": high if high < 360 else INF,
    }


def _refuse_reactive_rules(row: Section, reactive_costs: Matrix) -> None:
    """MATPOWER's AC model has three rules for reactive power that TCNS19 (1)-(2) lacks."""
    is_load = row.get("PMAX") == 0 and row.number("PMIN") < 0
    rules = {
        "a cost of reactive power": any(any(cost[4:]) for cost in reactive_costs),
        "a capability curve": "PC2" in row and row.get("PC1") != row.get("PC2"),
        "a load at a fixed power factor": is_load and any((row.get("QMIN"), row.get("QMAX"))),
    }
    for rule in (rule for rule, used in rules.items() if used):
        raise row.error(f'has {rule}, which "linear-ac" cannot express; "dc" has no need of it')


def _link(row: Section) -> Section:
    values = {
        "from": _bus(row, "F_BUS"),
        "to": _bus(row, "T_BUS"),
        "min": row.get("PMIN"),
        "max": row.get("PMAX"),
        "fixed_loss": row.get("LOSS0"),
        "loss_share": row.get("LOSS1"),
    }
    return Section(values, row.place)


def _converters(number: int, row: Section) -> Iterator[Section]:
    """Each end of a DC line gives reactive power, like a generator without active output."""
    for end, word in (("F", "from"), ("T", "to")):
        values = {
            "id": f"dcline{number}-{word}",
            "bus": _bus(row, f"{end}_BUS"),
            "max": ZERO,
            "cost": [ZERO, ZERO],
            "min_reactive": row.get(f"QMIN{end}"),
            "max_reactive": row.get(f"QMAX{end}"),
        }
        yield Section(values, row.place)
