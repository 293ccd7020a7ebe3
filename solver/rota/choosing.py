"""Which rota to recommend, and which of the other lengths are worth showing beside it."""

from solver.rota.result import Rota

AS_GOOD = 0.01


def recommended(rotas: list[Rota]) -> Rota:
    best = max(rota.objective or 0.0 for rota in rotas)
    as_good = [rota for rota in rotas if (rota.objective or 0.0) >= best - AS_GOOD]
    return min(
        as_good,
        key=lambda rota: (
            rota.longest_wait_h,
            -round(rota.objective or 0.0, 6),
            rota.operations_a_week,
            rota.cycle_days,
        ),
    )


def without_repeats(rotas: list[Rota], priorities: list[float]) -> list[Rota]:
    """A longer cycle can always repeat a shorter one that divides it, so it must offer something else."""
    return [rota for rota in rotas if not any(_repeated_is_as_good(other, rota, priorities) for other in rotas)]


def _repeated_is_as_good(shorter: Rota, longer: Rota, priorities: list[float]) -> bool:
    shorter_days, longer_days = shorter.cycle_days or 1, longer.cycle_days or 1
    if shorter_days >= longer_days or longer_days % shorter_days:
        return False
    if shorter_days == 7:  # Turns on some weekdays are regular only in a cycle of one week.
        return shorter.operations_a_week <= longer.operations_a_week and _ranked(shorter, priorities) >= _ranked(
            longer, priorities
        )
    ours, theirs = _ranked(shorter, priorities), _ranked(longer, priorities)
    return ours[0] > theirs[0] or (ours >= theirs and shorter.operations_a_week <= longer.operations_a_week)


def _ranked(rota: Rota, priorities: list[float]) -> list[float]:
    return sorted(
        round(zone.share / priority, 6) for zone, priority in zip(rota.zones.values(), priorities, strict=True)
    )
