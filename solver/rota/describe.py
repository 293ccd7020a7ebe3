"""A result as plain text, for the command line."""

from solver.rota.problem import Problem
from solver.rota.result import Result, Rota, Topic, Trial
from solver.rota.wording import turn_sentences


def describe(problem: Problem, result: Result) -> str:
    sections = [[problem.name], [" ".join(map(str, result.about("answer") + result.about("proof")))]]
    sections.append(_listed("Take care", result, "warning"))
    if result.has_rota:
        sections += [_valves(result), _zones(result), _lengths(result)]
        sections += [_listed("To start", result, "start"), _listed("Room for error", result, "room")]
        sections += [_listed("What limits it", result, "limit"), _trials("What would help", result.gains)]
    else:
        sections.append(_listed("These cannot all hold", result, "conflict"))
        sections.append(_trials("Each of these was seen to give a rota", result.remedies))
    sections.append(_listed("Assumed", result, "assumption"))
    figures = [f"Objective {result.objective:.4f}"] if result.objective is not None else []
    figures += [f"bound {result.bound:.4f}"] if figures and result.bound is not None else []
    sections.append([*filter(None, [", ".join(figures)]), f"Status: {result.status}, after {result.seconds:.2f} s"])
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _listed(title: str, rota: Rota, topic: Topic) -> list[str]:
    lines = [f"  {message}" for message in rota.about(topic)]
    return [f"{title}:", *lines] if lines else []


def _trials(title: str, trials: tuple[Trial, ...]) -> list[str]:
    return [f"{title}:", *(f"  {trial.text}" for trial in trials)] if trials else []


def _valves(rota: Rota) -> list[str]:
    labels = [f"{valve.upstream} → {valve.downstream}" for valve in rota.valves]
    width = max(map(len, labels))
    lines = [f"{'Valve':{width}}  Turns"]
    for label, valve in zip(labels, rota.valves, strict=True):
        lines.append(f"{label:{width}}  {' '.join(map(str, turn_sentences(valve, rota.cycle_days or 1)))}")
    return lines


def _zones(rota: Rota) -> list[str]:
    width = max(4, *map(len, rota.zones))
    lines = [f"{'Zone':{width}}  L/person/day  Of demand  Longest wait  Short"]
    for name, zone in rota.zones.items():
        wait = "no turn" if zone.longest_wait_h is None else f"{zone.longest_wait_h:g} h"
        lines.append(
            f"{name:{width}}  {zone.litres_per_person_day:12.1f}  {zone.share:9.1%}  {wait:>12}  {zone.short_h:3g} h"
        )
    return lines


def _lengths(result: Result) -> list[str]:
    if not result.alternatives:
        return []
    lines = ["Days  Smallest share  Longest wait  Operations a week"]
    for rota in sorted([result, *result.alternatives], key=lambda rota: rota.cycle_days or 0):
        line = f"{rota.cycle_days:4}  {rota.smallest_share:14.1%}  {rota.longest_wait_h:10g} h"
        line += f"  {rota.operations_a_week:17.0f}"
        lines.append(f"{line}  recommended" if rota is result else line)
    return lines
