"""Django's settings, from the environment. docs/operations.md lists every variable."""

import os
import secrets
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from auction_platform.addresses import database_parameters, mail_login, mail_port, mail_sender, redis_address
from auction_platform.startup import data_folder

HERE = Path(__file__).resolve().parent
env = os.environ.get


def _flag(name: str, default: bool) -> bool:
    text = env(name, "").lower()
    if text not in ("", "0", "1", "true", "false"):
        raise ImproperlyConfigured(f"{name} must be 1 or 0.")
    return text in ("1", "true") if text else default


DATA_DIR = data_folder()
KEYS_DIR = DATA_DIR / "keys"
PUBLIC_URL = (env("PUBLIC_URL") or "https://localhost").rstrip("/")
REDIS_URL, CELERY_BROKER_URL, CELERY_BROKER_USE_SSL = redis_address(env("REDIS_URL") or "redis://localhost:6379/0")
REQUIRE_TOTP = _flag("REQUIRE_TOTP", True)
METRICS_TOKEN = env("METRICS_TOKEN", "")
TRUSTED_PROXIES = env("TRUSTED_PROXIES", "127.0.0.1,::1")
DEMO = _flag("AUCTION_PLATFORM_DEMO", False)
RELOAD = _flag("AUCTION_PLATFORM_RELOAD", False)
TRADING = _flag("TRADING", False)
MARKET_FILE = Path(env("MARKET_FILE") or DATA_DIR / "market.json")

# Until `migrate` has made the secret there is a throwaway one, with which no server agrees to start.
_secret = KEYS_DIR / "secret.key"
SECRET_KEY = _secret.read_text().strip() if _secret.exists() else secrets.token_urlsafe(64)

_public = urlsplit(PUBLIC_URL)
LOOPBACK = ["127.0.0.1", "localhost", "::1"]
_secure = _public.scheme == "https"
if not _public.hostname or _public.path or not (_secure or _public.hostname in LOOPBACK):
    raise ImproperlyConfigured("PUBLIC_URL must be https://host, with no path. Plain http is for loopback only.")
ALLOWED_HOSTS = [f"[{host}]" if ":" in host else host for host in (_public.hostname, *LOOPBACK)]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _secure
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _secure
SECURE_HSTS_SECONDS = 365 * 86400 if _secure else 0
SECURE_REDIRECT_EXEMPT = [r"^(health|ready|metrics)$"]
SESSION_COOKIE_AGE = 12 * 3600
CSRF_FAILURE_VIEW = "web.middleware.stale_form"

SIE_TOKEN = env("SIE_TOKEN", "").strip()
SIE_URL = (env("SIE_URL") or "https://www.banxico.org.mx/SieAPIRest/service/v1").rstrip("/")
_sie = urlsplit(SIE_URL)
if not (_sie.hostname and (_sie.scheme == "https" or (_sie.scheme == "http" and _sie.hostname in LOOPBACK))):
    raise ImproperlyConfigured("SIE_URL must start with https://. Plain http is for loopback only.")
if SIE_TOKEN and not (SIE_TOKEN.isascii() and SIE_TOKEN.isalnum()):
    raise ImproperlyConfigured("SIE_TOKEN must be letters and digits only.")

MAX_BODY = DATA_UPLOAD_MAX_MEMORY_SIZE = FILE_UPLOAD_MAX_MEMORY_SIZE = 12 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

INSTALLED_APPS = [
    # First, so that its commands replace those of the same name.
    "auction_platform",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "pgtrigger",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "journal",
    "web",
    "participants",
    "notices",
    "bids",
    "allocation",
    "orders",
    # Its tables are always there, so that a backup opens whether or not TRADING is set. Its routes are not.
    "trading",
]
# A request to the API that carries a token needs no session, so it takes this shorter way. So does a probe, which may
# come under any Host.
TOKEN_MIDDLEWARE = ["django.middleware.security.SecurityMiddleware", "web.middleware.Presentation"]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "participants.views.authentication.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "web.middleware.Presentation",
]
ROOT_URLCONF = "auction_platform.urls"
APPEND_SLASH = False
_LOADERS = ["web.template_loader.Loader"]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # The wheel carries the top-level folder inside this package.
        "DIRS": [HERE / "templates" if (HERE / "templates").is_dir() else HERE.parent / "templates"],
        "OPTIONS": {
            "loaders": _LOADERS if RELOAD else [("django.template.loaders.cached.Loader", _LOADERS)],
            "builtins": ["django.templatetags.static", "web.templatetags.market"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.messages.context_processors.messages",
                "auction_platform.home.page_context",
            ],
        },
    }
]
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = RELOAD
WHITENOISE_MAX_AGE = 0 if RELOAD else 60

