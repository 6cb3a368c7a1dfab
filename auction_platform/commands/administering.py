"""What an operator does from the shell."""

import argparse
import os
import re
import sys

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.validators import validate_email

from auction_platform.commands.connecting import connect, require_installation
from engine.errors import BadInput


def migrate(options: argparse.Namespace) -> None:
    if options.server_role is not None and not re.fullmatch(r"(?!pg_)[a-z_][a-z0-9_]{0,62}", options.server_role):
        raise BadInput("bad_value", "A role's name has small letters, digits and underscores, as in auction_server.")
    with connect(options.data):
        from journal import guards

        call_command("migrate", verbosity=0, skip_checks=True)
        if options.server_role:
            if not guards.owns_tables():
                raise BadInput("bad_role", "--server-role needs a DATABASE_URL that names the tables' owner.")
            password = os.environ.get("SERVER_PASSWORD", "")
            if guards.admit_server_role(options.server_role, password):
                lack = (
                    "" if password else " It has no password. To give it one, run this again with SERVER_PASSWORD set."
                )
                print(f"Created the role {options.server_role}.{lack}")


def add_administrator(options: argparse.Namespace) -> None:
    require_installation(options.data)
    with connect(options.data):
        print(invite_administrator(options.username, options.email))


def invite_administrator(username: str, email: str) -> str:
    """Gives what to tell the operator. Django must be set up."""
    from participants.administration import create_person
    from participants.models import Institution, Kind, Role
    from participants.passwords import password_link

    if not re.fullmatch(r"[a-zA-Z0-9][a-zA-Z0-9._-]{0,59}", username):
        raise BadInput("bad_value", "A username has letters, digits, dots and hyphens, with no spaces.")
    try:
        validate_email(email)
    except ValidationError:
        raise BadInput("bad_value", "{value} is not an e-mail address.", value=email) from None
    platform = Institution.objects.filter(kind=Kind.PLATFORM).first()
    platform = platform or Institution.objects.create(slug="plataforma", name="Plataforma", kind=Kind.PLATFORM)
    person = create_person(
        invited_by=None, institution=platform, username=username, name=username, email=email, role=Role.ADMINISTRATOR
    )
    return f"Set the password of {person.username} at:\n{password_link(person)}"


def rotate_key(options: argparse.Namespace) -> None:
    require_installation(options.data)
    with connect(options.data):
        from journal import keys

        keys.check_keys()
        print(f"The signing key is now {keys.rotate_signing_key()}. Take a new backup.")


def alive(options: argparse.Namespace) -> None:
    with connect(options.data, may_start=False):
        from journal.heartbeats import alive_now

        sys.exit(0 if alive_now(options.kind) else 1)
