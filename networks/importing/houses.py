"""A table of houses, read as tolerantly as a table of places."""

from typing import Any

from networks.importing.files import read_grids
from networks.importing.notes import Notes
from networks.importing.reading import Answers, refusal
from networks.importing.tables.records import Record
from networks.importing.tables.sheets import read_records
from networks.importing.tables.subjects import Subject
from networks.importing.tables.vocabulary import by_stems
from networks.values import pairs
from solver.equalising.files import MAX_HOUSES
from solver.messages import Message, gettext_noop, say

_HOUSE = "house,home,casa,residencia,domicilio,vivienda,usuario,consumidor"
_PIPE = "pipe,tubo,tubulacao,tuberia,ramal,toma"
_PEOPLE = "residents,people,persons,inhabitants,occupants,moradores,pessoas,habitantes,personas,residentes"
_DIAMETER, _LENGTH = "diameter,diam,diametro,dn", "length,distance,comprimento,extensao,distancia,longitud,largo"
_MANIFOLD = "manifold,barrilete,coletor,colector,multiple,distribuidor"
LIKELY = {"residents": (0, 30), "diameter_mm": (6, 200), "length_m": (0.5, 20_000), "elevation_m": (-450, 5500)}
HOUSES = Subject(
    headings=by_stems(
        {
            "name": f"name,nome,nombre,id,no,n,numero,{_HOUSE}," + pairs("name,number,no,n,nome,nombre,numero", _HOUSE),
            "elevation_m": "elevation,height,altitude,z,cota,elevacao,altura,elevacion,altitud,cota terreno",
            "residents": f"{_PEOPLE}," + pairs("number,no,n,numero,num", _PEOPLE),
            "diameter_mm": f"{_DIAMETER}," + pairs(_DIAMETER, f"{_PIPE},inner,internal,interno,interior"),
            "length_m": f"{_LENGTH}," + pairs(_LENGTH, _PIPE),
            "manifold": f"{_MANIFOLD}," + pairs(_MANIFOLD, "today,present,current,atual,hoje,actual,hoy"),
        }
    ),
    unit_words={
        "mm": r"mm|millimet(?:re|er)s?|milimetros?",
        "cm": r"cm",
        "km": r"km",
        "m": r"m|msnm|masl|met(?:re|er|ro)s?",
        "ft": r"ft|feet|pes|pies",
        "in": r"^in$|inch(?:es)?|pol|polegadas?|pulg|pulgadas?",
    },
    units={
        "elevation_m": {"m": 1.0, "ft": 0.3048},
        "length_m": {"m": 1.0, "km": 1000.0, "ft": 0.3048},
        "diameter_mm": {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4},
    },
    missing={
        "elevation_m": gettext_noop("No column gives the elevation. Add one, or say which it is."),
        "length_m": gettext_noop("No column gives the length of each house's pipe. Add one, or say which it is."),
        "residents": gettext_noop("No column gives the residents. Say which it is, or give one number for all."),
        "diameter_mm": gettext_noop(
            "No column gives the pipe's diameter in mm. Say which it is, or give one number for all."
        ),
    },
    one_for_all={
        "residents": gettext_noop("As you answered, %(value)s residents per household were filled in."),
        "diameter_mm": gettext_noop("As you answered, pipes of %(value)s mm were filled in."),
    },
    whole_keys=("residents", "manifold"),
    summed=("residents", "length_m"),
    no_header=gettext_noop(
        "No row of headings was found. The table needs the columns house, elevation, residents, diameter and length."
    ),
)


def read_houses(content: bytes, answers: Answers) -> tuple[list[dict[str, Any]], list[Message]]:
    """The rows as they were read, and warnings. Their ranges are checked with the rest of the problem.

    Raises InputError, or its subclass AmbiguousError with questions.
    """
    notes = Notes(answers)
    mappings, records = read_records(read_grids(content, HOUSES, notes), HOUSES, notes)
    for_all = {
        mapping: {key: mapping.filled_in(key) for key in HOUSES.missing if key not in mapping.columns}
        for mapping in mappings
    }
    notes.raise_questions()
    notes.raise_faults()
    houses = []
    for record in records:
        if set(record.values) - {"name"}:
            houses.append(for_all[record.mapping] | record.values)
            _doubt(record, notes)
        else:
            notes.warn(say("Row %(row)s holds no figures, and was left out as a note.", row=record.label))
    if not 0 < len(houses) <= MAX_HOUSES:
        raise refusal(
            say("The table has %(count)s houses. Give from 1 to %(limit)s.", count=len(houses), limit=MAX_HOUSES)
        )
    return houses, notes.warnings


def _doubt(record: Record, notes: Notes) -> None:
    for key, (least, most) in LIKELY.items():
        if key in record.values and not least <= record.values[key] <= most:
            notes.warn(
                say(
                    "In row %(row)s, “%(column)s” was read as %(value)s. For a house, %(least)s to %(most)s is likely: "
                    "check the number and its unit.",
                    row=record.label,
                    column=record.heading(key),
                    value=record.values[key],
                    least=least,
                    most=most,
                )
            )
