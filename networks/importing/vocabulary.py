"""The English, Portuguese and Spanish words of a table, without accents, capitals or small words."""

import re

from display.plain_text import plain

SMALL_WORDS = frozenset(
    [
        "a",
        "al",
        "by",
        "da",
        "das",
        "de",
        "del",
        "do",
        "dos",
        "el",
        "em",
        "en",
        "for",
        "from",
        "in",
        "la",
        "las",
        "los",
        "of",
        "para",
        "pela",
        "pelo",
        "per",
        "por",
        "the",
    ]
)


def stems(text: str) -> frozenset[str]:
    """The words that matter, in any order and in the singular."""
    words = re.findall(r"[^\W_]+", re.sub(r"d['’]", "", plain(text)))
    kept = [word for word in words if word not in SMALL_WORDS] or words
    return frozenset(re.sub(r"e?s?$", "", word) if len(word) > 3 else word for word in kept)


def by_stems(phrases: dict[str, str]) -> dict[frozenset[str], str]:
    return {stems(phrase): key for key, listed in phrases.items() for phrase in listed.split(",")}


def pairs(firsts: str, seconds: str) -> str:
    return ",".join(f"{first} {second}" for first in firsts.split(",") for second in seconds.split(","))


_HOMES = (
    "households,homes,houses,dwellings,connections,domicilios,casas,residencias,economias,ligacoes,"
    "familias,viviendas,hogares,tomas,conexiones"
)
_RATES = ",rate,flow,flow rate,inflow,vazao,caudal,gasto,flujo"
_MINIMUM, _MAXIMUM = "min,minimum,minima,minimo", "max,maximum,maxima,maximo"
HEADINGS = by_stems(
    {
        "name": "name,place,place name,nome,nombre,local,lugar,localidade,localidad,nome local,nombre lugar",
        "zone_name": "zone,zone name,sector,district,setor,zona,nome setor,nome zona,nombre zona,nombre sector",
        "kind": "kind,type,tipo,category,categoria,clase,classe",
        "fed_from": "fed,feed,feeder,fed from,supplied,from,upstream,source,abastecido,abastecida,alimentado,"
        "alimentada,alimentacao,"
        "alimentacion,origem,origen,montante,suministrado,abastecido desde,alimentado desde,se abastece,fonte,fuente,"
        "comes from,vem,recebe,viene,recibe",
        "capacity_m3": "capacity,capacidade,capacidad,volume,volumen,storage,reservoir capacity,"
        "capacidade reservatorio,capacidad tanque",
        "initial_m3": "initial,inicial," + pairs("initial,starting,inicial", "volume,volumen"),
        "reserve_m3": "reserve,reserva,reserve volume,volume reserva,volumen reserva",
        "relevance": "relevance,relevancia,rf,relevance rf,relevancia rf",
        "households": _HOMES + "," + pairs("number,no,n,numero,num,total", _HOMES),
        "residents_per_household": "household size,"
        + pairs("residents,people,persons,inhabitants,habitantes,hab,moradores,pessoas,personas,residentes", _HOMES),
        "litres_per_person_day": "demand,consumption,use,consumo,demanda,dotacion,dotacao,capita,consumo capita,"
        "consumption capita,demand capita,daily demand,consumo diario",
        "tank_m3_per_household": "tank,caixa,caixa agua,tinaco,cisterna,"
        + pairs(
            "tank,storage,caixa,caixa agua,reservatorio,tinaco,tanque,deposito,cisterna,almacenamiento",
            _HOMES + ",domiciliar,domiciliario",
        ),
        "priority": "priority,prioridade,prioridad",
        "min_litres_per_person_day": "guaranteed minimum,minimo garantido,minimo garantizado,consumo minimo,"
        "dotacion minima,minimum demand",
        "max_dry_hours": "max dry,longest wait,maximum wait,espera maxima,maior espera,maximo sem agua,"
        "maximo sin agua,tempo maximo sem agua,tiempo maximo sin agua",
        "neighbourhoods": "neighbourhoods,neighborhoods,bairros,barrios,colonias",
        "daily_m3": "daily,yield,daily yield,producao,producao diaria,produccion,produccion diaria,rendimento,"
        "rendimiento,oferta,oferta diaria",
        "stock_m3": "stock,estoque,existencias,volume disponivel,volumen disponible",
        "min_m3h": pairs(_MINIMUM, _RATES),
        "max_m3h": pairs(_MAXIMUM, _RATES),
        "loss": "loss,losses,perda,perdida,fugas,leakage",
        "throttle": "throttle,can be throttled,regulavel,regulable,ajustavel,ajustable",
        "notes": "notes,comments,remarks,notas,obs,observacoes,observacao,observaciones,comentarios",
        "valve_notes": "valve notes,notas valvula",
    }
)
KINDS = by_stems(
    {
        "sources": "source,well,river,dam,weir,spring,manancial,fonte,poco,rio,acude,barragem,captacao,nascente,"
        "fuente,pozo,presa,manantial,captacion",
        "reservoirs": "reservoir,tank,treatment plant,wtp,reservatorio,eta,caixa,deposito,tanque,reservorio,"
        "estanque,potabilizadora,planta",
        "zones": "zone,sector,district,neighbourhood,neighborhood,setor,zona,bairro,distrito,barrio,colonia",
    }
)
YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "sim", "s", "si", "verdadeiro", "verdadero"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nao", "falso"), False),
}
NO_VALUE = frozenset(
    [
        "",
        "-",
        "--",
        "–",
        "—",
        "n/a",
        "na",
        "n/d",
        "nd",
        "s/d",
        "n.a.",
        "none",
        "null",
        "uninformed",
        "not informed",
        "not given",
        "unknown",
        "no limit",
        "nao informado",
        "nao informada",
        "sem informacao",
        "sem dados",
        "sem limite",
        "no informado",
        "no informada",
        "sin dato",
        "sin datos",
        "sin informacion",
        "sin limite",
    ]
)
TOTAL = re.compile(r"(grand |gran )?(sub-?)?(total|totals|totais|totales|sum|soma|suma)\b.*")
