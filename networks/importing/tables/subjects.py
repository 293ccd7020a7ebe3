"""What a table can be about: the columns that it may have, their units, and which it needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from networks import values
from networks.importing.tables import units
from networks.importing.tables.vocabulary import HEADINGS, KINDS, stems
from solver.messages import gettext_noop


@dataclass(frozen=True)
class Usual:
    """What is assumed for a required key that has no column."""

    value: float
    sentence: str
    ranges: tuple[tuple[float, float], ...]  # An unknown column within one of these is asked about first.


@dataclass(frozen=True, eq=False, kw_only=True)
class Subject:
    headings: Mapping[frozenset[str], str]  # Keys, by the stems of a heading.
    name_keys: tuple[str, ...] = ("name",)  # The others give the names where no column is headed "name".
    unit_words: Mapping[str, str]  # A pattern for each.
    units: Mapping[str, Mapping[str, float]]  # By key: the factor for each unit. The first is the model's own.
    missing: Mapping[str, str]  # What to ask about each required key.
    one_for_all: Mapping[str, str]  # The required keys for which one number may do, and how to say that it did.
    usual: Mapping[str, Usual] = field(default_factory=dict)
    whole_keys: tuple[str, ...]
    counts: tuple[str, ...] = ()  # The whole keys that run into thousands.
    summed: tuple[str, ...]  # What a row of totals adds up.
    no_header: str

    @cached_property
    def spellings(self) -> dict[str, str]:
        return {" ".join(sorted(words)): key for words, key in self.headings.items()}

    @cached_property
    def keys(self) -> frozenset[str]:
        """What a column can be taken for."""
        return frozenset(self.headings.values()) - {"zone_name", "to", "flow"}

    def could_name(self, key: str | None, heading: str) -> bool:
        return key in self.name_keys or ("kind" in self.keys and stems(heading) in KINDS)

    def offered_units(self, key: str) -> list[str]:
        known = list(self.units.get(key, ()))
        return [unit for unit in units.OFFERED.get(known[0], known) if unit in known] if known else []


SHARES_OF_CAPACITY = ("initial_m3", "reserve_m3")
UNITS = {value.key: units.FACTORS[value.unit] for value in values.VALUES if value.unit}
UNITS |= {key: UNITS[key] | {"%": 0.01} for key in SHARES_OF_CAPACITY}
UNITS["zone_demand_m3"] = units.FACTORS[values.M3_A_DAY] | units.BILLED
COUNTS = ("households", "connections", "population")
PLACES = Subject(
    headings=HEADINGS,
    name_keys=("name", "zone_name", "neighbourhoods", "to", "location"),
    unit_words=units.WORDS,
    units=UNITS,
    missing={
        "households": gettext_noop("No column gives the households or the population. Add one, or say which it is."),
        "residents_per_household": gettext_noop(
            "No column gives the residents per household. Say which it is, or give one number for all zones."
        ),
        "litres_per_person_day": gettext_noop(
            "No column gives the demand in litres per person a day. Say which it is, or give one number for all zones."
        ),
        "tank_m3_per_household": gettext_noop(
            "No column gives the household tank in m³. Say which it is, or give one number for all zones."
        ),
    },
    one_for_all={
        "residents_per_household": gettext_noop("As you answered, %(value)s residents per household were filled in."),
        "litres_per_person_day": gettext_noop("As you answered, %(value)s litres per person a day were filled in."),
        "tank_m3_per_household": gettext_noop("As you answered, household tanks of %(value)s m³ were filled in."),
    },
    usual={
        "residents_per_household": Usual(
            3.5, gettext_noop("No column gives the residents per household, so %(value)s were assumed."), ((1, 12),)
        ),
        "litres_per_person_day": Usual(
            150,
            gettext_noop("No column gives the demand, so %(value)s litres per person a day were assumed."),
            ((20, 600),),
        ),
        "tank_m3_per_household": Usual(
            0.5,
            gettext_noop("No column gives the household tanks, so %(value)s m³ each was assumed."),
            ((0.05, 3), (100, 3000)),
        ),
    },
    whole_keys=COUNTS,
    counts=COUNTS,
    summed=(*COUNTS, "capacity_m3", "daily_m3", "zone_demand_m3"),
    no_header=gettext_noop(
        "No row of headings was found. The table needs a column “name” and others such as “households”; the template "
        "shows them."
    ),
)
