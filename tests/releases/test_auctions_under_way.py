"""What the first release left under way follows today's rules on authority and deadlines."""

import json
import time
from datetime import datetime, timedelta

import psycopg
import pytest

from auction_platform.stack.supervisor import Stack, is_ready
from benchmarks.throwaway import free_port
from notices.calendar import day_of
from tests.releases.kept import FIRST, SETTINGS
from tests.support.cast import ok
from tests.support.waiting import eventually

OPEN, SUSPENDED = (FIRST.story["auctions"][name]["path"] for name in ("open", "suspended"))
_ENTRY = "INSERT INTO journal_entry (kind, auction, actor, details) VALUES (%s, %s, 'alguien', %s)"


def left_by_the_release(database):
    """As it wrote them: a code replaced under a mandate, an issuer shut out and let in again, and a hold."""
    member, suffix = FIRST.story["slugs"]["member"], FIRST.story["slugs"]["member"].rpartition("-")[2]
    database.execute(_ENTRY, ["code.replaced", OPEN.rpartition("/")[2], json.dumps({"institution": member})])
    for is_active in ("False", "True"):
        details = {"person": f"issuer-{suffix}", "is_active": is_active}
        database.execute(_ENTRY, ["person.changed", None, json.dumps(details)])
    database.execute("SET LOCAL session_replication_role = replica")
    held = "UPDATE notices_window SET stage = 'held', due_at = NULL, opens_at = now(), closes_at = now()"
    database.execute(f"{held} WHERE auction_id = %s", [SUSPENDED.rpartition("/")[2]])


@pytest.fixture
def upgraded(tmp_path):
    FIRST.unpack_data_folder(tmp_path / "data")
    with Stack(tmp_path / "data", free_port(), SETTINGS) as stack:
        stack.start_servers()
        with psycopg.connect(stack.environment["DATABASE_URL"]) as database:
            left_by_the_release(database)
    with FIRST.running_on(tmp_path / "data") as installation:
        yield installation


def test_ended_authority_is_found_in_the_journal_and_the_deadlines_start(upgraded):
    def read(who, path):
        return ok(upgraded.ask(who, "GET", path))

    def moment(name):
        return datetime.fromisoformat(read("issuer", SUSPENDED)[name])

    assert [read("member", f"{each}/mandate")["in_force"] for each in (OPEN, SUSPENDED)] == [False, True]
    assert read("issuer", f"{OPEN}/decision")["results"] == []
    assert read("issuer", SUSPENDED)["status"] == "held"
    assert 1 <= (day_of(moment("lapses_by")) - day_of(moment("closes_at"))).days <= 5

    # With a stack of its own at hand: the clock stops for as long as its only web server is really dead.
    ok(upgraded.ask("issuer", "POST", f"{SUSPENDED}/hold", {"choice": "seal"}), 202)
    ok(upgraded.ask("coordinator", "POST", f"{SUSPENDED}/hold/acceptance", {}))
    before, stack = moment("decide_by"), upgraded.stack
    stack.children["web-1"].process.kill()
    killed_at = time.monotonic()
    time.sleep(4)
    stack.wait_until(lambda: is_ready(stack.port), stack.children.values())
    down = timedelta(seconds=time.monotonic() - killed_at + 3)
    assert timedelta(seconds=4) <= eventually(lambda: moment("decide_by") - before) <= down
