"""`python -m proofs.coq` compiles the proofs, prints their assumptions, and runs coqchk.

The exit status is 0 if all is well, and 1 on any problem, a missing Coq included.
"""

import sys

from proofs.coq import audit
from proofs.coq.theorems import CHECKER, NAMED
from refimpl.support.errors import Undecided


def main() -> int:
    """Check everything, and give the exit status."""
    try:
        checked = audit.check()
        for theorem in checked:
            print(f"{theorem.name}: {', '.join(theorem.assumptions) or 'no assumptions'}")
        if absent := {*NAMED, CHECKER} - {theorem.name for theorem in checked}:
            raise Undecided(f"No source states {', '.join(sorted(absent))}.")
        if any(theorem.assumptions for theorem in checked if theorem.name == CHECKER):
            raise Undecided(f"{CHECKER} may rest on no assumption.")
        audit.recheck()
    except Undecided as problem:
        print(problem, file=sys.stderr)
        return 1
    print(f"coqc and coqchk accept all {len(checked)} theorems and instances.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
