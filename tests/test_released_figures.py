"""Verdicts and figures that a released main gave, and that every later one must give.

The cases are synthetic. To record more, put a checkout of the release on the path and run this
file as a script: `PYTHONPATH=RELEASE python -P tests/test_released_figures.py SEEDS`.
"""

import json
import random
import sys
from pathlib import Path

import pytest

from refimpl import certify
from refimpl.files.cases.case_json import case_json
from tests.random_cases import MARKETS, random_profile, solved_case

RECORDED = Path(__file__).parent / "fixtures" / "released-figures.jsonl"
FIGURES = ("verdict", "social_cost", "max_regret", "min_max_regret", "violation_count")


def figures(case, schedule):
    result = certify(case, schedule, tolerance=0)
    gap = [str(end) for end in result.social_gap or ()]
    return {name: str(getattr(result, name)) for name in FIGURES} | {"social_gap": gap}


def records(seed):
    """An optimum, the same backwards in time, and one with a profile that is drawn at random."""
    draw = random.Random(seed)
    case, best = solved_case(draw, MARKETS[seed % len(MARKETS)])
    turned = [profile[::-1] for profile in best.schedule]
    drawn = [random_profile(draw, len(case.periods)), *best.schedule[1:]]
    document = case_json(case)
    schedules = [[list(map(str, row)) for row in each] for each in (best.schedule, turned, drawn)]
    return {"case": document, "results": [(each, figures(document, each)) for each in schedules]}


@pytest.mark.parametrize("part", range(4))
def test_the_figures_are_the_released_ones(part):
    for line in RECORDED.read_text().splitlines()[part::4]:
        record = json.loads(line)
        for schedule, released in record["results"]:
            assert figures(record["case"], schedule) == released, (record["case"], schedule)


if __name__ == "__main__":
    lines = (json.dumps(records(seed), separators=(",", ":")) for seed in range(int(sys.argv[1])))
    RECORDED.write_text("\n".join(lines) + "\n")
