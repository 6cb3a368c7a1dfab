"""Each test process runs the whole stack: PostgreSQL, Redis, a web server, a Celery worker and beat.

Nothing can be deleted from the database, so tests do not clean up. Each makes its own institutions instead.
"""

import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

from auction_platform.stack.supervisor import Stack
from auction_platform.stack.trading import launch_venues, write_simulated_market
from auction_platform.startup import set_up_django
from benchmarks.throwaway import free_port
from tests.support.chromium import HOW_TO_GET_ONE, find_chromium

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")
STACK, PORTS = pytest.StashKey[Stack](), pytest.StashKey[dict]()


def pytest_configure(config):
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        return
    cleanup = ExitStack()
    config.add_cleanup(cleanup.close)
    data = Path(tempfile.mkdtemp(prefix="auction-tests-"))
    cleanup.callback(shutil.rmtree, data, ignore_errors=True)
    chosen = {"AUCTION_PLATFORM_DEMO": "1", "REQUIRE_TOTP": "0", "METRICS_TOKEN": "for-tests"}
    unset = dict.fromkeys(("DATABASE_URL", "REDIS_URL", "PUBLIC_URL", "SIE_TOKEN"), "")
    trading = {"TRADING": "1", "MARKET_FILE": ""}
    stack = config.stash[STACK] = cleanup.enter_context(Stack(data, free_port(), chosen | unset | trading))
    config.stash[PORTS] = write_simulated_market(data)
    stack.start()
    os.environ.update(stack.shared_environment() | chosen | {"SIE_TOKEN": "", "MARKET_FILE": ""})
    set_up_django()
    # Whatever else a test starts runs as most installations do, without exchange orders.
    del os.environ["TRADING"]


def pytest_make_parametrize_id(val, argname):
    """A file is named by its place in the list. A workbook holds the time it was made, so even its length varies."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and "\n" in val) else None


def pytest_terminal_summary(terminalreporter):
    if find_chromium() is None:
        terminalreporter.section("THE BROWSER TESTS WERE SKIPPED", "!", red=True, bold=True)
        terminalreporter.line(HOW_TO_GET_ONE)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("ALLOW_NO_SKIP"):
        report.outcome, report.longrepr = "failed", f"Skipped, which this run does not allow: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def stack(request):
    return request.config.stash[STACK]


@pytest.fixture
def cast():
    from tests.support.cast import Cast

    with Cast() as made:
        yield made


@pytest.fixture(scope="session")
def exchanges(stack, request):
    """The two simulated venues and the gateway, from the first test that needs them."""
    launch_venues(stack, request.config.stash[PORTS])
    stack.launch("gateway", "gateway")


@pytest.fixture
def floor(stack, exchanges, cast):
    """A member with clients, and a security of the test's own. Afterwards our records must agree with the venues'."""
    from tests.support.floor import Floor

    made = Floor(stack, cast)
    yield made
    made.close()


@pytest.fixture
def undone():
    """For what every auction shares, such as today's reference data. Only this process sees it, and then nobody."""
    from django.db import transaction
    from django.utils import translation

    with transaction.atomic(), translation.override("en"):
        yield
        transaction.set_rollback(True)


@pytest.fixture
def servers():
    from tests.support.servers import Servers

    with Servers() as made:
        yield made
