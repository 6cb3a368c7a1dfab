"""The addresses of the database, Redis and the mail server, read once, so that every library gets the same from them.

No error here quotes an address, since it may hold a password.
"""

import re
import ssl
from pathlib import Path
from typing import NamedTuple
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured
from django.core.mail.message import sanitize_address
from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict

_DATABASE_DEFAULTS = {
    "dbname": "postgres",
    "target_session_attrs": "read-write",
    "connect_timeout": "2",
    # A silent machine is given up in five seconds, and not in the kernel's quarter of an hour.
    "keepalives_idle": "2",
    "keepalives_interval": "1",
    "keepalives_count": "3",
    "tcp_user_timeout": "5000",
}
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_CERTIFICATE_CHECKS = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_REQUIRED, "none": ssl.CERT_NONE}
_LOGIN = ("db", "username", "password")
_REDIS_PARAMETERS = {
    "redis": _LOGIN,
    "unix": _LOGIN,
    "rediss": (*_LOGIN, *_TLS_FILES, "ssl_cert_reqs", "ssl_check_hostname"),
}
_YES_OR_NO = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_ENDS_IN_AN_ADDRESS = re.compile(r"(^|<)[^@\s<>?]+@[\w-]+(\.[\w-]+)*>?$")


def database_parameters(url: str) -> dict[str, str]:
    """libpq's parameters. Those in the address win over ours."""
    try:
        given = conninfo_to_dict(url)
    except ProgrammingError:
        raise ImproperlyConfigured("DATABASE_URL must read like postgresql://user:password@host/name.") from None
    return _DATABASE_DEFAULTS | {name: str(value) for name, value in given.items() if value}


class Redis(NamedTuple):
    """`url` is for redis-py. Celery takes `broker_url` and `broker_tls`, since it reads parameters its own way."""

    url: str
    broker_url: str
    broker_tls: dict[str, object] | None


def redis_address(url: str) -> Redis:
    parts, given = _split(url)
    is_socket = parts.scheme == "unix"
    number = given.get("db") or ("" if is_socket else parts.path.strip("/")) or "0"
    if not (number.isascii() and number.isdigit()):
        raise ImproperlyConfigured("REDIS_URL must end in a database's number, as in redis://host:6379/0.")
    user, password = (
        quote(unquote(getattr(parts, name) or "") or given.get(name, ""), safe="") for name in ("username", "password")
    )
    login = f"{user}:{password}@" if user or password else ""
    if is_socket:
        place = login + parts.path
        return Redis(f"unix://{place}?db={number}", f"redis+socket://{place}?virtual_host={number}", None)
    plain = f"{parts.scheme}://{login}{parts.netloc.rpartition('@')[2]}/{number}"
    if parts.scheme == "redis":
        return Redis(plain, plain, None)
    tls = _tls(given)
    wording = {"ssl_cert_reqs": "none" if tls["ssl_cert_reqs"] == ssl.CERT_NONE else "required"}
    return Redis(f"{plain}?{urlencode(tls | wording)}", plain, tls)


def mail_port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 65536):
        raise ImproperlyConfigured("EMAIL_PORT must be a number from 1 to 65535.")
    return int(text)


def mail_login(user: str, password: str) -> tuple[str, str]:
    if user and password and not (user + password).isascii():
        raise ImproperlyConfigured("EMAIL_HOST_USER and EMAIL_HOST_PASSWORD can have no accents, nor any but ASCII.")
    return user, password


def mail_sender(text: str) -> str:
    if not is_mail_address(text):
        raise ImproperlyConfigured(
            'EMAIL_FROM must read like subastas@example.com, or "Subastas, S.A." <subastas@example.com>.'
        )
    return text


def is_mail_address(text: str) -> bool:
    """One, with or without a name, as Django's mail will take it."""
    try:
        return text.isprintable() and bool(_ENDS_IN_AN_ADDRESS.search(sanitize_address(text, "utf-8")))
    except ValueError:
        return False


def _split(url: str) -> tuple[SplitResult, dict[str, str]]:
    try:
        parts = urlsplit(url)
        has_place = parts.path and not parts.hostname if parts.scheme == "unix" else parts.hostname and parts.port != 0
    except ValueError:
        has_place = False
    if url.startswith(("sentinel", "redis+sentinel", "rediss+sentinel")):
        raise ImproperlyConfigured(
            "REDIS_URL cannot be a Sentinel address. Give one server's, or a proxy's: Redis holds nothing that must be "
            "kept, and bidding goes on without it."
        )
    if not has_place or parts.scheme not in _REDIS_PARAMETERS or parts.fragment:
        raise ImproperlyConfigured(
            "REDIS_URL must read like redis://:password@host:6379/0, the same with rediss://, or unix:///path. Write "
            "any of / ? # @ in a password as %2F %3F %23 %40."
        )
    given, known = dict(parse_qsl(parts.query)), _REDIS_PARAMETERS[parts.scheme]
    if given.keys() - known:
        raise ImproperlyConfigured(
            f"REDIS_URL has a parameter that {parts.scheme}:// does not take. It takes only {', '.join(known)}."
        )
    return parts, given


def _tls(given: dict[str, str]) -> dict[str, object]:
    """The certificate and its name are checked unless the address says otherwise."""
    check = _CERTIFICATE_CHECKS.get(given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    checks_name = _YES_OR_NO.get(given.get("ssl_check_hostname", "true").lower())
    if check is None or checks_name is None:
        raise ImproperlyConfigured("In REDIS_URL, ssl_cert_reqs is required or none, and ssl_check_hostname is 1 or 0.")
    files = {name: given[name] for name in _TLS_FILES if name in given}
    for name, path in files.items():
        if not Path(path).is_file():
            raise ImproperlyConfigured(f"The {name} of REDIS_URL is not a file: {path}")
    return {"ssl_cert_reqs": check, "ssl_check_hostname": checks_name and check != ssl.CERT_NONE, **files}
