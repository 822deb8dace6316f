"""`solve` where the exact optimum is too long to write: a float solver's, mended and certified."""

from refimpl.definitions.case import Aggregate
from refimpl.definitions.clearing.state import MarketState
from refimpl.exact.number import ZERO
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.certification import Inquiry, Question
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.least_cost import Evaluate
from refimpl.verdict.result import DEFAULT_TOLERANCE, Result


def near_optimum(candidates: Candidates, evaluate: Evaluate) -> Result | None:
    """An exactly feasible schedule that is optimal within the default tolerance, or None."""
    case = candidates.case
    idle = Aggregate(case.inflexible, (ZERO,) * len(case.periods))
    for inside in (False, True):
        if (in_floats := candidates.in_floats(idle, inside)) is None:
            return None
        mended = evaluate(case, in_floats.schedule).mended(DEFAULT_TOLERANCE)
        if mended and isinstance(mended.state, MarketState):
            inquiry = Inquiry(Judgement(mended, candidates), evaluate)
            result = inquiry.result(Question(require_optimal=True))
            return result if result.optimal else None
    return None
