"""The English, Portuguese and Spanish words of a table, without accents, capitals or small words."""

import re

from display.plain_text import plain
from networks.values import VALUES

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


HEADINGS = by_stems(
    {
        "zone_name": "zone,zone name,sector,district,setor,zona,nome setor,nome zona,nombre zona,nombre sector",
        "kind": "kind,type,tipo,category,categoria,clase,classe",
        "fed_from": "fed,feed,feeder,fed from,supplied,from,upstream,source,abastecido,abastecida,alimentado,"
        "alimentada,alimentacao,alimentacion,origem,origen,montante,suministrado,abastecido desde,alimentado desde,"
        "se abastece,fonte,fuente,comes from,vem,recebe,viene,recibe",
        "valve_notes": "valve notes,notas valvula",
    }
    | {value.key: value.headings for value in VALUES if value.headings}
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
