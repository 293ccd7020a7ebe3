"""What a shift plan's run was asked, in the form's words, so that runs can be compared."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from networks.columns import Column
from networks.values import label
from planner.runs.models import Run
from planner.scenarios.change_tables import SCENARIO_COLUMNS
from planner.scenarios.draft import FACTORS, SCENARIO_KEYS
from planner.scenarios.fields import ScenarioFields
from solver.rationing.problem import Problem
from solver.supply.network import Network


def inputs_of(run: Run) -> Iterator[tuple[str, str]]:
    problem, factors = Problem.model_validate(run.problem), (run.result or {}).get("factors") or {}
    scenario, fields = problem.scenario, ScenarioFields.base_fields
    settings: dict[str, Any] = {key: getattr(scenario, key) for key in SCENARIO_KEYS}
    settings["shift_demand"] = scenario.shift_demand and [100 * share for share in scenario.shift_demand]
    settings["margin"] = 100 * scenario.margin
    settings |= {f"{key}_factor": factors.get(key) for key in FACTORS}
    for key, value in settings.items():
        field = fields[key]
        if isinstance(field, forms.ChoiceField):
            yield str(field.label), str(dict(field.choices)[value])  # type: ignore[arg-type]
        elif key == "crew_hours":
            yield str(field.label), field.prepare_value(value) or "–"
        else:
            column = Column(key, "", form="yes_no" if isinstance(value, bool) else "numbers", blank="–")
            yield f"{field.label} {getattr(field, 'unit', '')}".strip(), column.shown(value)
    yield from network_inputs(problem.network)
    waited = SCENARIO_COLUMNS["waited_hours"]
    for zone, hours in scenario.waited_hours.items():
        yield f"{zone}: {waited.label} {waited.unit}", waited.shown(hours)
    for lock in scenario.locks:
        name = _("The lock on %(valve)s, day %(day)s, shift %(shift)s") % {
            "valve": lock.label,
            "day": lock.day,
            "shift": lock.shift,
        }
        yield name, _("open") if lock.open else _("closed")


def network_inputs(network: Network, without: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    for row in (row for rows in network.model_dump().values() for row in rows):
        for key in [key for key in row if key not in ("name", "from", "to", "notes", *without)]:
            column = SCENARIO_COLUMNS[key]
            yield f"{label(row)}: {column.label} {column.unit}".strip(), column.shown(row[key]) or "–"
