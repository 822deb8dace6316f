"""The choice between the plain audit and its twins. All of them give the same answers."""

from refimpl.definitions.case import Case, Schedule
from refimpl.verdict.evaluation import Audit

PLAIN_CELLS = 1_000
"""Up to this many powers, the plain audit is done before NumPy would have loaded."""


def audit_for(case: Case, schedule: Schedule) -> Audit:
    """The fastest audit of that schedule."""
    if len(case.devices) * len(case.periods) <= PLAIN_CELLS:
        return Audit(case, schedule)

    from refimpl.fast.layered import LayeredSchedule
    from refimpl.fast.layered_audit import LayeredAudit
    from refimpl.fast.matrix_audit import MatrixAudit

    if isinstance(schedule, LayeredSchedule) and schedule.layers.describes(case):
        return LayeredAudit(case, schedule)
    return MatrixAudit(case, schedule)
