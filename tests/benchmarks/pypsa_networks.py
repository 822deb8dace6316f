"""`certify` on PyPSA's two large examples, beside PyPSA with HiGHS optimising them.

python -m tests.benchmarks.pypsa_networks FOLDER, where FOLDER has the solved networks as netCDF.
"""

import logging
import os
import subprocess
import sys
from pathlib import Path

import pypsa

from tests.benchmarks.timing import timed

CERTIFY = """
import sys, refimpl
result = refimpl.certify(sys.argv[1])
low, high = result.social_gap
print(result.verdict.value, result.optimal, f"{float((high - low) / result.social_cost):.1e}")
"""


def certified(path):
    """What a new process finds, and its peak memory in GB."""
    with subprocess.Popen([sys.executable, "-c", CERTIFY, path], stdout=subprocess.PIPE) as child:
        answer = child.stdout.read().decode().split()
        return answer, os.wait4(child.pid, 0)[2].ru_maxrss / 2**20


def main(folder):
    logging.disable(logging.WARNING)
    paths = [Path(folder) / f"{name}.nc" for name in ("scigrid-de", "model-energy")]
    ours = [timed(lambda path=path: certified(path)) for path in paths]
    for path, (((verdict, optimal, width), memory), seconds) in zip(paths, ours, strict=True):
        network = pypsa.Network(path)
        _, theirs = timed(lambda network=network: network.optimize(log_to_console=False))
        print(
            f"{path.stem}: {verdict}, optimal {optimal}, gap bounds {width} of the cost apart. "
            f"{seconds:.1f} s and {memory:.2f} GB; PyPSA {theirs:.1f} s; {seconds / theirs:.1f}x"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
