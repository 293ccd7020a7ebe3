"""The figures by which designs are compared, in every table."""

from django.utils.translation import gettext as _

from planner.studies.common.report import figure, percent
from planner.studies.upgrade.designs import Designs
from solver.upgrade.files import Design, Problem

PRESSURE_ROUNDING_M = 0.005


def index_name(problem: Problem) -> str:
    return _("Network resilience") if problem.index == "network" else _("Resilience (Todini's index)")


def headings(designs: Designs) -> list[str]:
    return [
        _("Cost"),
        _("Lowest pressure"),
        _("Demand met"),
        _("Uniformity"),
        index_name(designs.problem),
        _("Score"),
        _("Highest pressure"),
        _("Highest velocity"),
    ]


def row(designs: Designs, design: Design) -> list[str]:
    return [
        designs.money(design.cost),
        figure(design.min_pressure_m, 1, "m"),
        percent(design.supplied_fraction),
        figure(design.uniformity, 3),
        figure(design.resilience_by(designs.problem.index), 3) if design.serves_all else _("not counted"),
        figure(design.score, 3),
        figure(design.max_pressure_m, 1, "m"),
        figure(design.max_velocity_ms, 2, "m/s"),
    ]


def short_count(problem: Problem, design: Design) -> int | None:
    """How many junctions with demand fall below the required pressure; None if the result does not say."""
    if design.serves_all:
        return 0
    if not design.supplied_fractions:
        return None
    junctions = zip(design.supplied_fractions, design.pressures_m, strict=True)
    least_m = problem.required_pressure_m - PRESSURE_ROUNDING_M
    return max(1, sum(share is not None and (pressure_m or 0) < least_m for share, pressure_m in junctions))
