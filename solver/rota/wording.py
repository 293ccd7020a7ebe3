"""A valve's turns in words."""

from solver.messages import Message, say
from solver.rota.result import Setting


def clock(hour: float) -> str:
    return f"{int(hour):02}:{round(hour % 1 * 60):02}"


def turn_sentences(valve: Setting, days: int) -> list[Message]:
    """Days are counted from 1."""
    if valve.turns_h is None:
        return [say("Always open."), *_limit(valve)]
    days_by_times: dict[tuple[float, float], list[int]] = {}
    for opens_h, closes_h in valve.turns_h:
        days_by_times.setdefault((opens_h % 24, closes_h - opens_h), []).append(int(opens_h // 24))
    sentences = []
    for (opens_h, length_h), on_days in days_by_times.items():
        opens, closes = clock(opens_h), clock((opens_h + length_h) % 24)
        if len(on_days) == days:
            sentences.append(say("Every day, %(opens)s to %(closes)s.", opens=opens, closes=closes))
            continue
        for day in on_days:
            last_day = int(day + (opens_h + length_h) // 24) % days
            if opens_h + length_h < 24:
                sentences.append(say("Day %(day)s, %(opens)s to %(closes)s.", day=day + 1, opens=opens, closes=closes))
            else:
                sentences.append(
                    say(
                        "Day %(day)s at %(opens)s to day %(last)s at %(closes)s.",
                        day=day + 1,
                        opens=opens,
                        last=last_day + 1,
                        closes=closes,
                    )
                )
    return (sentences + _limit(valve)) or [say("Always shut.")]


def _limit(valve: Setting) -> list[Message]:
    return [] if valve.limit_m3h is None else [say("Set to %(rate)s m³/h.", rate=valve.limit_m3h)]
