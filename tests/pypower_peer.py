"""MATPOWER files for PYPOWER, read without any code of the project."""

import re

import numpy as np


def pypower_case(path):
    """The tables of a file that has no statements after them."""
    text = re.sub(r"%.*", "", path.read_text())
    case = {"version": "2", "baseMVA": float(re.search(r"mpc.baseMVA\s*=\s*([\d.]+)", text)[1])}
    for name in ("bus", "gen", "branch", "gencost"):
        body = re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.DOTALL)[1]
        rows = [row.split() for row in re.split(r"[;\n]", body) if row.strip()]
        case[name] = np.array(rows, dtype=float)
    # With fewer columns, PYPOWER takes the case for version 1 and forgets its angle limits.
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, 21 - case["gen"].shape[1])))
    return case


def run_opf(case, dc=True):
    """PYPOWER's result, with its output switched off."""
    from pypower.api import ppoption, rundcopf, runopf

    return (rundcopf if dc else runopf)(case, ppoption(VERBOSE=0, OUT_ALL=0))
