"""The long-running processes. Any number of each kind can share one database."""

import argparse
import gc
import logging
import os
import resource
import sys
from contextlib import suppress

from celery import signals

from auction_platform.commands.connecting import connect
from auction_platform.commands.listening import listen
from auction_platform.stack.trading import require_extra
from engine.errors import Conflict, Refused

log = logging.getLogger(__name__)


def web(options: argparse.Namespace) -> None:
    _begin(options)
    import uvicorn
    from django.conf import settings

    from auction_platform.monitoring import installation
    from auction_platform.routing import gate, router

    with suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    _collect_seldom()
    listening = listen(options.host.strip("[]"), options.port, installation())
    config = uvicorn.Config(
        router,
        log_config=None,
        access_log=False,
        lifespan="off",
        server_header=False,
        backlog=4096,
        ws="websockets-sansio",
        ws_max_size=4096,
        ws_per_message_deflate=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=3,
        forwarded_allow_ips=settings.TRUSTED_PROXIES,
    )
    gate.start_beating()
    log.info("web started")
    uvicorn.Server(config).run(sockets=[listening])


def worker(options: argparse.Namespace) -> None:
    _begin(options)
    from auction_platform.celery import app

    signals.worker_ready.connect(lambda **_: _collect_seldom(), weak=False)
    signals.worker_ready.connect(lambda **_: _beat("worker"), weak=False)
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", "--pool=threads", "--concurrency=6", *quiet])


def beat(options: argparse.Namespace) -> None:
    _begin(options)
    from auction_platform.celery import app

    signals.beat_init.connect(lambda **_: _beat("beat"), weak=False)
    app.start(["--quiet", "beat"])


def gateway(options: argparse.Namespace) -> None:
    require_extra()
    _begin(options)
    from django.conf import settings

    from trading.gateway.running import run

    if not settings.TRADING:
        raise Conflict("no_trading", "Set TRADING=1 for the gateway, the web servers, the workers and beat.")
    _collect_seldom()
    try:
        run()
    except Refused as refusal:
        print(refusal, file=sys.stderr, flush=True)
    except Exception:
        log.exception("The gateway stops")
    # At once: the engine may hang while it is taken down, and everything that matters is committed.
    os._exit(1)


def _begin(options: argparse.Namespace) -> None:
    with connect(options.data, may_start=False):
        from auction_platform.deployment.starting import check_before_serving

        check_before_serving()


def _collect_seldom() -> None:
    """A request's or a job's objects are freed as it ends. Collecting after every 700 would go through them in vain."""
    gc.freeze()
    gc.set_threshold(20_000)


def _beat(kind: str) -> None:
    from journal.heartbeats import beat_after_work

    beat_after_work(kind)
    log.info("%s started", kind)
