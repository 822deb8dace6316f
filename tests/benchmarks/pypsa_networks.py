"""`certify` on PyPSA's two large examples, beside PyPSA with HiGHS optimising them, in CPU seconds.

python -m tests.benchmarks.pypsa_networks [FOLDER], where FOLDER has the solved networks as netCDF.
"""

import logging
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

from tests.benchmarks.cliffs import run


def certified(path):
    """The run of the command, which must find the dispatch optimal."""
    with tempfile.TemporaryDirectory() as folder:
        found = run(Path(folder), "certify", str(path), "--require-optimal")
        assert found.status == 0, (Path(folder) / "output.txt").read_text()
    return found


def main(folder):
    ours = {
        path: certified(path) for path in (folder / "model-energy.nc", folder / "scigrid-de.nc")
    }
    import pypsa  # Only now, since a child process starts with its parent's peak of memory.

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    for path, (seconds, gigabytes, _) in ours.items():
        network, started = pypsa.Network(path), time.process_time()
        network.optimize(log_to_console=False, progress=False)
        theirs = time.process_time() - started
        figures = f"{seconds:.1f} | {theirs:.1f} | {seconds / theirs:.1f} | {gigabytes:.2f}"
        print(f"| `{path.stem}` | {figures} |")


if __name__ == "__main__":
    data = Path(os.environ.get("FLEXCERT_DATA", "data")) / "schedules" / "pypsa"
    main(Path(sys.argv[1] if sys.argv[1:] else data).resolve())
