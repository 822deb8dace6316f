"""The lessons' cases, and small variations of them."""

import tomllib

import refimpl
from refimpl.teaching.lessons import case_text


def lesson(number, **market):
    document = tomllib.loads(case_text(number), parse_float=str)
    if {"coefficients", "points"} & market.keys():
        del document["market"]["slope"], document["market"]["intercept"]
    document["market"] |= market
    return refimpl.load_case(document)


def curve(demand, *devices, step_hours=1, slope=1, intercept=0):
    market = {"slope": slope, "intercept": intercept, "demand": demand}
    return refimpl.load_case({"step_hours": step_hours, "market": market, "devices": [*devices]})


def load(name, energy, power, **keys):
    return {"id": name, "energy": energy, "power": power, **keys}
