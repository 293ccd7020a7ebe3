"""Each value of a place or a valve, declared once. It needs no Django.

The editor, the history, imports, exports and scenarios all follow from `VALUES`. Which places have a
value, and its range and default, come from the solver's schema; this module refuses to load if the two differ.
"""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel

from solver.messages import gettext_noop
from solver.supply.network import Reservoir, Source, Valve, Zone

Row = dict[str, Any]  # A place or a valve as in a problem file, often with its `id`.
Layout = dict[str, list[Row]]  # A network's rows, by group.
Form = Literal["number", "percent", "numbers", "yes_no", "text", "texts", "hours_of_day"]

SCHEMAS: dict[str, type[BaseModel]] = {"sources": Source, "reservoirs": Reservoir, "zones": Zone, "valves": Valve}
GROUPS = tuple(SCHEMAS)
PLACE_GROUPS = GROUPS[:-1]
ENDS = ("from", "to")

M3, M3_A_DAY, M3H = gettext_noop("m³"), gettext_noop("m³/day"), gettext_noop("m³/h")
LITRES_A_DAY, HOURS, PERCENT = gettext_noop("L/person/day"), gettext_noop("hours"), "%"
NO_LIMIT = gettext_noop("no limit")


@dataclass(frozen=True)
class Value:
    key: str
    label: str
    unit: str = ""  # It also decides which other units an import converts from.
    help: str = ""
    form: Form = "number"
    blank: str = ""  # What no value means.
    in_scenarios: bool = False  # Whether a shift plan's scenario may change it.
    in_rotas: bool = False  # Whether a rota's may.
    headings: str = ""  # What tables call it, separated by commas, without accents or small words.


def pairs(firsts: str, seconds: str) -> str:
    """Every heading made of one of each."""
    return ",".join(f"{first} {second}" for first in firsts.split(",") for second in seconds.split(","))


DWELLINGS = (
    "households,homes,houses,dwellings,families,domicilios,casas,residencias,economias,familias,viviendas,hogares"
)
CONNECTIONS = "connections,customers,ligacoes,tomas,conexiones,usuarios,suscriptores,acometidas"
_HOMES = f"{DWELLINGS},{CONNECTIONS}"
_PEOPLE = "residents,people,persons,inhabitants,habitantes,hab,moradores,pessoas,personas,residentes"
_TANKS = "tank,storage,caixa,caixa agua,reservatorio,tinaco,tanque,deposito,cisterna,almacenamiento"
_RATES = ",rate,flow,flow rate,inflow,vazao,caudal,gasto,flujo"

