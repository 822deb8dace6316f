"""`certify` on PyPSA's two large examples, beside PyPSA with HiGHS optimising them, in CPU seconds.

python -m tests.benchmarks.pypsa_networks [FOLDER], where FOLDER has the solved networks as netCDF.
"""

import json
import logging
import os
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.cliffs import run


def certified(path):
    """The command's run, and the width of its bounds on the gap as a share of the cost."""
    with tempfile.TemporaryDirectory() as folder:
        found = run(Path(folder), "certify", str(path), "--require-optimal", "--json")
        output = (Path(folder) / "output.txt").read_text()
    assert found.status == 0, output
    figures = json.loads(output[output.index("{") :])["rounded"]
    low, high = figures["social_gap"]
    return found, (high - low) / figures["social_cost"]


def main(folder):
    ours = {
        path: certified(path) for path in (folder / "model-energy.nc", folder / "scigrid-de.nc")
    }
    import pypsa  # Only now, since a child process starts with its parent's peak of memory.

    logging.disable(logging.WARNING)
    for path, ((seconds, gigabytes, _), width) in ours.items():
        network, started = pypsa.Network(path), time.process_time()
        network.optimize(log_to_console=False, progress=False)
        theirs = time.process_time() - started
        figures = f"{seconds:.1f} | {theirs:.1f} | {seconds / theirs:.1f} | {gigabytes:.2f}"
        print(f"| `{path.stem}` | {figures} | {width:.0e} |")


if __name__ == "__main__":
    data = Path(os.environ.get("FLEXCERT_DATA", "data")) / "schedules" / "pypsa"
    main(Path(sys.argv[1] if sys.argv[1:] else data).resolve())
