"""What a rota's page and printout both say."""

from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from display.numbers import number
from display.sentences import sentence, sentences
from planner.plans.bars import words_for
from planner.plans.turn_words import listed, rhythm
from planner.scenarios.rota.runs import RotaRun
from solver.messages import Message, say
from solver.rota.choosing import AS_GOOD
from solver.rota.result import Rota, Topic

MUCH_UNUSED = 0.05


@dataclass(frozen=True)
class Option:
    rota: Rota
    title: str
    figures: list[tuple[str, str]]
    is_recommended: bool
    is_shown: bool


def said(rota: Rota, topic: Topic) -> list[str]:
    return list(map(sentence, rota.about(topic)))


def answer(shown: RotaRun) -> str:
    """Who gets what, and the longest wait. The cycle and the crew's work are in the options."""
    return sentences(shown.rota.about("answer")[: 3 if shown.rota.status == "fails" else 2])


def options(shown: RotaRun) -> list[Option]:
    return [
        Option(rota, _title(rota), _figures(rota), rota is shown.result and len(shown.options) > 1, rota is shown.rota)
        for rota in shown.options
    ]


def _title(rota: Rota) -> str:
    """By the zones whose turns come least often."""
    days = rota.cycle_days or 1
    counts = [len(valve.turns_h) for valve in rota.valves if valve.turns_h and valve.downstream in rota.zones]
    if not counts:
        return _("All the time")
    if min(counts) >= days:
        return rhythm(1) if days == 1 else _("%(count)s-day cycle") % {"count": days}
    if days == 7 and min(counts) < max(counts):
        return _("%(least)s to %(most)s times a week") % {"least": min(counts), "most": max(counts)}
    if days == 7:
        return {1: _("Once a week"), 2: _("Twice a week")}.get(
            min(counts), _("%(count)s times a week") % {"count": min(counts)}
        )
    return rhythm(days) if min(counts) == 1 else _("%(count)s-day cycle") % {"count": days}


def zones_by_night(rota: Rota) -> int:
    """A zone that always has water has no turns."""
    return sum(zone.night_h > 0 and zone.longest_wait_h != 0 for zone in rota.zones.values())


def _figures(rota: Rota) -> list[tuple[str, str]]:
    zones, room = rota.zones.values(), rota.room
    return [
        (_("Least litres per person a day"), number(min(zone.litres_per_person_day for zone in zones), 0)),
        (_("Longest wait (hours)"), number(rota.longest_wait_h)),
        (_("Operations a week"), number(rota.operations_a_week, 0)),
        (_("Zones with turns at night"), number(zones_by_night(rota))),
        (_("Room for a faster draw"), f"{number(int(100 * room.faster_draw + 1e-9))}%" if room else "–"),
    ]


def reason(shown: RotaRun) -> str:
    """Why the recommended option is."""
    main, others = shown.result, shown.result.alternatives
    if not others:
        return ""
    title = {"option": _title(main)}
    if all((other.objective or 0) < (main.objective or 0) - AS_GOOD for other in others):
        return _("“%(option)s” is recommended: it gives the worst-off zone the most water.") % title
    return _("“%(option)s” is recommended: of the options with about the most water, it has the shortest wait.") % title


def doubts(shown: RotaRun) -> list[Message]:
    """What has to be known before residents are promised this rota."""
    failure = shown.rota.about("answer")[:3] if shown.rota.status == "fails" else []
    return [*failure, *_checked_warnings(shown)]


def _checked_warnings(shown: RotaRun) -> list[Message]:
    found = shown.rota.about("warning")
    if provisional := shown.run.origin.get("provisional"):
        draws = [f"{name} ({number(draw_m3h, 1)} m³/h)" for name, draw_m3h in provisional.items()]
        note = say(
            "This rota is provisional. None was found at the assumed draws, so a lower one was taken for %(zones)s. "
            "Measure the draw, or part-close the valve to that flow, and say so in the scenario.",
            zones=draws,
        )
        found.insert(0, note)
    return found


