"""A zone's required figures, from whichever of them a table gives."""

from typing import Any

from networks.importing.tables.records import Record
from solver.messages import say

AGREEMENT = 0.02


def zone_figures(record: Record, today: dict[str, Any]) -> dict[str, Any]:
    """What has no column comes from the zone as it is today, or else is one value for all."""
    mapping, values = record.mapping, record.values

    def figure(key: str) -> Any:
        if key in mapping.columns:
            return values.get(key)
        return today[key] if today.get(key) is not None else mapping.filled_in(key)

    population, households = values.get("population"), values.get("households", values.get("connections"))
    if "households" in values and "connections" in values:
        mapping.notes.warn(
            say(
                "The households were taken from “%(households)s”, not from “%(connections)s”.",
                households=record.heading("households"),
                connections=record.heading("connections"),
            )
        )
    if population is not None and (population < 1 or (population < 100 and not population.is_integer())):
        record.fault("population", say("Use a whole number of people, 1 or more."))
        population = values["population"] = None
    if population and households:
        residents = round(population / households, 6)
        if abs((values.get("residents_per_household") or residents) / residents - 1) > AGREEMENT:
            message = say(
                "In row %(row)s, the population is not the households times their residents. The population was used.",
                row=record.label,
            )
            mapping.notes.warn(message)
        else:
            residents = values.get("residents_per_household") or residents
    else:
        residents = figure("residents_per_household")
    if (
        population
        and households is None
        and residents
        and residents > 0
        and not {"households", "connections"} & {*values}
    ):
        households = max(1, round(min(population / residents, 1e12)))
        residents = round(population / households, 6)
    elif not any(key in mapping.columns for key in mapping.subject.counts):
        households = figure("households")

    found = {"households": households, "residents_per_household": residents}
    if (demand_m3 := values.get("zone_demand_m3")) is not None and "litres_per_person_day" not in values:
        found["litres_per_person_day"] = (
            round(1000 * demand_m3 / (households * residents), 4) if households and residents else None
        )
    elif "zone_demand_m3" not in mapping.columns or "litres_per_person_day" in values:
        found["litres_per_person_day"] = figure("litres_per_person_day")
    found["tank_m3_per_household"] = figure("tank_m3_per_household")
    if values.get("never_cut"):
        found["max_dry_hours"] = 0
    return {key: value for key, value in found.items() if value is not None}
