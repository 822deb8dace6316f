"""The one-shot scheme on a receding horizon. TSG17 Remark 6.

The operator learns of a device when it arrives. At the start of each period it runs Algorithm 2
again, on the devices that it knows and the periods that are still to come.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from refimpl.definitions.case import Case, Schedule
from refimpl.schemes.engine import Show, Step
from refimpl.schemes.options import Options, SwapScheme
from refimpl.schemes.rounds import Rounds
from refimpl.schemes.start import priced


class Receding(Rounds):
    """The rounds of a receding horizon. Round k is the plan made at the start of period k - 1.

    The social cost is that of every device. One that is yet to arrive has its starting profile.
    """

    def __init__(self, case: Case, start: Schedule, options: Options) -> None:
        super().__init__(case, start, replace(options, scheme=SwapScheme.ONE_SHOT))

    def play(self, number: int, order: Sequence[int], show: Show, heard: bool) -> Iterator[Step]:
        state, now = self._state, number - 1
        periods = [device.movable(len(state.case.periods)) for device in state.devices]
        known = [index for index in order if periods[index] and periods[index][0] <= now]
        present = [place for place, index in enumerate(known) if periods[index][-1] >= now]
        view = replace(state.case, devices=[state.devices[index] for index in known])
        plan = [state.profiles[index] for index in known]
        self.looks += len(present)
        # Without the devices to come, a network may be unable to serve the plan. It then stands.
        if not present or not priced(view, plan):
            return
        planner = Rounds(view, plan, self._options, now=now)
        while steps := list(planner.play(number, present, show, heard=True)):
            for step in steps:
                index = known[step.index]
                if not state.change({index: step.profile}):
                    self.refused = True
                    return
                self.moves += 1
                yield replace(step, index=index, cost=state.cost)
