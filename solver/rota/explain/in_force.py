"""Score the timetable that a utility runs today, whether or not it holds."""

from collections.abc import Iterator

import numpy as np

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.rota.figures import rota_of
from solver.rota.problem import Problem
from solver.rota.result import Rota
from solver.rota.rules import RULES, shared_limits
from solver.rota.rules.planning import Margin
from solver.rota.rules.together import Groups
from solver.rota.rules.works import rounded
from solver.rota.water.arrays import CycleArrays
from solver.rota.water.judge import Judge, Replayed

CYCLES_AT_A_TIME = 8
MOST_CYCLES = 400
SHORT_ZONES_TOLD = 12


def score(problem: Problem, deadline: Deadline) -> tuple[Replayed, Rota, list[Message]]:
    """The timetable's steady cycle, its figures, and each reason why it fails."""
    arrays = CycleArrays(problem, problem.scenario.lengths_days[0])
    judge, settings = Judge(arrays), arrays.given_settings()
    passes, start_m3 = judge.simulator.passes([settings]), None
    for _ in range(MOST_CYCLES // CYCLES_AT_A_TIME):
        cycle = judge.simulator.settle(passes, start_m3, CYCLES_AT_A_TIME)
        if cycle.repeats.all() or deadline.passed:
            break
        start_m3 = cycle.end_m3
    found = Replayed(arrays, settings, cycle)
    rota = rota_of(found, bound=None)
    reasons = list(_water_reasons(found, rota))
    broken = list(_broken_rules(found, rota))
    if problem.scenario.margin and not reasons and not judge.holds([settings], cycle.start_m3[:, 0])[1][0]:
        broken += [clause.statement for clause in Margin().clauses(problem)]
    if broken:
        reasons += [say("It breaks these rules:"), *broken]
    has_no_turn = any(zone.longest_wait_h is None for zone in rota.zones.values())
    return found, rota.model_copy(update={"status": "fails" if reasons or has_no_turn else "feasible"}), reasons


def _water_reasons(found: Replayed, rota: Rota) -> Iterator[Message]:
    arrays, cycle = found.arrays, found.cycle
    short = sorted((name for name, zone in rota.zones.items() if zone.short_h), key=lambda name: rota.zones[name].share)
    for name in short[:SHORT_ZONES_TOLD]:
        yield say(
            "%(zone)s lacks its full flow for %(short)s of its %(open)s open hours, so its high houses may get "
            "nothing.",
            zone=name,
            short=rota.zones[name].short_h,
            open=rota.zones[name].open_h,
        )
    if short[SHORT_ZONES_TOLD:]:
        yield say("Also short of flow: %(zones)s.", zones=short[SHORT_ZONES_TOLD:])
    emptied = [place for place in arrays.reservoirs if cycle.is_spent[:, place, 0].any()]
    if short and emptied:
        yield say("Drawn down to the reserve: %(reservoirs)s.", reservoirs=[arrays.names[place] for place in emptied])
    for source, drawn_m3 in zip(arrays.problem.network.sources, cycle.drawn_m3[:, 0] / arrays.days, strict=True):
        if drawn_m3 > source.yield_m3 * (1 + 1e-6) + 1e-3 / arrays.days:
            yield say(
                "It takes %(taken)s m³ a day from %(source)s, which yields %(volume)s.",
                taken=rounded(float(drawn_m3)),
                source=source.name,
                volume=source.yield_m3,
            )
    drift_m3 = np.abs(cycle.end_m3 - cycle.start_m3)[:, 0]
    if drifting := np.flatnonzero(drift_m3 > (1e-3 + 1e-6 * arrays.capacity_m3) / 4).tolist():
        yield say(
            "The levels had not settled when the replay ended, in %(places)s.",
            places=[arrays.names[p] for p in drifting],
        )


def _broken_rules(found: Replayed, rota: Rota) -> Iterator[Message]:
    arrays, problem = found.arrays, found.arrays.problem
    wet = arrays.wet(found.settings)
    for limit in shared_limits(arrays):
        usage = limit.usage(dict(enumerate(found.settings.is_open[:, :, None])), dict(enumerate(wet[:, :, None])))
        if usage is not None and usage.max() > limit.capacity + 5e-10:
            yield limit.statement
    for rule in RULES:
        wronged = set()
        for index, zone in enumerate(problem.network.zones):
            service = rota.zones[zone.name]
            lacking_litres = (rule.least_share(problem, index) - service.share) * zone.litres_per_person_day
            if lacking_litres > 0.01 or (service.longest_wait_h or 0) > rule.longest_wait_h(problem, index):
                wronged.add(zone.name)
        yield from (clause.statement for clause in rule.clauses(problem) if clause.name in wronged)
    for clause in Groups().clauses(problem):
        members = wet[[zone.group == clause.name for zone in problem.network.zones]]
        if (members != members[0]).any():
            yield clause.statement
