"""The choice between the plain audit and its twins. All of them give the same answers."""

from refimpl.equilibrium.audit import Audit
from refimpl.model.case import Case, Schedule

PLAIN_CELLS = 1_000
"""Up to this many powers, the plain audit is done before NumPy would have loaded."""


def audit_for(case: Case, schedule: Schedule) -> Audit:
    """The fastest audit of that schedule."""
    if len(case.devices) * len(case.periods) <= PLAIN_CELLS:
        return Audit(case, schedule)

    from refimpl.bulk.layered import LayeredSchedule
    from refimpl.bulk.layered_audit import LayeredAudit
    from refimpl.bulk.matrix_audit import MatrixAudit

    if isinstance(schedule, LayeredSchedule) and schedule.layers.describes(case):
        return LayeredAudit(case, schedule)
    return MatrixAudit(case, schedule)
