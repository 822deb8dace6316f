"""The two network studies at full size, solved exactly and certified.

    python -m tests.benchmarks.network_studies [energy19 | tcns19]

The peer is CVXPY with Clarabel at its default accuracy, on a tenth of the 5-bus fleet. Both sides
start from a case in memory.
"""

import resource
import sys
from fractions import Fraction

from refimpl.api.verdicts import solve_case
from refimpl.studies import energy19_case, tcns19_case
from refimpl.verdict.result import Verdict
from tests.benchmarks.timing import timed


def exactly(case):
    result, seconds = timed(lambda: solve_case(case))
    assert result.verdict is Verdict.EQUILIBRIUM and result.social_gap == (0, 0)
    cost = float(result.social_cost)
    print(f"  flexcert, {len(case.devices):,} devices: {seconds:.1f} s, cost {cost:,.4f}, gap 0")
    return seconds


def energy19():
    from tests.search.cvxpy_peer import model

    print("5 buses, 48 periods, with reserve, batteries and discomfort")
    ours = exactly(energy19_case.build())
    tenth = energy19_case.build(scale=Fraction(1, 10))
    cost, theirs = timed(lambda: model(tenth)[0].solve("CLARABEL"))
    print(f"  CVXPY, {len(tenth.devices):,} devices: {theirs:.1f} s, cost {cost:,.4f}")
    print(f"  ratio {ours / theirs:.2f}")


def tcns19():
    print("24 buses, 96 periods, linearised AC")
    exactly(tcns19_case.build())
    print(f"  peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")


if __name__ == "__main__":
    studies = {"energy19": energy19, "tcns19": tcns19}
    for name in sys.argv[1:] or studies:
        studies[name]()
