"""What drifting readings say about the zones' draws, and a scenario that takes them for the next timetable."""

from collections.abc import Iterator, Mapping, Sequence

from django.core.cache import cache
from django.utils.translation import gettext as _

from display.sentences import sentence
from planner.scenarios.models import Scenario
from planner.scenarios.rota.draft import RotaDraft
from planner.today.look_ahead import LookAhead, Verdict
from solver.messages import Value, say
from solver.replan.drift import Drift, drifts
from solver.replan.outlook import Happening, Trace
from solver.schema import NAME_CHARACTERS

KEPT_S = 3600


def estimated_drifts(ahead: LookAhead) -> list[Drift]:
    """The fit takes a second or two, so it is kept until something new is recorded."""
    today = ahead.today
    began = today.course.starts_at
    readings = {
        place.name: [
            (today.course.hours_to(own.at), own.value) for own in today.readings[place.name] if own.at >= began
        ]
        for place in today.network.reservoirs
    }

    def follow(factors: Mapping[str, float], starts: Sequence[Happening]) -> Trace:
        return ahead.follow(starts, factors, until_h=today.now_h + 1)

    recorded = [own.pk for rows in today.readings.values() for own in rows], [own.pk for _valve, own in today.breakages]
    counts = len(ahead.work.amendments), today.publication.ticks.count()
    key = f"drift-{hash(repr((today.publication.published_at, counts, recorded, readings)))}"
    found: list[Drift] = (
        cache.get_or_set(key, lambda: drifts(today.network, readings, ahead.expected, follow), KEPT_S) or []
    )
    return found


def verdict_with_drifts(ahead: LookAhead, found: list[Drift]) -> Verdict:
    """A town whose levels would last at the planned draws is not on plan if it plainly draws more."""
    verdict = ahead.verdict
    factors = {zone: drift.factor for drift in found if drift.factor > 1 for zone in drift.zones}
    if not factors or not (shortage := ahead.shortage_in(ahead.follow(ahead.observed(), factors))):
        return verdict
    warning = _("The readings keep drifting. If that goes on: %(shortage)s") % {
        "shortage": ahead.shortage_text(shortage)
    }
    advice = _("Catching up will not cure that. Look for leaks, or plan a new timetable with the estimated draws.")
    if verdict.is_alarm:
        return Verdict(verdict.headline, [warning, advice, *verdict.details], is_alarm=True)
    return Verdict(warning, [advice], is_alarm=True)


def _draws_m3h(ahead: LookAhead) -> dict[str, float]:
    """By zone, as planned."""
    if problem := ahead.problem:
        return {zone.name: problem.scenario.draw_m3h(zone) for zone in problem.network.zones}
    return {times.valve.downstream: times.rate_m3h for times in ahead.today.timetable.valves}


def drift_lines(ahead: LookAhead, drift: Drift) -> Iterator[str]:
    more = 100 * abs(drift.factor - 1)
    words: dict[str, Value] = {
        "name": drift.reservoir,
        "zones": drift.zones,
        "percent": round(more),
        "rate": round(abs(drift.factor - 1) * sum(_draws_m3h(ahead).get(zone, 0) for zone in drift.zones), 1),
    }
    if drift.factor > 1:
        yield sentence(
            say(
                "The readings of %(name)s fit %(zones)s drawing about %(percent)s%% more than planned. Leaks of "
                "%(rate)s m³/h in all, while they are open, would look much the same.",
                **words,
            )
        )
    else:
        yield sentence(
            say("The readings of %(name)s fit %(zones)s drawing about %(percent)s%% less than planned.", **words)
        )
    yield sentence(
        say(
            "From %(count)s readings, it is most likely between %(low)s%% and %(high)s%%, if the valves were turned "
            "as recorded or planned, and the sources gave what was planned.",
            count=drift.readings,
            low=round(more - 200 * drift.error),
            high=round(more + 200 * drift.error),
        )
    )


def scenario_with_drifts(ahead: LookAhead) -> Scenario | None:
    """A copy of the rota's scenario, with the estimated draws. None if the rota has none."""
    run, draws_m3h = ahead.today.publication.run, _draws_m3h(ahead)
    if run.scenario is None or not run.scenario.is_rota:
        return None
    name = _("%(name)s, with draws from the readings") % {"name": run.scenario.name[:150]}
    draft = RotaDraft.load(run.scenario).copied(name[:NAME_CHARACTERS])
    for drift in estimated_drifts(ahead):
        for zone in drift.zones:
            key = "zones", run.origin["places"][zone]
            draft.changes[key] = draft.changes.get(key, {}) | {
                "draw_m3h": float(f"{drift.factor * draws_m3h[zone]:.3g}")
            }
    draft.save()
    return draft.scenario