_database = database_parameters(env("DATABASE_URL") or "postgresql:///auction")
DATABASES = {
    "default": {
        "ENGINE": "journal.backend",
        "NAME": _database.pop("dbname"),
        # Each thread keeps its own connection, and the threads are few.
        "CONN_MAX_AGE": None,
        "OPTIONS": {**_database, "prepare_threshold": 5},
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "participants.Person"
AUTHENTICATION_BACKENDS = ["django.contrib.auth.backends.ModelBackend"]
LOGIN_URL = "sign_in"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
]

LANGUAGE_CODE = "es-mx"
LANGUAGES = [("es-mx", "Español"), ("en", "English")]
LOCALE_PATHS = [HERE / "locale"]
TIME_ZONE = "America/Mexico_City"

EMAIL_BACKEND = "auction_platform.demo.mailbox.Backend" if DEMO else "journal.smtp.Backend"
EMAIL_HOST = env("EMAIL_HOST") or "localhost"
EMAIL_USE_SSL = _flag("EMAIL_USE_SSL", env("EMAIL_PORT") == "465")
EMAIL_PORT = mail_port(env("EMAIL_PORT") or ("465" if EMAIL_USE_SSL else "25"))
# Whoever turns TLS on for port 465 means the only kind that the port speaks.
EMAIL_USE_TLS = _flag("EMAIL_USE_TLS", EMAIL_HOST not in LOOPBACK) and not EMAIL_USE_SSL
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = mail_login(env("EMAIL_HOST_USER", ""), env("EMAIL_HOST_PASSWORD", ""))
EMAIL_TIMEOUT = 60
_mail_domain = "localhost" if ":" in _public.hostname else _public.hostname
DEFAULT_FROM_EMAIL = mail_sender(env("EMAIL_FROM") or f"subastas@{_mail_domain}")

CHANNEL_LAYERS = {
    "default": {
        "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
        # redis-py would otherwise time an idle subscription out.
        "CONFIG": {"hosts": [{"address": REDIS_URL, "socket_timeout": None, "socket_connect_timeout": 2}]},
    }
}
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 5, "socket_connect_timeout": 2, "max_retries": 0}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 0
# No job has an `eta` or an `expires`: each is stamped on one machine's clock and judged on another's.
CELERY_BEAT_SCHEDULER = "auction_platform.scheduler:SteadyScheduler"
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds}
    for task, seconds in (
        ("allocation.sweep", 1),
        ("journal.sweep", 1),
        ("orders.sweep", 1),
        ("allocation.warn", 3),
        ("notices.fetch_references", 10),
        ("notices.fill_udi", 10),
        *[("trading.letters", 5)] * TRADING,
        ("allocation.remind", 60),
        ("auction_platform.tidy_up", 3600),
    )
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "participants.views.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["web.encoding.Renderer"],
    "DEFAULT_PARSER_CLASSES": ["web.encoding.Parser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "web.encoding.OneFormat",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "web.problems.handle_api_error",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "auction-platform",
    "VERSION": "1",
    "DESCRIPTION": "Money and quotes are decimal strings. Errors are RFC 9457 problem documents with a stable `code`.",
    "POSTPROCESSING_HOOKS": ["web.type_schemas.add_components"],
    "COMPONENT_SPLIT_REQUEST": True,
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "auction_platform.logs.JsonLines"}, "plain": {"format": "%(levelname)s %(message)s"}},
    # While developing, an error is shown whole on the terminal. Otherwise its text is dropped, as it may quote a bid.
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain" if RELOAD else "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "auction_platform": {"level": (env("LOG_LEVEL") or "INFO").upper()},
    },
}
