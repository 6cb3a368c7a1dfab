"""What load balancers, monitors, caches and feed readers assume of the web server."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from xml.etree import ElementTree

import httpx
import icalendar
import psycopg
import pytest
from django.conf import settings

from auction_platform.commands.listening import listen
from auction_platform.gate import Workers
from auction_platform.monitoring import installation
from auction_platform.stack import children
from benchmarks.throwaway import free_port
from engine.errors import Conflict
from journal.database import fetch, now
from journal.models import Heartbeat
from tests.support.cast import ok
from tests.support.commands import clean_environment, command_line
from tests.support.real import programme_of, real_terms
from tests.support.waiting import eventually

PROBES = ("/health", "/ready", "/metrics")
TOKEN = {"Authorization": "Bearer for-tests"}
ATOM = {"": "http://www.w3.org/2005/Atom"}


def statuses(url, paths, headers=TOKEN):
    with httpx.Client(base_url=url, headers=headers, timeout=5, verify=False) as client:
        return [client.get(path).status_code for path in paths]


@pytest.mark.parametrize("host", ["10.1.2.3:8000", "web-1", "under_score", "[fd00::1]", ""])
def test_the_probes_answer_under_any_host_and_pages_do_not(stack, host):
    assert statuses(stack.url, (*PROBES, "/public"), TOKEN | {"Host": host}) == [200, 200, 200, 400]
    assert statuses(stack.url, ["/metrics"], {"Host": host}) == [404]


def test_the_probes_do_not_queue_behind_pages(stack):
    with ThreadPoolExecutor(5) as pool, psycopg.connect(stack.environment["DATABASE_URL"]) as blocker:
        blocker.execute("LOCK participants_credential")
        stuck = [
            pool.submit(httpx.get, f"{stack.url}/public", cookies={"sessionid": "x"}, timeout=60) for _ in range(5)
        ]
        waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'participants_credential'::regclass"
        eventually(lambda: fetch(waiting)[0][0] >= 3)
        assert (statuses(stack.url, PROBES), any(each.done() for each in stuck)) == ([200, 200, 200], False)


def test_a_server_whose_bids_all_wait_is_busy_and_not_dead(cast, stack):
    sale = cast.auction()
    sale.code(cast.alpha)
    with ThreadPoolExecutor(5) as pool, psycopg.connect(stack.environment["DATABASE_URL"]) as blocker:
        blocker.execute("SELECT FROM notices_window WHERE auction_id = %s FOR UPDATE", [sale.id])
        for _ in range(5):
            pool.submit(sale.send, cast.alpha, ("1", 1))
        eventually(lambda: fetch("SELECT count(*) FROM pg_locks WHERE NOT granted")[0][0] >= 4)
        full_at = now()
        eventually(Heartbeat.objects.filter(kind="web", until__gt=full_at + timedelta(seconds=0.5)).exists, 5)
        assert statuses(stack.url, PROBES) == [200, 200, 200]


def test_bids_are_stuck_only_when_every_thread_is_taken_and_none_has_finished_for_long():
    long_ago = time.monotonic() - 31
    lanes = [
        Workers(None, 4, 256, busy, None, at) for busy, at in ((4, long_ago), (3, long_ago), (200, time.monotonic()))
    ]
    assert [each.is_stuck for each in lanes] == [True, False, False]


def test_a_304_says_nothing_of_the_length(stack):
    whole = httpx.get(f"{stack.url}/static/site.css")
    again = httpx.get(whole.url, headers={"If-None-Match": whole.headers["etag"]})
    assert (again.status_code, again.headers.get("content-length")) == (304, None)


def test_a_web_server_listens_on_ipv6(stack, servers):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    url = f"http://[::1]:{(port := free_port())}"
    environment = clean_environment(**stack.shared_environment() | {"PUBLIC_URL": url})
    servers.launch(command_line("web", "--host", "::1", "--port", port), env=environment)
    with httpx.Client(base_url=url, transport=httpx.HTTPTransport(retries=8)) as client:
        assert client.get("/public").status_code == 200


def test_a_port_is_shared_within_an_installation_and_refused_to_another_or_to_a_restored_copy(stack, monkeypatch):
    listen("127.0.0.1", stack.port, installation()).close()
    with pytest.raises(Conflict, match="Another installation"):
        listen("127.0.0.1", stack.port, "another")
    with monkeypatch.context() as patch, pytest.raises(Conflict, match="Another installation"):
        patch.setitem(settings.DATABASES["default"], "NAME", "restored")
        listen("127.0.0.1", stack.port, installation())
    with socket.create_server(("127.0.0.1", 0)) as unshared, pytest.raises(Conflict, match="already in use"):
        listen(*unshared.getsockname(), installation())


def test_a_feeds_entry_is_updated_when_its_words_change_and_a_cancelled_event_is_a_new_revision(cast):
    real = cast.auction(**real_terms(cast, programme_of(cast)))
    practice = cast.auction()

    def updated():
        entries = ElementTree.fromstring(cast.outsider.pages.get("/feed.atom").content).findall("entry", ATOM)
        assert all(each.find("updated", ATOM) is not None for each in entries)
        (ours,) = (each for each in entries if each.find("id", ATOM).text == real.id.urn)
        return datetime.fromisoformat(ours.find("updated", ATOM).text)

    def event():
        answer = cast.alpha.get(f"{practice.path}/calendar.ics")
        assert answer.headers["content-type"] == "text/calendar; charset=utf-8"
        return icalendar.Calendar.from_ical(answer.content).events[0]

    published = updated()
    assert abs(published - real.row.published_at).total_seconds() < 60
    ok(cast.coordinator.post(f"{real.path}/invitations", {"institution": cast.insurer.slug}), 201)
    assert updated() == published
    real.agree("extension", {"closes_at": (real.row.window.closes_at + timedelta(minutes=10)).isoformat()})
    assert updated() > published

    practice.hold()
    before = event()
    practice.agree("hold", {"choice": "cancel"})
    assert (event()["status"], event()["sequence"]) == ("CANCELLED", before["sequence"] + 1)


def test_a_long_log_is_cut_while_its_process_goes_on_writing(tmp_path, monkeypatch):
    monkeypatch.setattr(children, "LONGEST_LOG", 1000)
    child = children.Child("talker", ["sh", "-c", "seq 1000; while sleep 0.05; do echo more; done"], tmp_path / "a.log")
    child.start()
    try:
        eventually(lambda: "more" in child.log.read_text())
        child.rotate_log()
        assert set(eventually(child.log.read_text).split()) == {"more"}
        kept = (tmp_path / "a.log.1").read_text()
        assert (len(kept), "\n1000\n" in kept) == (2000, True)
    finally:
        child.ask_to_stop()
        child.process.wait()