# In the order of the editor's columns.
VALUES = (
    Value(
        "name",
        gettext_noop("Name"),
        form="text",
        headings="name,place,place name,nome,nombre,local,lugar,localidade,localidad,nome local,nombre lugar",
    ),
    Value("from", gettext_noop("From"), form="text"),
    Value("to", gettext_noop("To"), form="text"),
    Value(
        "daily_m3",
        gettext_noop("Yield"),
        M3_A_DAY,
        help=gettext_noop("The most that it gives in a day."),
        blank=NO_LIMIT,
        in_scenarios=True,
        in_rotas=True,
        headings="daily,yield,daily yield,producao,producao diaria,produccion,produccion diaria,rendimento,"
        "rendimiento,oferta,oferta diaria",
    ),
    Value(
        "stock_m3",
        gettext_noop("Stock"),
        M3,
        help=gettext_noop("The most that it gives over the whole plan."),
        blank=NO_LIMIT,
        in_scenarios=True,
        headings="stock,estoque,existencias,volume disponivel,volumen disponible",
    ),
    Value(
        "capacity_m3",
        gettext_noop("Capacity"),
        M3,
        headings="capacity,capacidade,capacidad,volume,volumen,storage,reservoir capacity,capacidade reservatorio,"
        "capacidad tanque,usable capacity,capacidade util,volume util,capacidad util,volumen util",
    ),
    Value(
        "households",
        gettext_noop("Households"),
        headings=f"{DWELLINGS},hh,hhs",
    ),
    Value(
        "residents_per_household",
        gettext_noop("Residents per household"),
        headings=f"household size,{pairs(_PEOPLE, _HOMES)}",
    ),
    Value(
        "litres_per_person_day",
        gettext_noop("Demand"),
        LITRES_A_DAY,
        help=gettext_noop("What people use when there is no shortage."),
        headings="demand,consumption,use,consumo,demanda,dotacion,dotacao,capita,consumo capita,consumption capita,"
        "demand capita,daily demand,consumo diario",
    ),
    Value(
        "tank_m3_per_household",
        gettext_noop("Household tank"),
        M3,
        help=gettext_noop("The storage of an average household."),
        headings=f"tank,caixa,caixa agua,tinaco,cisterna,{pairs(_TANKS, _HOMES + ',domiciliar,domiciliario')}",
    ),
    Value(
        "draw_m3h",
        gettext_noop("Draw"),
        M3H,
        help=gettext_noop("For rotas: what the zone takes while it is open. If blank, it is estimated from demand."),
        in_rotas=True,
        headings="draw,draw rate,zone draw,zone flow,measured flow,vazao puxada,vazao medida,vazao setor,vazao consumo,"
        "retirada,caudal tomado,caudal medido,caudal zona,caudal sector,caudal consumo,gasto medido,gasto zona,"
        "extraccion",
    ),
    Value(
        "leak_m3h",
        gettext_noop("Leak"),
        M3H,
        help=gettext_noop("For rotas: what the zone loses for as long as it is open."),
        in_rotas=True,
        headings="leak,leak rate,leak flow,vazamento,vazao vazamento,caudal fuga,gasto fuga",
    ),
    Value(
        "group",
        gettext_noop("Group"),
        help=gettext_noop("For rotas: zones of one group have the same turns."),
        form="text",
        in_rotas=True,
        headings="group,rota group,grupo,grupo rodizio,grupo tandeo,grupo turno",
    ),
    Value(
        "neighbourhoods",
        gettext_noop("Neighbourhoods"),
        help=gettext_noop("Separated by semicolons."),
        form="texts",
        headings="neighbourhoods,neighborhoods,bairros,barrios,colonias",
    ),
    Value(
        "initial_m3",
        gettext_noop("Starting volume"),
        M3,
        help=gettext_noop("What it holds when the plan begins."),
        in_scenarios=True,
        headings=f"initial,inicial,{pairs('initial,starting,inicial', 'volume,volumen')}",
    ),
    Value(
        "reserve_m3",
        gettext_noop("Reserve"),
        M3,
        help=gettext_noop("Never drawn below this, for fires and emergencies."),
        in_scenarios=True,
        in_rotas=True,
        headings="reserve,reserva,reserve volume,volume reserva,volumen reserva",
    ),
    Value(
        "depth_m",
        gettext_noop("Depth when full, in metres"),
        help=gettext_noop("For readings in metres. The walls are taken to be straight."),
        headings="depth m,depth when full in metres,profundidade cheio metros,profundidad lleno metros",
    ),
    Value(
        "priority",
        gettext_noop("Priority"),
        help=gettext_noop("A zone at 2, such as a hospital's, gets twice the share of one at 1."),
        in_scenarios=True,
        in_rotas=True,
        headings="priority,prioridade,prioridad",
    ),
    Value(
        "min_litres_per_person_day",
        gettext_noop("Guaranteed minimum"),
        LITRES_A_DAY,
        help=gettext_noop("On average over the plan."),
        in_scenarios=True,
        in_rotas=True,
        headings="guaranteed minimum,minimo garantido,minimo garantizado,consumo minimo,dotacion minima,minimum demand",
    ),
    Value(
        "max_dry_hours",
        gettext_noop("Longest wait"),
        HOURS,
        help=gettext_noop("Replaces the scenario's limit for this zone. 0 means never cut off."),
        in_scenarios=True,
        in_rotas=True,
        headings="max dry,longest wait,maximum wait,espera maxima,maior espera,maximo sem agua,maximo sin agua,"
        "tempo maximo sem agua,tiempo maximo sin agua",
    ),
    Value(
        "relevance",
        gettext_noop("Relevance (RF)"),
        help=gettext_noop("How much it matters that this place ends full: 1, or a little more, such as 1.1."),
        in_scenarios=True,
        headings="relevance,relevancia,rf,relevance rf,relevancia rf",
    ),
    Value(
        "min_m3h",
        gettext_noop("Minimum rate"),
        M3H,
        help=gettext_noop("Below this the water does not reach the houses."),
        in_scenarios=True,
        headings=pairs("min,minimum,minima,minimo", _RATES),
    ),
    Value(
        "max_m3h",
        gettext_noop("Maximum rate"),
        M3H,
        help=gettext_noop("The most that the pipe or pump carries."),
        blank=NO_LIMIT,
        in_scenarios=True,
        in_rotas=True,
        headings=pairs("max,maximum,maxima,maximo", _RATES),
    ),
    Value(
        "loss",
        gettext_noop("Loss"),
        PERCENT,
        help=gettext_noop("The part of the flow that never arrives."),
        form="percent",
        in_scenarios=True,
        in_rotas=True,
        headings="loss,losses,perda,perdida,fugas,leakage",
    ),
    Value(
        "throttle",
        gettext_noop("Can be throttled"),
        help=gettext_noop("If not, it flows at its maximum rate and the plan gives opening and closing times."),
        form="yes_no",
        in_scenarios=True,
        in_rotas=True,
        headings="throttle,can be throttled,regulavel,regulable,ajustavel,ajustable",
    ),
    Value(
        "remote",
        gettext_noop("Remote"),
        help=gettext_noop("On a timer or remote control, so it needs no crew."),
        form="yes_no",
        in_rotas=True,
        headings="remote,remote valve,remote control,remote controlled,automatic,automated,remota,remoto,"
        "valvula remota,"
        "controle remoto,control remoto,comando remoto,telecomando,telecomandada,telemando,automatica,automatizada",
    ),
    Value(
        "off_hours",
        gettext_noop("Off hours"),
        help=gettext_noop("For rotas: when it passes nothing, such as 18:00-21:00 for a pump's peak tariff."),
        form="hours_of_day",
        in_rotas=True,
        headings="off hours,pump off,pump off hours,power cut,peak hours,horas parada,horario parada,horario ponta,"
        "horas desligada,horas desligado,bomba desligada,horas paro,horario paro,horario punta,horas apagado,"
        "bomba apagada",
    ),
    Value(
        "tag",
        gettext_noop("Tag"),
        help=gettext_noop("The number or code by which the crew knows it."),
        form="text",
        headings="tag,etiqueta,placa,"
        + pairs("tag,id,no,n,number,code,numero,codigo,etiqueta,clave,identificacao", "valve,valvula,registro"),
    ),
    Value(
        "location",
        gettext_noop("Where it stands"),
        help=gettext_noop("A street corner or a landmark, for the crew."),
        form="text",
        headings="where it stands,location,address,localizacao,endereco,onde fica,ubicacion,direccion,donde esta,"
        + pairs("location,address,position,local,localizacao,endereco,ubicacion,direccion", "valve,valvula,registro"),
    ),
    Value(
        "notes",
        gettext_noop("Notes"),
        form="text",
        headings="notes,comments,remarks,notas,obs,observacoes,observacao,observaciones,comentarios",
    ),
)
BY_KEY = {value.key: value for value in VALUES}
SOURCE_RATE = Value(
    "max_m3h",
    gettext_noop("Maximum rate"),
    M3H,
    help=gettext_noop("The most that it gives in an hour. If blank, a rota takes a 24th of its yield."),
    in_scenarios=True,
    in_rotas=True,
)


def value_of(group: str, key: str) -> Value:
    return SOURCE_RATE if (group, key) == ("sources", "max_m3h") else BY_KEY[key]


def keys_of(schema: type[BaseModel]) -> tuple[str, ...]:
    """In the editor's order."""
    keys = {field.alias or name for name, field in schema.model_fields.items()}
    if undeclared := keys - set(BY_KEY):
        raise LookupError(f"Declare {sorted(undeclared)} of {schema.__name__} in VALUES.")
    return tuple(key for key in BY_KEY if key in keys)


KEYS = {group: keys_of(schema) for group, schema in SCHEMAS.items()}
# In a table a valve shares the row of the place that it feeds, so their notes need a column each.
VALVE_KEY_BY_COLUMN = {"valve_notes" if key == "notes" else key: key for key in KEYS["valves"] if key not in ENDS}


def default_of(group: str, key: str) -> Any:
    """As a file would hold it; None if there is none."""
    field = SCHEMAS[group].model_fields.get(key)
    if field is None or field.is_required():
        return None
    return list(field.default) if isinstance(field.default, tuple) else field.default


def label(row: Row) -> str:
    return str(row["name"]) if "name" in row else f"{row.get('from', '')} → {row.get('to', '')}"
