"""The units of volumes, flows and demands: the words for them, and what each is in Tandeo's own."""

from networks import values

# In the order in which a unit's parts are spelt.
WORDS = {
    "thousand": r"mil(?!\.? ?gal)|thousands?|miles|milhares|x?1000|103",
    "lakh": r"lakhs?|lacs?",
    "million": r"mil(?=\.? ?gal)|millions?|milhao|milhoes|millon(?:es)?",
    "m3": r"m\^?3|cu\.? ?m|cubic met(?:re|er)s?|metros? cubicos?",
    "l": r"l|lt|lts|ltrs?|lit(?:re|er|ro)s?",
    "kl": r"kl|[kq]u?ilolit(?:re|er|ro)s?",
    "ml": r"ml|megalit(?:re|er|ro)s?|dam3",
    "hm3": r"hm3|mcm",
    "impgal": r"(?:imp|imperial|uk)\.? ?gal(?:lon)?s?|gal(?:lon)?s? (?:imp|imperial|uk)",
    "gal": r"(?:us |u\.s\. )?(?:gal(?:lon)?s?|galon(?:es)?|galao|galoes)(?: us)?",
    "ft3": r"ft3|cu\.? ?ft|cubic f[eo]{2}t",
    "person": r"person|capita|head|hab|habitante|pessoa|persona|p",
    "s": r"s|sec|seg|seconds?|segundos?",
    "min": r"(?<=/)min|minutes?|minutos?",
    "h": r"h|hr|hrs|hours?|horas?",
    "day": r"d|days?|dias?",
    "%": r"percent|pct",
}
JOINED = {
    **{"m3h": "m3 h", "cmh": "m3 h", "m3d": "m3 d", "cmd": "m3 d", "cumec": "m3 s", "cfs": "ft3 s", "cusec": "ft3 s"},
    **{"m3s": "m3 s", "cms": "m3 s", "cumecs": "m3 s"},
    **{"lps": "l s", "lph": "l h", "lpm": "l minute", "lpcd": "l person d", "lpd": "l d", "lppd": "l person d"},
    **{
        "kld": "kl d",
        "klph": "kl h",
        "mld": "ml d",
        "kgal": "thousand gal",
        "mgal": "million gal",
        "mg": "million gal",
    },
    **{"gpm": "gal minute", "gph": "gal h", "gpd": "gal d", "gpcd": "gal person d", "mgd": "million gal d"},
}
_SIZES_M3 = {
    "m3": 1.0,
    "l": 0.001,
    "kl": 1.0,
    "ml": 1000.0,
    "hm3": 1e6,
    "gal": 0.003785411784,
    "impgal": 0.00454609,
    "ft3": 0.3048**3,
}
_SCALES = {"": 1, "thousand ": 1000, "lakh ": 10**5, "million ": 10**6}
COUNT_SCALES = {scale.strip(): times for scale, times in _SCALES.items() if scale}
_IN_AN_HOUR = {"s": 3600, "min": 60, "h": 1, "day": 1 / 24}

VOLUMES = {scale + name: times * size for scale, times in _SCALES.items() for name, size in _SIZES_M3.items()}
RATES = {f"{name} {time}": size * count for name, size in VOLUMES.items() for time, count in _IN_AN_HOUR.items()}
_BILLED_DAYS = {"month": 30, "year": 365}
BILLED = {f"{name} {period}": size / days for name, size in VOLUMES.items() for period, days in _BILLED_DAYS.items()}
PER_PERSON = {
    name + rest: 1000 * size for name, size in VOLUMES.items() for rest in ("", " person", " person day", " day")
}
FACTORS: dict[str, dict[str, float]] = {  # The first of each is Tandeo's own.
    values.M3: VOLUMES,
    values.M3H: {"m3 h": 1.0} | RATES,
    values.M3_A_DAY: {"m3 day": 1.0} | VOLUMES | {unit: 24 * factor for unit, factor in RATES.items()},
    values.LITRES_A_DAY: {"l person day": 1.0} | PER_PERSON | {"person": 1.0, "person day": 1.0},
    values.HOURS: {"h": 1.0, "day": 24.0},
    values.PERCENT: {"%": 0.01},
}
# What a user is offered, by Tandeo's own unit. Headings may name many more.
OFFERED = {
    "m3": ("m3", "l", "kl", "ml", "lakh l", "gal", "impgal", "%"),
    "m3 h": ("m3 h", "l s", "l min", "l h", "m3 day", "ml day", "gal min"),
    "m3 day": ("m3 day", "l s", "m3 h", "l day", "ml day", "gal min", "million gal day", "m3 month", "m3 year"),
    "l person day": ("l person day", "m3 person day", "gal person day"),
}
_SYMBOLS = {
    "m3": "m³",
    "l": "L",
    "kl": "kL",
    "ml": "ML",
    "hm3": "hm³",
    "ft3": "ft³",
    "gal": "US gal",
    "impgal": "imp gal",
}
_PREFIXES = {"thousand": "10³ ", "lakh": "10⁵ ", "million": "10⁶ "}


def is_rate(unit: str) -> bool:
    return unit in RATES


def unit_text(unit: str) -> str:
    """In symbols, which need no translation."""
    first, *rest = unit.split() or [""]
    parts = rest if first in _PREFIXES else [first, *rest]
    return _PREFIXES.get(first, "") + "/".join(
        (_SYMBOLS | {"person": "p", "day": "d", "month": "30 d", "year": "365 d"}).get(part, part) for part in parts
    )
