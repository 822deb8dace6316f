"""Small text files are read and written with no library, and other files name what they need."""

import subprocess
import sys
from pathlib import Path

import pytest

import refimpl
from tests.files.samples import saved

pytestmark = pytest.mark.usefixtures("scratch")

CASE = """
start = 2025-01-06T18:00:00
[market]
kind = "tariff"
price = { file = "price.json", column = "price" }
[[fleets]]
file = "cars.csv"
"""
SCRIPT = """
import refimpl
case = refimpl.load_case("case.toml")
schedule = refimpl.load_schedule("plan.csv", case, unit="kW")
for name in ("out.csv", "out.json"):
    refimpl.write_schedule(name, case, schedule, decimals=4)
    print(*refimpl.load_schedule(name, case)[0])
for name in "a.parquet a.xlsx a.npy a.mat b.parquet b.xlsx".split():
    try:
        if name.startswith("a"):
            refimpl.load_schedule(name, case)
        refimpl.write_schedule(name, case, schedule)
    except refimpl.InputError as error:
        print(error)
"""


def test_without_any_library():
    saved(CASE, "case.toml")
    saved('{"time": ["19:00", "18:00"], "price": [1, 2]}', "price.json")
    saved("id,arrival,departure,energy_kwh,power_kw\ncar,18:00,20:00,3,2", "cars.csv")
    saved("time;car\n18:00;1,5\n19:00;1,5", "plan.csv")
    for name, start in {"a.parquet": "PAR1", "a.xlsx": "PK\3\4", "a.npy": "", "a.mat": ""}.items():
        saved(start, name)
    bare = [sys.executable, "-S", "-c", SCRIPT]  # -S hides all that pip has installed.
    env = {"PYTHONPATH": str(Path(refimpl.__file__).parents[1])}
    done = subprocess.run(bare, capture_output=True, text=True, env=env, check=False)
    assert done.stderr == ""
    lines = done.stdout.splitlines()
    assert lines[:2] == ["3/2000 3/2000"] * 2
    needed = ["pyarrow", "python-calamine", "numpy", "scipy h5py", "pyarrow", "openpyxl"]
    for line, package in zip(lines[2:], needed, strict=True):
        assert f"pip install {package}" in line
