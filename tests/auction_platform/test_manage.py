"""`manage.py`, the development mode and `auction_platform.asgi`, as a Django developer first tries them."""

import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from auction_platform.management.commands.test import for_pytest
from benchmarks.throwaway import free_port
from journal.heartbeats import alive_now
from tests.releases.kept import FIRST
from tests.support.cast import Ear, ok
from tests.support.commands import ROOT, clean_environment
from tests.support.waiting import eventually

PING_THE_BROKER = "from celery import current_app as app; print(app.connection().default_channel.client.ping())"


def environment(**more):
    return {name: value for name, value in clean_environment(**more).items() if name != "PYTHONPATH"}


def manage(*arguments, cwd, root=ROOT, typed="", **more):
    command = [sys.executable, root / "manage.py", *arguments]
    return subprocess.run(
        command, cwd=cwd, env=environment(**more), input=typed, capture_output=True, text=True, timeout=300
    )


@contextmanager
def started(command, log, **options):
    with log.open("w") as out, subprocess.Popen(list(map(str, command)), stdout=out, stderr=out, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.wait(60)


def text_at(url):
    with suppress(httpx.TransportError):
        return httpx.get(url, timeout=60).text
    return ""


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["collectstatic", "--noinput"], 0, "nothing to collect"),
        (["changepassword", "ana"], 1, "/password"),
        (["flush", "--noinput"], 1, "DATA_DIR"),
        (["makemessages", "-l", "es_MX"], 1, "tools.catalogue"),
        (["runserver", "0.0.0.0:8000"], 1, "loopback only"),
        (["demo"], 1, "./run demo"),
        (["runserver", "ocho"], 1, "a port is a number"),
    ],
)
def test_a_command_that_does_not_fit_says_what_to_do_in_a_line(arguments, status, words, tmp_path):
    done = manage(*arguments, cwd=tmp_path)
    (line,) = (done.stdout + done.stderr).splitlines()
    assert (done.returncode, words in line, list(tmp_path.iterdir())) == (status, True, [])


@pytest.mark.drill
def test_the_test_command_runs_the_real_suite(tmp_path):
    done = manage("test", "tests/engine/test_published_terms.py", "-q", cwd=tmp_path)
    assert (done.returncode, bool(re.search(r"\b[1-9]\d* passed", done.stdout))) == (0, True), done.stdout + done.stderr


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("engine --keepdb --noinput", "ROOT/tests/engine"),
        ("tests.formats.test_numbers -v 2", "ROOT/tests/formats/test_numbers.py --verbosity=1"),
        ("formats.test_numbers.test_one --failfast", "ROOT/tests/formats/test_numbers.py::test_one --exitfirst"),
        ("test_numbers.py::test_one -v", "ROOT/tests/formats/test_numbers.py::test_one -v"),
        ("-k engine --parallel 2", "-k engine --numprocesses=2"),
        ("engine -v2", "ROOT/tests/engine --verbosity=1"),
        ("nowhere.at_all", "nowhere.at_all"),
        ("", ""),
    ],
)
def test_the_test_command_takes_djangos_labels_and_flags(typed, expected, monkeypatch):
    monkeypatch.chdir(ROOT / "tests/formats")
    assert " ".join(for_pytest(tuple(typed.split()))).replace(str(ROOT), "ROOT") == expected


@pytest.mark.parametrize("command", ["migrate", "check"])
def test_another_projects_variables_get_a_line_that_hides_the_password(command, tmp_path):
    left_over = {"DATABASE_URL": "mysql://ana:secreta@127.0.0.1/x", "DJANGO_SETTINGS_MODULE": "mysite.settings"}
    (line,) = manage(command, cwd=tmp_path, **left_over).stderr.splitlines()
    assert ("DATABASE_URL must read like" in line, "secreta" in line) == (True, False)


