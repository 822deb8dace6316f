"""`gamma-swap` and `one-shot` on a synthetic fleet, beside the plain definition.

    python -m tests.benchmarks.schemes [VEHICLES]

The plain engine makes its first swaps on a smaller fleet that is drawn alike, with the same grid
and the same prices. The kernel's rate counts the whole run: the start, the conversion to whole
numbers, and the last passes in which few devices move.
"""

import resource
import sys
from itertools import islice

from refimpl.api.schemes import certified
from refimpl.api.verdicts import search
from refimpl.exact.text import decimal
from refimpl.schemes.kernel import compiled_visit
from refimpl.schemes.options import Options
from refimpl.schemes.rounds import Rounds
from refimpl.schemes.runner import Coordination
from refimpl.studies.population import PAPER_FLEET, cdc17_case, tsg17_case
from tests.benchmarks.timing import timed

PLAIN_FLEET, PLAIN_SWAPS = 1_000, 500


def plain_rate(build, options, grid):
    case = build(PLAIN_FLEET)
    engine = Rounds(case, Coordination(case, options, search).schedule, options, grid)
    steps = engine.play(1, range(PLAIN_FLEET), lambda visited: None, heard=True)
    made, seconds = timed(lambda: len(list(islice(steps, PLAIN_SWAPS))))
    return made / seconds


def played(case, options):
    coordination = Coordination(case, options, search)
    coordination.finish()
    return coordination


def measure(build, size, options):
    case = build(size)
    coordination, seconds = timed(lambda: played(case, options))
    run, judging = timed(lambda: certified(coordination))
    rate, plain = run.swaps / seconds, plain_rate(build, options, run.grid)
    print(
        f"{options.scheme}, at most {options.swaps} swaps a visit: {run.swaps:,} swaps in "
        f"{run.rounds} passes and {seconds:.1f} s, stopped by {run.stopped}\n"
        f"  {rate:,.0f} swaps a second against {plain:,.0f} plain: {rate / plain:,.0f} times\n"
        f"  certified in {judging:.1f} s: {run.result.verdict}, "
        f"regret {decimal(run.result.max_regret, 3)}",
        flush=True,
    )
    if run.one_shot:
        epsilon, induced = decimal(run.one_shot.epsilon, 3), run.one_shot.induced
        print(f"  epsilon of TSG17 (11) {epsilon}; personal prices induce the schedule: {induced}")


def main():
    size = int(sys.argv[1]) if len(sys.argv) > 1 else PAPER_FLEET
    _, loading = timed(lambda: played(cdc17_case(PLAIN_FLEET), Options("gamma-swap", rounds=1)))
    assert compiled_visit.cache_info().currsize
    print(f"{size:,} vehicles, 96 periods. Compiling or loading the kernel took {loading:.1f} s.")
    for build, scheme in ((cdc17_case, "gamma-swap"), (tsg17_case, "one-shot")):
        for swaps in (1, 20):
            measure(build, size, Options(scheme, swaps=swaps))
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB")


if __name__ == "__main__":
    main()
