"""Short ways to write small cases. Numbers may be integers or strings such as "1/3"."""

from fractions import Fraction

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.prices import between, single
from refimpl.files.cases.case import load_case


def row(*values):
    return tuple(map(Fraction, values))


def flat(*energy_prices):
    return [single(Fraction(price)) for price in energy_prices]


def double(*pairs):
    return [between(*(Fraction(x) if isinstance(x, int) else x for x in pair)) for pair in pairs]


def load(energy, power, available, discomfort=0, **more):
    return Load("a", *row(energy, power), available, discomfort=Fraction(discomfort), **more)


def battery(capacity, initial, power, discharge=None, final=None):
    final = initial if final is None else final
    return Storage("b", *row(capacity, initial, final, power, discharge or power))


def curve_case(demand, *devices, step=1, **curve):
    market = {"kind": "price-curve", "demand": demand, **(curve or {"slope": 1, "intercept": 0})}
    return load_case({"format": 1, "step_hours": step, "market": market, "devices": list(devices)})


def network_case(demands, generators, *devices, lines=(), step=1, **more):
    buses = [{"id": bus, "demand": demand} for bus, demand in demands.items()]
    market = {"kind": "dc", "buses": buses, "generators": generators, "lines": list(lines), **more}
    return load_case({"format": 1, "step_hours": step, "market": market, "devices": list(devices)})


def unit(maximum, linear, quadratic=0, bus="1", **more):
    return {"bus": bus, "min": 0, "max": maximum, "cost": [quadratic, linear, 0], **more}


def device(name, energy, power, **more):
    return {"id": name, "energy": energy, "power": power, **more}


def network_w(first, second, *devices):
    """Costs g^2/2 at bus 1 and g^2/2 + 10g at bus 2, joined by a line of limit 2."""
    units = [unit(100, 0, "1/2"), unit(100, 10, "1/2", bus="2")]
    line = {"from": "1", "to": "2", "reactance": "0.1", "limit": 2}
    at_bus_2 = [{**one, "bus": "2"} for one in devices]
    return network_case({"1": first, "2": second}, units, *at_bus_2, lines=[line])
