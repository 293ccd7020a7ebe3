"""Progress and the time limit during one long simulation."""

from time import monotonic

from solver.hydraulics.problem import SIMULATION_S
from solver.messages import Message, say
from solver.monitor import Monitor, Progress


class OutOfTimeError(Exception):
    def __init__(self, hour: float) -> None:
        self.reason: Message = say(
            "The time ran out at hour %(hour)s, so there are no results. Simulate a shorter period.", hour=round(hour)
        )


class SimulationProgress:
    def __init__(self, monitor: Monitor, hours: float) -> None:
        self._monitor, self._hours = monitor, hours
        self._started_at = self._reported_at = monotonic()

    @property
    def seconds(self) -> float:
        return monotonic() - self._started_at

    @property
    def limit_s(self) -> float:
        return self._monitor.time_limit_s or SIMULATION_S

    @property
    def is_over(self) -> bool:
        return self._monitor.wants_stop() or self.seconds > self.limit_s

    def check(self, hour: float) -> None:
        if self.is_over:
            raise OutOfTimeError(hour)
        if monotonic() - self._reported_at > 0.5:
            phase = say("Simulating hour %(hour)s of %(hours)s", hour=round(hour), hours=round(self._hours))
            self._monitor.report(Progress(phase=phase, seconds=self.seconds))
            self._reported_at = monotonic()
