"""What keeps the servers' own database role from getting round the triggers. `migrate` puts it in place each time."""

from django.apps import apps
from django.db import ProgrammingError, connection, transaction
from psycopg import sql

from engine.errors import Conflict
from journal.database import fetch

# django-pgtrigger lets any role switch a trigger off through this function, and writes it again with every trigger.
_SWITCH = "public._pgtrigger_should_ignore(trigger_name name)"
_NEVER = "BEGIN RETURN false; END"
# With no path of its own, a trigger would read a temporary table that bears the name of ours.
_PATHLESS = r"""
    SELECT oid::regprocedure::text FROM pg_proc
    WHERE pronamespace = to_regnamespace(quote_ident(current_schema())) AND proname SIMILAR TO '(pgtrigger|bids)\_%%'
    AND NOT coalesce(array_to_string(proconfig, ' ') LIKE '%%search_path=%%', false)
"""
# A grant of this function by name is the mark of a role that the servers run as.
_SERVER_ROLES = """
    SELECT DISTINCT pg_get_userbyid(a.grantee)::text FROM pg_proc p, aclexplode(p.proacl) a
    WHERE p.oid = 'bids_store'::regproc AND a.grantee NOT IN (0, p.proowner)
"""
_SWITCHED_OFF = r"SELECT FROM pg_trigger WHERE tgname LIKE 'pgtrigger\_%%' AND tgenabled NOT IN ('O', 'A')"
_OWNS = "SELECT pg_has_role(%s, relowner, 'MEMBER') FROM pg_class WHERE oid = 'bids_bid'::regclass"


def are_in_place() -> bool:
    switch = fetch("SELECT prosrc FROM pg_proc WHERE oid = 'public._pgtrigger_should_ignore'::regproc")
    return switch == [(_NEVER,)] and not fetch(_PATHLESS)


def is_a_trigger_off() -> bool:
    return bool(fetch(_SWITCHED_OFF))


def owns_tables(role: str | None = None) -> bool:
    """A superuser counts as their owner."""
    return bool(fetch(_OWNS, [role or fetch("SELECT current_user")[0][0]])[0][0])


@transaction.atomic
def install() -> None:
    """As the tables' owner. The servers' roles also get what they need of any new table."""
    _execute(f"CREATE OR REPLACE FUNCTION {_SWITCH} RETURNS boolean LANGUAGE plpgsql AS '{_NEVER}'")
    schema = fetch("SELECT current_schema()")[0][0]
    for (function,) in fetch(_PATHLESS):
        _execute("ALTER FUNCTION {} SET search_path = {}, pg_temp", sql.SQL(function), sql.Identifier(schema))
    for (role,) in fetch(_SERVER_ROLES):
        _grant(sql.Identifier(role))


@transaction.atomic
def admit_server_role(role: str, password: str = "") -> bool:
    """Let the servers run as this role. A password, if given, replaces its own. True if the role had to be made."""
    name, exists = sql.Identifier(role), bool(fetch("SELECT FROM pg_roles WHERE rolname = %s", [role]))
    if exists and owns_tables(role):
        raise Conflict("bad_role", "{role} owns the tables, or is a superuser. Name another role.", role=role)
    try:
        if not exists:
            _execute("CREATE ROLE {} LOGIN", name)
        if password:
            hashed = connection.connection.pgconn.encrypt_password(password.encode(), role.encode(), b"scram-sha-256")
            _execute("ALTER ROLE {} PASSWORD {}", name, sql.Literal(hashed.decode()))
    except ProgrammingError:
        raise Conflict(
            "bad_role",
            "This user may not create or change the role {role}. Have an administrator run CREATE ROLE {role} LOGIN "
            "PASSWORD '…', and leave SERVER_PASSWORD unset.",
            role=role,
        ) from None
    _grant(name)
    return not exists


def _grant(role: sql.Identifier) -> None:
    """Rows, and never the tables themselves. A record can only be added and read."""
    _execute("GRANT USAGE ON SCHEMA {} TO {}", sql.Identifier(fetch("SELECT current_schema()")[0][0]), role)
    _execute("GRANT EXECUTE ON FUNCTION bids_store TO {}", role)
    _execute("GRANT SELECT ON django_migrations, django_migrations_id_seq TO {}", role)
    for model in apps.get_models(include_auto_created=True):
        table = model._meta.db_table
        is_record = any(each.name == "append_only" for each in getattr(model._meta, "triggers", ()))
        rights = "SELECT, INSERT" if is_record else "SELECT, INSERT, UPDATE, DELETE"
        _execute(f"GRANT {rights} ON {{}} TO {{}}", sql.Identifier(table), role)
        if model._meta.auto_field:
            sequence = fetch("SELECT pg_get_serial_sequence(%s, %s)", [table, model._meta.auto_field.column])[0][0]
            _execute("GRANT SELECT, USAGE ON SEQUENCE {} TO {}", sql.SQL(sequence), role)


def _execute(statement: str, *parts: sql.Composable) -> None:
    with connection.cursor() as cursor:
        cursor.execute(sql.SQL(statement).format(*parts).as_string(connection.connection))
