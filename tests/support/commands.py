import os
import socket
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_OF_THE_TEST_STACK = (
    "DATABASE_URL",
    "REDIS_URL",
    "PUBLIC_URL",
    "DATA_DIR",
    "AUCTION_PLATFORM_DEMO",
    "REQUIRE_TOTP",
    "METRICS_TOKEN",
    "SIE_TOKEN",
    "SIE_URL",
    "DJANGO_ALLOW_ASYNC_UNSAFE",
)


# Ours, and never listening: a test that starts no mail server sends to this, and never to a default address.
_NO_MAIL_SERVER = socket.socket()
_NO_MAIL_SERVER.bind(("127.0.0.1", 0))


def clean_environment(**more):
    kept = {k: v for k, v in os.environ.items() if k not in _OF_THE_TEST_STACK and not k.startswith("EMAIL_")}
    mail = {"EMAIL_HOST": "127.0.0.1", "EMAIL_PORT": str(_NO_MAIL_SERVER.getsockname()[1])}
    return kept | mail | {"PYTHONPATH": str(ROOT)} | more


def command_line(*arguments):
    return [sys.executable, "-P", "-m", "auction_platform", *map(str, arguments)]


def run(*arguments, text=True, cwd=None, **environment):
    return subprocess.run(
        command_line(*arguments),
        capture_output=True,
        text=text,
        cwd=cwd,
        env=clean_environment(**environment),
        timeout=600,
    )
