"""The English, Portuguese and Spanish words of a table, without accents, capitals or small words."""

import re

from display.plain_text import plain
from networks.values import CONNECTIONS, VALUES, pairs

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


_ZONES = (
    "zone,supply zone,sector,district,ward,neighbourhood,neighborhood,locality,village,suburb,colony,setor,zona,bairro,"
    "distrito,comunidade,povoado,barrio,colonia,comunidad,vereda,fraccionamiento,urbanizacion"
)
_PEOPLE = (
    "population,pop,people,persons,inhabitants,residents,populacao,poblacion,habitantes,hab,moradores,pessoas,personas"
)
HEADINGS = by_stems(
    {
        "zone_name": f"{_ZONES},{pairs('name,nome,nombre', _ZONES)}",
        "to": "to,destination,destino,hacia",
        "kind": "kind,type,tipo,category,categoria,clase,classe",
        "fed_from": "fed,feed,feeder,fed from,supplied,from,upstream,source,abastecido,abastecida,alimentado,"
        "alimentada,alimentacao,alimentacion,origem,origen,montante,suministrado,abastecido desde,alimentado desde,"
        "se abastece,fonte,fuente,comes from,vem,recebe,viene,recibe",
        "valve_notes": "valve notes,notas valvula",
        "population": _PEOPLE,
        "connections": CONNECTIONS,
        "flow": "flow,rate,discharge,vazao,caudal,gasto",  # A source's yield, on a sheet of sources.
        "zone_demand_m3": "zone demand,total demand,total consumption,demanda total,consumo total,demanda setor,"
        "demanda zona",
        "never_cut": "never cut,never cut off,always on,continuous supply,essential,nunca cortar,nunca cortado,"
        "nunca corta,"
        "nunca se corta,sem corte,sin corte,sem rodizio,sin tandeo,essencial,esencial,abastecimento continuo,"
        "servicio continuo",
    }
    | {value.key: value.headings for value in VALUES if value.headings}
)
KINDS = by_stems(
    {
        "sources": "source,well,borewell,borehole,bore,tubewell,river,dam,weir,spring,intake,lake,canal,stream,"
        "manancial,"
        "mananciais,fonte,poco,rio,acude,barragem,represa,captacao,nascente,fuente,pozo,presa,embalse,manantial,"
        "captacion,bocatoma,noria",
        "reservoirs": "reservoir,tank,tower,standpipe,sump,cistern,treatment plant,plant,wtp,oht,ohsr,esr,gsr,glsr,"
        "reservatorio,eta,estacao tratamento,caixa,rap,rel,elevado,deposito,tanque,reservorio,estanque,cisterna,"
        "carcamo,potabilizadora,ptap,planta",
        "zones": f"{_ZONES},area,dma",
    }
)
# A column with one of these in its heading is not asked about as a figure that is missing.
NOT_FIGURES = stems(
    "code,id,no,n,number,serial,sl,order,year,area,elevation,length,phone,codigo,numero,ordem,orden,ano,cota,altitude,"
    "altitud,extensao,longitud,latitud,latitude,longitude,telefone,telefono,cep,clave,pressure,pressao,presion,"
    "male,female,men,women,homens,mulheres,hombres,mujeres,meters,hidrometros,medidores,tomas,ligacoes,connections"
)


# Words that leave a count's meaning as it is.
QUALIFIERS = stems(
    "total,number,no,n,numero,num,qtd,qtde,quantidade,cantidad,active,ativas,activas,occupied,ocupados,ocupadas,"
    "habitadas,particulares,domestic,domesticas,residential,residenciais,residenciales,service,water,agua,served,"
    "atendida,abastecida,servida,estimated,estimada,census,censo"
)
DITTO = ("idem", "id.", "ditto", "do.", "-do-", '"', "”", "〃", "same", "mesmo", "mismo", "igual")


def kind_named(text: str) -> str | None:
    """Also where a word describes it, as in "Overhead tank". None if the words name no kind, or two."""
    if (words := stems(text[:120])) in KINDS:
        return KINDS[words]
    kinds = {KINDS[frozenset([word])] for word in words if frozenset([word]) in KINDS}
    return kinds.pop() if len(kinds) == 1 and len(words) <= 4 else None


YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "sim", "s", "si", "verdadeiro", "verdadero"), True),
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
_MONTH = "(jan|ene|feb|fev|mar|apr|abr|may|mai|jun|jul|aug|ago|sept?|set|oct|out|nov|dec|dez|dic)"
DATE = re.compile(rf"\d{{4}}-\d\d-\d\d( 00:00:00)?|\d\d?/\d\d?/\d{{2,4}}|\d\d?[-/]{_MONTH}\.?([-/]\d{{2,4}})?")
EXAMPLE = re.compile(r"(example|exemplo|ejemplo):")  # How the template names its places.
