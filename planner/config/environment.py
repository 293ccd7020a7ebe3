"""Check the settings in the environment, so that a slip gives a sentence and not a traceback."""

from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from urllib.parse import urlsplit

import environ

NUMBERS = {"TANDEO_SOLVER_MEMORY_MB": int, "TANDEO_MAX_WAITING_RUNS": int, "TANDEO_SILENCE_S": float}
SECRET_KEY_CHARACTERS = 50


def faults(given: Mapping[str, str]) -> Iterator[str]:
    """Tandeo cannot start with these. An address is never quoted, since it may hold a password."""
    for name, kind in NUMBERS.items():
        try:
            environ.Env.parse_value(given.get(name, "0"), kind)
        except ValueError:
            yield f"{name} is “{given[name]}”. Give a whole number, with no unit, or unset it."
    if database_url := given.get("DATABASE_URL"):
        scheme = database_url.partition("://")[0]
        engine = environ.Env.DB_SCHEMES.get(scheme, scheme if scheme.startswith("django.") else None)
        if engine is None:
            yield "DATABASE_URL is not a database's address. Write it like postgres://USER:PASSWORD@HOST/NAME."
        elif engine.endswith("postgresql") and not (find_spec("psycopg") or find_spec("psycopg2")):
            yield "DATABASE_URL names PostgreSQL, whose driver is missing. Install Tandeo with the extra `server`."
    if given.get("REDIS_URL") and not find_spec("redis"):
        yield "REDIS_URL is set, but the driver for Redis is missing. Install Tandeo with the extra `server`."


def warnings(given: Mapping[str, str]) -> Iterator[str]:
    if 0 < len(given.get("TANDEO_SECRET_KEY", "")) < SECRET_KEY_CHARACTERS:
        yield f"TANDEO_SECRET_KEY is short, so it could be guessed. Use {SECRET_KEY_CHARACTERS} or more characters."
    if (url := given.get("TANDEO_URL")) and urlsplit(url).scheme not in ("http", "https"):
        yield f"TANDEO_URL is “{url}”, which nobody can open. Begin it with https://."
