"""The choice between the plain evaluation and its twins. All of them give the same answers."""

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.verdict.evaluation import Evaluation

PLAIN_CELLS = 1_000
"""Up to this many powers, the plain evaluation is done before NumPy would have loaded."""


def evaluation_for(case: Case, schedule: Schedule) -> Evaluation:
    """The fastest evaluation of that schedule."""
    if len(case.devices) * len(case.periods) <= PLAIN_CELLS or not has_papers_devices(case):
        return Evaluation(case, schedule)

    from refimpl.fast.layered import LayeredSchedule
    from refimpl.fast.layered_evaluation import LayeredEvaluation
    from refimpl.fast.matrix_evaluation import MatrixEvaluation

    if isinstance(schedule, LayeredSchedule) and schedule.layers.describes(case):
        return LayeredEvaluation(case, schedule)
    return MatrixEvaluation(case, schedule)


def has_papers_devices(case: Case) -> bool:
    """Whether the fleet holds only the papers' loads and batteries, as one by columns does."""
    listed = isinstance(case.devices, list | tuple)
    return not listed or all(isinstance(device, Load | Storage) for device in case.devices)


audit_for = evaluation_for