def warnings(shown: RotaRun) -> list[str]:
    found = list(map(sentence, _checked_warnings(shown)))
    network, unused_m3 = shown.problem.network, shown.rota.unused_m3_day or 0
    yield_m3 = sum(source.yield_m3 for source in network.sources)
    zones = {zone.name for zone in network.zones}
    direct = {valve.upstream for valve in network.valves if valve.downstream in zones}
    has_no_storage = any(source.name in direct for source in network.sources)
    if has_no_storage and unused_m3 > MUCH_UNUSED * yield_m3 and shown.rota.smallest_share < 0.999:
        text = _(
            "%(percent)s%% of the water, %(volume)s m³ a day, goes unused. With no reservoir at the source, what is "
            "not "
            "drawn in an hour is lost."
        )
        found.append(text % {"percent": number(100 * unused_m3 / yield_m3, 0), "volume": number(unused_m3, 0)})
    return found


def settings_to_make(shown: RotaRun) -> list[tuple[str, str]]:
    """The valves whose setting the zones' bars do not show."""
    schedule, rows = shown.schedule, []
    turns = {supply.zone.name: supply.turns for supply in schedule.timetable.zones}
    all_the_time = [(0, schedule.timetable.hours)]
    for times in schedule.timetable.valves:
        if times.limit_m3h is not None or times.openings != turns.get(times.valve.downstream, all_the_time):
            words = words_for(schedule, times.openings) if times.openings else _("Keep it shut")
            if times.limit_m3h is not None:
                words += "; " + _("set it once to %(rate)s m³/h") % {"rate": number(times.limit_m3h)}
            rows.append((times.valve.label, words))
    return rows


def gains(shown: RotaRun) -> list[str]:
    """They were tried on the recommended option."""
    return (
        said(shown.result, "limit") + [sentences(trial.messages) for trial in shown.result.gains]
        if shown.rota is shown.result
        else []
    )


def assumptions(shown: RotaRun) -> list[tuple[str, str]]:
    """Each with how to measure it."""
    network, scenario = shown.problem.network, shown.problem.scenario
    zones, found = network.zones, []
    to_measure_a_draw = _(
        "Shut a reservoir's inlet and open only that zone: the m³ that it falls in an hour are the draw. A flow "
        "meter tells it too."
    )

    def usual(key: str) -> str:
        values = sorted(getattr(zone, key) for zone in zones)
        return (
            number(values[0], None)
            if values[0] == values[-1]
            else "–".join(number(round(v, 2)) for v in (values[0], values[-1]))
        )

    if unmeasured := [zone.name for zone in zones if zone.draw_m3h is None]:
        text = say(
            "With no measured draw, %(factor)s times the mean demand is assumed for %(zones)s.",
            factor=scenario.draw_factor,
            zones=unmeasured,
        )
        found.append(
            (
                sentence(text),
                to_measure_a_draw,
            )
        )
    if provisional := list(shown.run.origin.get("provisional", ())):
        found.append((sentence(say("A lower draw stands in for %(zones)s.", zones=provisional)), to_measure_a_draw))
    found += [
        (
            _("People use %(litres)s litres a day when there is no shortage.")
            % {"litres": usual("litres_per_person_day")},
            _("Divide the water billed in a normal month by its days and by the people served."),
        ),
        (
            _("A household stores %(volume)s m³, and has %(people)s residents.")
            % {
                "volume": usual("tank_m3_per_household"),
                "people": number(sum(z.people for z in zones) / sum(z.households for z in zones), 1),
            },
            _("Ask at twenty houses in each zone, and take the average."),
        ),
    ]
    if not any(zone.leak_m3h for zone in zones) and not any(valve.loss for valve in network.valves):
        text = say("No leaks or losses were given, so all the water is taken to reach the houses.")
        found.append(
            (sentence(text), _("Compare the water produced with the water billed. The difference is the loss."))
        )
    if scenario.hourly_demand is None:
        text = say("People are taken to use water evenly through the day.")
        found.append((sentence(text), _("Read the meter of a zone that is never cut off, every hour for a day.")))
    if steady := [source.name for source in network.sources if source.max_m3h is None and source.daily_m3 is not None]:
        rate = ngettext(
            "%(sources)s gives the same in every hour.", "%(sources)s give the same in every hour.", len(steady)
        )
        found.append(
            (
                rate % {"sources": listed(steady)},
                _("The pump's plate or the plant's operator says how much more it can give."),
            )
        )
    text = say("All the houses of a zone are taken to fill their tanks alike. Only a pipe check sees their pressure.")
    return [
        *found,
        (sentence(text), _("During a turn, visit the highest houses and note when the water reaches them.")),
    ]
