"""Settings. All that differs between installations comes from the environment; see docs/operations.md."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ

from planner.config.data_folder import data_folder, secret_key
from planner.config.time_zones import use_newest_rules

env = environ.Env()
DATA_DIR = data_folder()
_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel carries templates/, static/ and docs/ inside this package; a checkout has them beside it.
ASSETS_DIR = _PACKAGE if (_PACKAGE / "static").is_dir() else _PACKAGE.parent

DEBUG = False
SECRET_KEY = env.str("TANDEO_SECRET_KEY", "") or secret_key()
PUBLIC_URL = env.str("TANDEO_URL", "").rstrip("/")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", *filter(None, [urlsplit(PUBLIC_URL).hostname])]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if PUBLIC_URL else []
IS_HTTPS = PUBLIC_URL.startswith("https:")
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = IS_HTTPS
SECURE_SSL_HOST = urlsplit(PUBLIC_URL).netloc or None
SECURE_REDIRECT_EXEMPT = ["^healthz$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if IS_HTTPS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = IS_HTTPS

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_htmx",
    "ninja",  # Carries the scripts of the API's documentation page.
    "networks",
    "planner",
]
MIDDLEWARE = [
    "planner.config.memory.GiveBackMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "planner.accounts.locality.LocalityMiddleware",
    "planner.accounts.access.AccessMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "planner.runs.middleware.LimitMiddleware",
    "axes.middleware.AxesMiddleware",
]
# Every kind of run. They are named here, so that the code that they share imports none of them.
RUN_KINDS = [
    "planner.scenarios.kind.SHIFT_PLAN",
    "planner.scenarios.rota.kind.ROTA",
    "planner.today.kind.REPLAN",
    "planner.studies.season.study.SEASON",
    "planner.studies.simulation.study.SIMULATION",
    "planner.studies.timetable_check.study.TIMETABLE_CHECK",
    "planner.studies.rota_fit.study.ROTA_FIT",
    "planner.studies.upgrade.study.UPGRADE",
    "planner.studies.leakage.study.LEAKAGE",
    "planner.studies.equalising.study.EQUALISING",
]
ROOT_URLCONF = "planner.config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "planner.templatetags.figures"],
            "libraries": {"manual": "planner.manual.links"},
        },
    }
]

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db("DATABASE_URL") | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
    if env.str("DATABASE_URL", "")
    else {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_DIR / "tandeo.sqlite3",
        "CONN_MAX_AGE": 60,  # Opening the file costs more than a resident's page.
        # A transaction that starts as a reader fails at once, not after the timeout, if it has to write.
        "OPTIONS": {"init_command": "PRAGMA journal_mode=WAL", "transaction_mode": "IMMEDIATE", "timeout": 20},
    }
}
if DATABASES["default"]["ENGINE"].endswith("postgresql"):
    # A server that vanishes must give an error within seconds, not a hang.
    _TIMEOUTS = {"connect_timeout": 5, "tcp_user_timeout": 10_000, "keepalives_idle": 10}
    DATABASES["default"]["OPTIONS"] = _TIMEOUTS | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REDIS_URL = env.str("REDIS_URL", "")
SOLVER_MEMORY_MB = env.int("TANDEO_SOLVER_MEMORY_MB", 4000)
MAX_WAITING_RUNS = env.int("TANDEO_MAX_WAITING_RUNS", 100)  # For each user.
SILENCE_S = max(5.0, env.float("TANDEO_SILENCE_S", 15.0))  # Then a worker counts as dead.
NINJA_PAGINATION_PER_PAGE = 100
NINJA_PAGINATION_MAX_LIMIT = 500
NINJA_PAGINATION_MAX_OFFSET = 10**9

AUTH_USER_MODEL = "planner.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword", "UserAttributeSimilarity")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign_in"
LOGIN_REDIRECT_URL = "home"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # Hours.
# Behind a proxy everyone has one address, so the address alone must not lock anyone out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"
CSRF_FAILURE_VIEW = "planner.pages.expired_form"

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # Plotly styles its charts inline.
        "img-src": ["'self'", "data:", "blob:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}
DATA_UPLOAD_MAX_MEMORY_SIZE = 20_000_000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 100_000  # Every cell of the largest network's tables.

LANGUAGE_CODE = "en"
# Mexico shares the Spanish catalogue but writes decimals with a point.
LANGUAGES = [
    ("en", "English"),
    ("pt-br", "Português (Brasil)"),
    ("es", "Español (1.234,5)"),
    ("es-mx", "Español (1,234.5)"),
]
LOCALE_PATHS = [_PACKAGE / "locale"]
TIME_ZONE = "UTC"
use_newest_rules()

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True  # There are few files, and this saves a collecting step.

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {name: {"level": "ERROR"} for name in ("axes", "django.request", "waitress.queue")},
}
