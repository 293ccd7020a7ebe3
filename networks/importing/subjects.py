"""What a table can be about: the columns that it may have, their units, and which it needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from networks import values
from networks.importing.vocabulary import HEADINGS
from solver.messages import gettext_noop


@dataclass(frozen=True)
class Subject:
    headings: Mapping[frozenset[str], str]  # Keys, by the stems of a heading.
    unit_words: Mapping[str, str]  # A pattern for each.
    units: Mapping[str, Mapping[str, float]]  # By key: the factor for each unit. The first is the model's own.
    missing: Mapping[str, str]  # What to ask about each required key.
    one_for_all: Mapping[str, str]  # The required keys for which one number may do, and how to say that it did.
    whole_keys: tuple[str, ...]
    no_header: str

    @cached_property
    def spellings(self) -> dict[str, str]:
        return {" ".join(sorted(words)): key for words, key in self.headings.items()}


UNIT_WORDS = {
    "m3": r"m\^?3|cubic met(?:re|er)s?|metros? cubicos?",
    "l": r"l|lt|lts|lit(?:re|er|ro)s?",
    "person": r"person|capita|head|hab|habitante|pessoa|persona|p",
    "s": r"s|sec|seg|seconds?|segundos?",
    "min": r"(?<=/)min|minutes?|minutos?",
    "h": r"h|hr|hrs|hours?|horas?",
    "day": r"d|days?|dias?",
    "%": r"percent|pct",
    "?": r"gpm|gpd|gal|gallons?|galon(?:es)?|cfs|mgd|mld?|kl|hm3|ft3|mil|thousands?|miles|1000",  # Refused.
}
VOLUMES = {"m3": 1.0, "l": 0.001}
RATES = {
    f"{v} {t}": size * per_hour
    for v, size in VOLUMES.items()
    for t, per_hour in (("s", 3600), ("min", 60), ("h", 1), ("day", 1 / 24))
}
PER_PERSON = {
    f"{v}{rest}": 1000 * size for v, size in VOLUMES.items() for rest in ("", " person", " person day", " day person")
} | {"person": 1.0, "person day": 1.0}
FACTORS: dict[str, dict[str, float]] = {  # Into each of Tandeo's units.
    values.M3: VOLUMES,
    values.M3H: {"m3 h": 1.0} | RATES,
    values.M3_A_DAY: {"m3 day": 1.0} | VOLUMES | {unit: 24 * factor for unit, factor in RATES.items()},
    values.LITRES_A_DAY: {"l person day": 1.0} | PER_PERSON,
    values.HOURS: {"h": 1.0, "day": 24.0},
    values.PERCENT: {"%": 0.01},
}
UNITS = {value.key: FACTORS[value.unit] for value in values.VALUES if value.unit}
MISSING = {
    "households": gettext_noop("No column gives the number of households. Add one, or say which it is."),
    "residents_per_household": gettext_noop(
        "No column gives the residents per household. Say which it is, or give one number for all zones."
    ),
    "litres_per_person_day": gettext_noop(
        "No column gives the demand in litres per person a day. Say which it is, or give one number for all zones."
    ),
    "tank_m3_per_household": gettext_noop(
        "No column gives the household tank in m³. Say which it is, or give one number for all zones."
    ),
}
PLACES = Subject(
    HEADINGS,
    UNIT_WORDS,
    UNITS,
    MISSING,
    one_for_all={
        "residents_per_household": gettext_noop("As you answered, %(value)s residents per household were filled in."),
        "litres_per_person_day": gettext_noop("As you answered, %(value)s litres per person a day were filled in."),
        "tank_m3_per_household": gettext_noop("As you answered, household tanks of %(value)s m³ were filled in."),
    },
    whole_keys=("households",),
    no_header=gettext_noop(
        "No row of headings was found. The table needs a column “name” and others such as “households”; the template "
        "shows them."
    ),
)
