"""The scenario page's form: its fields, the tables of changes, locks and repairs, checked together."""

from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext

from display.numbers import editable
from display.sentences import sentence
from networks.columns import COLUMNS
from networks.values import Row, label
from planner.scenarios.change_tables import SCENARIO_COLUMNS, ChangeTables, Notice
from planner.scenarios.draft import CHANGEABLE, FACTORS, Draft
from planner.scenarios.fields import RepairFields, ScenarioFields
from planner.scenarios.models import Scenario
from solver.faults import Fault, InputError, printable
from solver.rationing.factors import Preset, automatic_factors, preset_knobs
from solver.rationing.problem import Problem

FACTOR_FIELDS = [f"{key}_factor" for key in FACTORS]


class ScenarioForm(ChangeTables):
    """With `data`, what was typed is written into the draft, but nothing is saved."""

    def __init__(self, draft: Draft, data: QueryDict | None = None) -> None:
        super().__init__(draft, data)
        self.problem: Problem | None = None
        self._saved_locks, self._saved_repairs = dict(draft.locks), list(draft.repairs)
        self.fields = ScenarioFields(data, initial=self._initial())
        self.repair = RepairFields(data, draft.layout["valves"])
        if data is not None:
            self._read_fields()
            self.read_cells(data)
            self._read_locks_and_repairs(data)
            try:
                self.problem = draft.problem()
            except InputError as error:
                for fault in error.faults:
                    self._place(fault)

    @property
    def notices(self) -> list[Notice]:
        fields = [field for form in (self.fields, self.repair) for field in form if field.errors]
        return [Notice(str(f.label), " ".join(map(str, f.errors)), f.auto_id) for f in fields] + self.own_notices

    def as_data(self) -> QueryDict:
        """What the browser would send if nothing were touched."""
        data = QueryDict(mutable=True)
        for field in self.fields:
            if (value := field.value()) not in (None, False):
                data[field.html_name] = data[field.html_initial_name] = str(value)
        for (group, pk), change in self.draft.changes.items():
            data.update({f"{group}-{pk}-{key}": SCENARIO_COLUMNS[key].text(value) for key, value in change.items()})
        return data

    def with_preset(self, preset: Preset) -> QueryDict:
        """What was typed, with the preset's factors and relevances filled in."""
        assert self.data is not None
        assert self.problem is not None
        data, layout = self.data.copy(), self.draft.layout
        usual = {row["name"]: row["relevance"] for row in layout["reservoirs"] + layout["zones"]}
        knobs = preset_knobs(self.problem, preset, usual)
        data["goal"] = Scenario.Goal.WEIGHTED
        data.pop("is_automatic", None)
        for key in FACTORS:
            data[f"{key}_factor"] = data[f"initial-{key}_factor"] = editable(getattr(knobs.factors, key))
        for group in ("reservoirs", "zones"):
            for row in layout[group]:
                value = knobs.relevance[row["name"]]
                data[f"{group}-{row['id']}-relevance"] = "" if value == row["relevance"] else editable(value)
        return data

    def locks_and_repairs(self) -> list[dict[str, Any]]:
        valves = {row["id"]: label(row) for row in self.draft.layout["valves"]}
        dropped = self.data.getlist("drop") if self.data else []
        rows: list[dict[str, Any]] = [
            {
                "key": f"repair-{r.pk}",
                "valve": valves.get(r.valve_id),
                "start": r.start,
                "end": r.start + timedelta(hours=r.hours),
                "is_outside": not self.draft.cells_of(r),
            }
            for r in self._saved_repairs
        ]
        rows += [
            {
                "key": f"lock-{valve}-{day}-{shift}",
                "valve": valves.get(valve),
                "day": day,
                "shift": shift,
                "is_open": is_open,
            }
            for (valve, day, shift), is_open in self._saved_locks.items()
        ]
        return [row | {"is_dropped": row["key"] in dropped} for row in rows if row["valve"]]

    def _initial(self) -> dict[str, Any]:
        scenario = self.draft.scenario
        initial = {name: getattr(scenario, name) for name in ScenarioFields.base_fields if name != "is_automatic"}
        initial["shift_demand"] = scenario.shift_demand and [100 * share for share in scenario.shift_demand]
        initial["margin"] = 100 * scenario.margin or None
        initial["is_automatic"] = scenario.volume_factor is None
        if initial["is_automatic"] and self.data is None:
            with suppress(InputError):
                factors = automatic_factors(self.draft.problem())
                initial |= {f"{key}_factor": float(f"{getattr(factors, key):.6g}") for key in FACTORS}
        return initial

    def _read_fields(self) -> None:
        form, scenario = self.fields, self.draft.scenario
        form.is_valid()
        given = dict(form.cleaned_data)
        if (percents := given.get("shift_demand")) is not None:
            given["shift_demand"] = [
                percent / 100 for percent in (percents if isinstance(percents, list) else [percents])
            ]
        if "margin" in given:
            given["margin"] = (given["margin"] or 0) / 100
        # A typed factor counts even if the box was left ticked.
        is_typed = any(name in form.changed_data for name in FACTOR_FIELDS)
        if (given.pop("is_automatic") and not is_typed) or all(given.get(name) is None for name in FACTOR_FIELDS):
            given |= dict.fromkeys(FACTOR_FIELDS)
        for name in FACTOR_FIELDS:
            if (given.get(name) or 0) < 0:
                form.add_error(name, gettext("Use %(limit)s or more.") % {"limit": 0})
        for name, value in given.items():
            setattr(scenario, name, value)

    def _read_locks_and_repairs(self, data: QueryDict) -> None:
        draft, dropped = self.draft, set(data.getlist("drop"))
        draft.locks = {
            cell: is_open for cell, is_open in draft.locks.items() if "lock-{}-{}-{}".format(*cell) not in dropped
        }
        draft.repairs = [repair for repair in draft.repairs if f"repair-{repair.pk}" not in dropped]
        if (repair := self.repair.repair()) is not None:
            draft.repairs.append(repair)
            if not draft.cells_of(repair) and self.fields.is_valid():
                self.repair.add_error("start", gettext("This period is outside the plan. Check the dates."))

    @cached_property
    def _locks(self) -> list[Row]:
        return self.draft.document()["scenario"]["locks"]

    def _place(self, fault: Fault) -> None:
        """Show a fault of the problem beside the field that it comes from."""
        message = sentence(fault.remedy)
        match fault.path:
            case ("scenario", "factors", str(key)):
                name = f"{key}_factor"
            case ("scenario", "locks", int(index), *_):
                lock = self._locks[index]
                where = gettext("The lock on %(valve)s, day %(day)s, shift %(shift)s") % (lock | {"valve": label(lock)})
                return self.own_notices.append(
                    Notice(where, gettext("This is outside the plan. Remove the lock, or lengthen the plan."), "locks")
                )
            case ("scenario", "waited_hours", str(zone)):
                row = next((row for row in self.draft.layout["zones"] if printable(row["name"]) == zone), None)
                return (
                    self.cell_error("zones", row, "waited_hours", message)
                    if row
                    else self.own_notices.append(Notice(zone, message))
                )
            case ("scenario", "shift_demand", int()):
                name, message = "shift_demand", gettext("Use parts between 0 and 100.")
            case ("scenario", str(name), *_) | (("name" | "notes") as name,):
                pass
            case ("network", str(group), int(index), str(key), *_) if key in CHANGEABLE[group]:
                return self.cell_error(group, self.draft.layout[group][index], key, COLUMNS[key].remedy(fault))
            case _:
                return self.own_notices.append(Notice(fault.owner or gettext("The network"), message))
        if name not in self.fields.errors:
            self.fields.add_error(name if name in self.fields.fields else "start_date", message)
        return None