@pytest.mark.drill
def test_a_new_clone_migrates_gets_an_administrator_and_serves_with_reloading(tmp_path):
    clone, port, log = tmp_path / "clone", free_port(), tmp_path / "log"
    for folder in (*(each.parent for each in ROOT.glob("*/__init__.py")), ROOT / "templates"):
        shutil.copytree(folder, clone / folder.name)
    for name in ("run", "manage.py"):
        shutil.copy(ROOT / name, clone)
    here, url = {"cwd": clone, "root": clone}, f"http://127.0.0.1:{port}"

    def edit(name, old, new):
        (clone / name).write_text((clone / name).read_text().replace(old, new))

    assert "Run migrate first" in manage("createsuperuser", **here).stderr
    assert manage("migrate", **here).returncode == 0
    assert manage("migrate", "orders", "zero", **here).returncode == manage("migrate", **here).returncode == 0
    assert sorted(each.name for each in (clone / ".data/serve/keys").iterdir()) == ["secret.key", "signing-0001.key"]
    assert manage("shell", "-v0", "-c", PING_THE_BROKER, **here).stdout == "True\n"

    command = [sys.executable, "manage.py", "runserver", port]
    with started(command, log, cwd=clone, env=environment(PUBLIC_URL="https://subastas.example")) as server:
        eventually(lambda: f"Serving at {url}" in log.read_text(), 120)
        link = re.search(r"http\S+", manage("createsuperuser", typed="ana\nana@tests.example\n", **here).stdout)[0]
        assert (link.startswith(url), httpx.get(link, timeout=60).status_code) == (True, 200)
        assert manage("dbshell", "--", "-Atc", "SELECT username FROM participants_person", **here).stdout == "ana\n"
        assert "set another DATA_DIR" in manage("runserver", str(free_port()), **here).stderr
        assert "another after runserver" in manage("runserver", str(port), DATA_DIR="other", **here).stderr
        given = {"DJANGO_SUPERUSER_USERNAME": "beto", "DJANGO_SUPERUSER_EMAIL": "beto@tests.example"}
        assert url in manage("createsuperuser", "--noinput", **given, **here).stdout
        with pytest.raises(InvalidStatus, match="403"), connect(f"ws://127.0.0.1:{port}/ws/nowhere"):
            pass

        assert "--ink" in text_at(f"{url}/static/site.css")
        edit("templates/public.html", "<h1>", "<h1>Nuevo título ")
        edit("auction_platform/static/site.css", "--ink", "--tinta")
        assert ("Nuevo título" in text_at(f"{url}/public"), "--tinta" in text_at(f"{url}/static/site.css")) == (
            True,
            True,
        )

        edit("auction_platform/monitoring.py", '{"alive": True}', '{"alive": "otra vez"')
        eventually(lambda: "SyntaxError" in log.read_text(), 60)
        edit("auction_platform/monitoring.py", '"otra vez"', '"otra vez"}')
        eventually(lambda: "otra vez" in text_at(f"{url}/health"), 60)
        server.send_signal(signal.SIGINT)
        assert server.wait(60) == 0
    assert not (clone / ".data/serve/running.json").exists()


@pytest.mark.drill
def test_what_would_harm_real_data_is_refused_until_the_folder_is_marked(tmp_path):
    data = tmp_path / "data"
    FIRST.unpack_data_folder(data)
    here = {"cwd": tmp_path, "DATA_DIR": str(data)}

    def count(rows):
        return int(manage("dbshell", "--", "-Atc", f"SELECT count(*) FROM {rows}", **here).stdout)

    for command in (
        "migrate bids zero",
        "migrate --fake",
        "pgtrigger disable",
        "pgtrigger uninstall",
        f"runserver {free_port()}",
    ):
        done = manage(*command.split(), **here)
        (line,) = done.stderr.splitlines()
        assert (done.returncode, "not safe on real data" in line, "is-development" in line) == (2, True, True), command
    disabled = "pg_trigger WHERE tgenabled = 'D'"
    assert (count("bids_bid"), count(disabled)) == (17, 0)
    assert manage("migrate", **here).returncode == 0
    (data / "is-development").touch()
    assert (manage("pgtrigger", "disable", **here).returncode, count(disabled) > 0) == (0, True)


