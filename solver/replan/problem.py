"""The problem file of a change. All its hours count from the start of the cycle under way."""

from typing import Annotated, Any, Final, Literal

from pydantic import ConfigDict, Field

from solver.rota.problem import MAX_CYCLE_DAYS, CycleDays, Turn
from solver.rota.problem import Problem as RotaProblem
from solver.rota.result import Setting
from solver.schema import Amount, Name, Part, Titled
from solver.supply.intervals import Interval, common, merged
from solver.supply.network import MAX_VALVES, Link

FORMAT: Final = "tandeo.replan/1"
MAX_CLOSURES = 200
CYCLES_AFTER = 3  # Of the old rota, which must hold once it resumes.


class Promise(Link):
    model_config = ConfigDict(extra="ignore")

    turns_h: Annotated[tuple[Turn, ...], Field(max_length=24 * MAX_CYCLE_DAYS * 2)] | None = None
    limit_m3h: Amount | None = None


class RotaInForce(Part):
    """A rota's result file will do."""

    model_config = ConfigDict(extra="ignore")

    cycle_days: CycleDays
    valves: Annotated[tuple[Promise, ...], Field(max_length=MAX_VALVES)]
    start_m3: dict[Name, Annotated[float, Field(strict=True, ge=-1e-3, le=1e15)]]


class Closure(Link):
    from_h: Amount
    until_h: Amount


class Problem(Titled):
    format: Literal["tandeo.replan/1"]
    problem: RotaProblem
    rota: RotaInForce
    now_h: Amount
    days: CycleDays
    levels_m3: dict[Name, Amount] = {}
    daily_m3: dict[Name, Amount] = {}
    closures: Annotated[tuple[Closure, ...], Field(max_length=MAX_CLOSURES)] = ()
    # Valves for which an earlier change or a holiday promised other than the rota, written out from hour 0.
    promised: Annotated[tuple[Promise, ...], Field(max_length=MAX_VALVES)] = ()

    @property
    def end_h(self) -> float:
        return 24.0 * self.days

    @property
    def steps(self) -> range:
        step_h = self.problem.scenario.step_h
        return range(round(self.now_h / step_h), round(self.end_h / step_h))

    def meanwhile(self) -> RotaProblem:
        """The town with the yields of these days."""
        network = self.problem.network
        sources = tuple(
            source.model_copy(update={"daily_m3": self.daily_m3[source.name]})
            if source.name in self.daily_m3
            else source
            for source in network.sources
        )
        return self.problem.model_copy(update={"network": network.model_copy(update={"sources": sources})})

    def usual_settings(self, days: int | None = None) -> tuple[Setting, ...]:
        """The rota in the network's order, written out over the days that may change, or over so many."""
        by_ends, end_h = {valve.ends: valve for valve in self.rota.valves}, 24.0 * (days or self.days)
        return tuple(
            _written_out(by_ends.get(valve.ends) or valve, 24.0 * self.rota.cycle_days, end_h)
            for valve in self.problem.network.valves
        )

    def promised_settings(self) -> tuple[Setting, ...]:
        others = {valve.ends: _written_out(valve, self.end_h, self.end_h) for valve in self.promised}
        return tuple(others.get(usual.ends, usual) for usual in self.usual_settings())

    def closed_h(self, valve: Link) -> list[Interval]:
        return merged((own.from_h, own.until_h) for own in self.closures if own.ends == valve.ends)

    def document(self) -> dict[str, Any]:
        return super().document() | {"problem": self.problem.document()}


def _written_out(valve: Link, cycle_h: float, end_h: float) -> Setting:
    turns_h, limit_m3h = (valve.turns_h, valve.limit_m3h) if isinstance(valve, Promise) else (None, None)
    laps = range(-1, round(end_h / cycle_h))
    whole = merged((opens + lap * cycle_h, closes + lap * cycle_h) for opens, closes in turns_h or () for lap in laps)
    inside = [(0.0, end_h)] if turns_h is None else common([(0.0, end_h)], whole)
    return Setting(upstream=valve.upstream, downstream=valve.downstream, turns_h=tuple(inside), limit_m3h=limit_m3h)
