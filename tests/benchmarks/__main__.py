"""Every figure of docs/benchmarks.md, one script after another.

    python -m tests.benchmarks          its first two tables, in about six minutes
    python -m tests.benchmarks all      the fleets of millions and the studies too

FLEXCERT_DATA names the folder of third-party data.
"""

import subprocess
import sys

FIRST = ("cliffs", "pypsa_networks")
OTHERS = (
    *("sites", "single_bus", "float_schedule", "batteries", "schemes", "networks"),
    *("network_studies", "verify", "verify_coq", "der_game"),
)

if __name__ == "__main__":
    failed = False
    for name in FIRST + OTHERS * (sys.argv[1:] == ["all"]):
        print(f"\n## {name}", flush=True)
        failed |= subprocess.call([sys.executable, "-m", f"tests.benchmarks.{name}"]) != 0
    sys.exit(failed)
