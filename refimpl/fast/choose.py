"""The choice between the plain evaluation and its twins. All give the same verdict."""

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.fast.bounded_evaluation import EXACT_CELLS
from refimpl.fast.chain_evaluation import ChainEvaluation
from refimpl.fast.device_evaluation import PLAIN_PAIRS
from refimpl.support.speed import is_plain
from refimpl.verdict.evaluation import Evaluation

FEW_DEVICES = 50
"""Up to this many devices, taking them one by one is done before NumPy would have loaded."""


def evaluation_for(case: Case, schedule: Schedule) -> Evaluation:
    """Choose the fastest evaluation of a schedule."""
    if is_plain() or not case.horizon.even:
        return Evaluation(case, schedule)
    if len(case.devices) * len(case.periods) <= EXACT_CELLS:
        stores = (device for device in case.devices if not isinstance(device, Load))
        branches = any(len(device.choices(case.horizon)) > PLAIN_PAIRS for device in stores)
        return (ChainEvaluation if branches else Evaluation)(case, schedule)
    listed = isinstance(case.devices, list | tuple)
    if listed and isinstance(schedule, list | tuple) and len(case.devices) <= FEW_DEVICES:
        return ChainEvaluation(case, schedule)

    from refimpl.fast.layered import LayeredSchedule
    from refimpl.fast.layered_evaluation import LayeredEvaluation
    from refimpl.fast.matrix_evaluation import MatrixEvaluation

    if isinstance(schedule, LayeredSchedule):
        fits = has_papers_devices(case) and schedule.layers.describes(case)
        return LayeredEvaluation(case, schedule) if fits else MatrixEvaluation(case, schedule)
    if listed and not any(isinstance(d, Load) and not d.discomfort for d in case.devices):
        return ChainEvaluation(case, schedule)
    return MatrixEvaluation(case, schedule)


def has_papers_devices(case: Case) -> bool:
    """Whether the twins for the papers' loads and batteries, on even periods, may be used."""
    listed = isinstance(case.devices, list | tuple)
    papers = not listed or all(isinstance(device, Load | Storage) for device in case.devices)
    return papers and case.horizon.even and not is_plain()
