"""Each address means the same to every library, or is refused before anything starts."""

import ssl

import pytest
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection
from redis.connection import parse_url

from auction_platform.addresses import database_parameters, mail_login, mail_port, mail_sender, redis_address


@pytest.mark.parametrize(
    ("url", "meant"),
    [
        ("redis://host", ("host", None, None, 0)),
        ("redis://host:6380/2", ("host", None, None, 2)),
        ("redis://host/1?db=3", ("host", None, None, 3)),
        ("redis://host/?password=p%2Fw%40%3F&username=ana", ("host", "ana", "p/w@?", 0)),
        ("rediss://:p%25w@[::1]:6380/4?ssl_cert_reqs=CERT_REQUIRED", ("::1", None, "p%w", 4)),
        ("unix:///run/redis.sock?db=5&password=pw", ("/run/redis.sock", None, "pw", 5)),
    ],
)
def test_celery_and_redis_py_are_given_the_same_server_login_and_database(url, meant):
    address = redis_address(url)
    broker = Connection(address.broker_url, ssl=address.broker_tls)
    channel = broker.transport.Channel.__new__(broker.transport.Channel)
    channel.connection = broker.transport
    for found in (parse_url(address.url), channel._connparams()):
        place = found.get("host") or found["path"]
        assert (place, found.get("username"), found.get("password"), int(found["db"])) == meant


def test_a_certificate_and_its_name_are_checked_unless_the_address_says_otherwise():
    assert redis_address("rediss://host").broker_tls == {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    for wording in ("none", "CERT_NONE"):
        address = redis_address(f"rediss://host?ssl_cert_reqs={wording}")
        assert (address.broker_tls["ssl_cert_reqs"], parse_url(address.url)["ssl_cert_reqs"]) == (ssl.CERT_NONE, "none")


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (redis_address, "sentinel://:secret@a:26379;sentinel://b:26379", "Sentinel"),
        (redis_address, "redis://:secret@host?socket_timeout=1", "takes only db"),
        (redis_address, "redis://:secret@host?ssl_cert_reqs=none", "does not take"),
        (redis_address, "redis://:secret/x@host/0", "%2F"),
        (redis_address, "redis://:secret#x@host/0", "%23"),
        (redis_address, "redis://:secret@host/first", "number"),
        (redis_address, "host:6379", "must read like"),
        (redis_address, "amqp://:secret@host", "must read like"),
        (redis_address, "rediss://:secret@host?ssl_cert_reqs=maybe", "required or none"),
        (redis_address, "rediss://:secret@host?ssl_ca_certs=/nowhere.pem", "not a file"),
        (database_parameters, "postgresql://ana:secret@host/name?colour=red", "must read like"),
        (mail_port, "smtp", "EMAIL_PORT"),
        (lambda text: mail_login("ana", text), "secretñ", "accents"),
        *(
            (mail_sender, text, "EMAIL_FROM")
            for text in ("subastas", "Casa, S.A. <a@b.mx>", "a@b.mx, c@d.mx", "a@b\nX")
        ),
    ],
)
def test_a_bad_address_is_refused_without_being_quoted(read, text, cause):
    with pytest.raises(ImproperlyConfigured, match=cause) as refusal:
        read(text)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("text", ["subastas@127.0.0.1", '"Casa, S.A." <a@b.mx>', "Año Ficticio <a.b+c@señal.example>"])
def test_a_sender_may_have_a_name(text):
    assert mail_sender(text) == text


def test_the_database_address_wins_over_our_defaults():
    found = database_parameters("postgresql://a,b?tcp_user_timeout=900")
    assert [found[name] for name in ("dbname", "target_session_attrs", "tcp_user_timeout")] == [
        "postgres",
        "read-write",
        "900",
    ]
