import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.conf import settings
from drf_spectacular.validation import validate_schema

from auction_platform.urls import ENDPOINTS
from tests.support.cast import ok
from tests.support.commands import ROOT, clean_environment
from tests.support.schema import departures
from tests.support.waiting import eventually
from web.type_schemas import schema_of


def test_the_schema_validates_and_lists_every_endpoint(cast):
    schema = ok(cast.alpha.get("/schema"))
    validate_schema(schema)
    assert {each["operationId"] for path in schema["paths"].values() for each in path.values()} == {
        each.name for each in ENDPOINTS
    }


def test_every_answer_has_a_type_of_its_own(cast):
    operations = [each for path in ok(cast.alpha.get("/schema"))["paths"].values() for each in path.values()]
    shapeless = {
        each["operationId"]
        for each in operations
        for answer in each["responses"].values()
        if answer["content"].get("application/json", {}).get("schema") == {"type": "object"}
    }
    assert shapeless == {each.name for each in ENDPOINTS if each.returns is None}
    with pytest.raises(TypeError, match="Give the answer a TypedDict"):
        schema_of(dict)


@pytest.mark.parametrize(
    "change",
    [{"leak": "1.20"}, {"amount": 30}, {"quote": "1e5"}, {"state": "lost"}, {"folio": None}, {"received_at": "hoy"}],
)
def test_the_check_on_every_answer_notices_one_outside_the_schema(change):
    def faults(bid, status=200):
        content = json.dumps({"results": [bid], "next": None})
        return departures("GET", "/api/v1/auctions/1/bids", status, "application/json", content)

    texts = dict.fromkeys(("bidder", "bidder_name", "ticker", "currency", "channel"), "x")
    flags = dict.fromkeys(("cancellation_asked", "cancellation_declined", "awaits_check", "by_coordinator"), False)
    bid = {"folio": 1, "received_at": "2026-03-17T11:00:00-06:00", "amount": "30", "percent": None, "state": "standing"}
    assert [len(faults(*each)) for each in ([bid | texts | flags], [bid | texts | flags | change])] == [0, 1]
    assert faults(bid | texts | flags, 201) == ["201 as application/json is not declared"]


@pytest.mark.parametrize("part", ["coordinator", "member"])
@pytest.mark.drill
def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(cast, part, tmp_path):
    """SCHEMATHESIS_EXAMPLES asks for a longer run."""
    sale, actor = cast.auction(cast.member, cast.alpha), getattr(cast, part)
    sale.bid(cast.member, ("1.20", 30))
    if part == "coordinator":
        sale.close()
    (tmp_path / "schemathesis.toml").write_text(f'[parameters]\nauction_id = "{sale.id}"\n')
    names = [
        each.name
        for each in ENDPOINTS
        if actor.person.role in getattr(each.call, "roles", [actor.person.role]) and not each.file
    ]
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{settings.PUBLIC_URL}/api/v1/schema",
        "--seed=1",
        "--no-color",
        f"--header=Authorization: Bearer {actor.token}",
        "--phases=fuzzing",
        f"--max-examples={os.environ.get('SCHEMATHESIS_EXAMPLES', 5)}",
        "--checks=not_a_server_error,response_schema_conformance,content_type_conformance",
        "--generation-database=none",
        "--suppress-health-check=all",
        *(f"--include-operation-id={name}" for name in names if name != "revoke_token"),
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout[-6000:]


def test_the_example_client_bids_and_listens_for_the_book(cast):
    sale = cast.auction()
    command = [sys.executable, ROOT / "examples/client.py", settings.PUBLIC_URL, str(sale.id), "1.20", "30000000"]
    environment = clean_environment(TOKEN=cast.alpha.token, OPERATION_CODE=sale.code(cast.alpha))
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as client:
        try:
            eventually(sale.row.bids.exists)
            sale.close()
            sale.decide()
            lines = client.communicate(timeout=60)[0].splitlines()
        finally:
            client.kill()
    assert json.loads(lines[0])["payload"]["bids"][0]["folio"] == 1
    assert lines[-2:] == ["final book: 30000000 at 1.20", "folio 1: awarded 30000000"]
