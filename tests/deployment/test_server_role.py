"""What the role that the servers run as can do to the records, and the ways round the triggers."""

import uuid

import psycopg
import pytest
from django.core.management import call_command
from django.db import connection, transaction
from psycopg.errors import InsufficientPrivilege, RaiseException

from auction_platform.deployment.starting import check_before_serving
from auction_platform.stack import postgres
from engine.errors import Refused
from journal import guards
from journal.database import fetch

_IGNORE_ALL = (
    "SELECT set_config('pgtrigger.ignore', array_agg(tgname)::text, false) FROM pg_trigger WHERE NOT tgisinternal"
)
_COPY_A_BID = """
    INSERT INTO bids_bid (auction_id, submission_id, folio, received_at, ticker, quote, amount, client, contract,
        promoter, salt)
    SELECT auction_id, submission_id, 99, received_at, ticker, 0.01, amount, '', '', '', '' FROM bids_bid
    WHERE auction_id = %s
"""


@pytest.fixture
def server(stack):
    with psycopg.connect(postgres.url(stack.runtime, postgres.SERVER_ROLE), autocommit=True) as connected:
        yield connected


@pytest.fixture
def closed(cast):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30))
    sale.close()
    return sale


def test_the_stacks_processes_run_as_a_role_that_owns_nothing(stack):
    assert {"auction_server@" in each.options["env"]["DATABASE_URL"] for each in stack.processes} == {True}
    assert (guards.owns_tables("auction_server"), guards.owns_tables()) == (False, True)


def test_no_setting_or_temporary_table_gets_round_a_trigger(server, closed):
    server.execute(_IGNORE_ALL)
    for statement in (
        "UPDATE notices_window SET stage = 'live', closes_at = closes_at + '1 day' WHERE auction_id = %s",
        "UPDATE notices_auction SET issuer_name = 'Otra' WHERE id = %s",
        "UPDATE notices_window SET auction_id = gen_random_uuid() WHERE auction_id = %s",
        _COPY_A_BID,
    ):
        with pytest.raises(RaiseException):
            server.execute(statement, [closed.id])
    server.execute("CREATE TEMPORARY TABLE notices_window AS TABLE notices_window")
    server.execute("UPDATE pg_temp.notices_window SET stage = 'live', closes_at = now() + '1 day'")
    with pytest.raises(RaiseException, match="closed"):
        server.execute(_COPY_A_BID, [closed.id])


def test_the_setting_does_not_help_the_owner_either(stack, closed):
    with psycopg.connect(stack.environment["DATABASE_URL"]) as owner, pytest.raises(RaiseException):
        owner.execute(_IGNORE_ALL)
        owner.execute("UPDATE bids_bid SET quote = 0.01 WHERE auction_id = %s", [closed.id])


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE bids_bid SET quote = 1 WHERE false",
        "DELETE FROM journal_entry WHERE false",
        "TRUNCATE bids_draft",
        "ALTER TABLE bids_bid DISABLE TRIGGER USER",
        "SET session_replication_role = replica",
        "DROP FUNCTION _pgtrigger_should_ignore",
        "DELETE FROM django_migrations WHERE false",
    ],
)
def test_the_role_has_no_right_to(server, statement):
    with pytest.raises(InsufficientPrivilege):
        server.execute(statement)


@pytest.mark.parametrize("again", [("migrate",), ("pgtrigger", "install", "journal.SecretCheck:append_only")])
def test_a_server_will_not_start_with_the_switch_back_and_migrate_takes_it_out_again(again):
    with transaction.atomic():
        connection.cursor().execute(
            "CREATE OR REPLACE FUNCTION _pgtrigger_should_ignore(trigger_name name) RETURNS boolean "
            "LANGUAGE sql AS 'SELECT true'"
        )
        with pytest.raises(Refused, match="Run migrate first"):
            check_before_serving()
        call_command(*again, verbosity=0)
        assert guards.are_in_place()
        transaction.set_rollback(True)


def test_migrate_gives_the_role_what_it_lacks_and_refuses_an_owner():
    role = f"role_{uuid.uuid4().hex}"
    with transaction.atomic():
        guards.admit_server_role(role)
        connection.cursor().execute(f"REVOKE ALL ON bids_tally FROM {role}")
        guards.install()
        assert fetch("SELECT has_table_privilege(%s, 'bids_tally', 'UPDATE')", [role]) == [(True,)]
        with pytest.raises(Refused, match="owns the tables"):
            guards.admit_server_role("auction")
        transaction.set_rollback(True)