@pytest.mark.parametrize("mark", ["is-development", "is-demo"])
def test_a_folders_mark_does_not_cover_another_database(cast, stack, tmp_path, mark):
    cast.draft()
    (tmp_path / mark).touch()
    elsewhere = stack.shared_environment() | {"DATA_DIR": str(tmp_path)}
    commands = ["migrate --fake", *([f"runserver {free_port()}"] if mark == "is-development" else [])]
    for command in commands:
        done = manage(*command.split(), cwd=tmp_path, **elsewhere)
        assert (done.returncode, "Unset DATABASE_URL" in done.stderr) == (2, True), command


def test_a_mistyped_folder_does_not_pass_for_the_installation(tmp_path):
    done = manage("showmigrations", cwd=tmp_path, DATA_DIR="srve")
    assert (done.returncode, done.stderr) == (
        0,
        f"Creating an empty database in {tmp_path}/srve. It has no tables until you run migrate.\n",
    )


@pytest.mark.parametrize(("prefix", "status"), [(["nohup"], 0), ([], 1)])
def test_a_hang_up_ends_a_command_and_its_servers_unless_under_nohup(prefix, status, tmp_path):
    hang_up = "import signal; signal.raise_signal(signal.SIGHUP)"
    command = ["env", "--default-signal=HUP", *prefix, sys.executable, ROOT / "manage.py", "shell", "-c", hang_up]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, timeout=300)
    assert (done.returncode, (tmp_path / ".data/serve/running.json").exists()) == (status, False)


def uvicorn(port, *more):
    return [Path(sys.executable).with_name("uvicorn"), "auction_platform.asgi:application", "--port", str(port), *more]


@pytest.mark.parametrize("lifespan", ["on", "off"])
def test_another_server_takes_bids_pushes_and_keeps_a_heartbeat(cast, stack, tmp_path, lifespan):
    """It finds the running stack by its folder. With no start-up event, it begins at the first request."""
    sale, port = cast.auction(), free_port()
    eventually(lambda: alive_now("web") == 1)
    options = {"cwd": ROOT, "env": environment(DATA_DIR=str(stack.data))}
    with started(uvicorn(port, "--lifespan", lifespan), tmp_path / "log", **options):
        eventually(lambda: "alive" in text_at(f"http://127.0.0.1:{port}/health"), 60)
        eventually(lambda: alive_now("web") == 2)
        body = {"operation_code": sale.code(cast.alpha), "bids": [{"quote": "1", "amount": "1000000"}]}
        headers = cast.alpha.headers | {"Idempotency-Key": "k"}
        sent = httpx.post(f"http://127.0.0.1:{port}/api/v1{sale.path}/bids", json=body, headers=headers, timeout=60)
        assert ok(sent, 201)["bids"][0]["folio"] == 1
        with connect(f"ws://127.0.0.1:{port}/ws{sale.path}", additional_headers=cast.alpha.headers) as socket:
            assert Ear(socket).until("state")["status"] == "open"
        proof = httpx.get(f"http://127.0.0.1:{port}/api/v1{sale.path}/proof", headers=headers, timeout=60)
        assert proof.json()["code"] == "not_ready"
    eventually(lambda: alive_now("web") == 1)


def test_another_server_does_not_start_without_a_database_or_with_other_keys(stack, tmp_path):
    for servers, words in (({}, "Set DATABASE_URL"), (stack.shared_environment(), "not hold this database's keys")):
        options = {"cwd": ROOT, "env": environment(**servers | {"DATA_DIR": str(tmp_path)})}
        done = subprocess.run(uvicorn(free_port()), capture_output=True, text=True, timeout=120, **options)
        assert (done.returncode != 0, words in done.stderr, "Traceback" in done.stderr) == (True, True, False)
