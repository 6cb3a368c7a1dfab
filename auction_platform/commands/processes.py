"""The three kinds of long-running process. Any number of web servers and workers can share one database."""

import argparse
import gc
import logging
import resource
import socket
from contextlib import suppress

from celery import signals

from auction_platform.commands.connecting import connect
from engine.errors import Conflict

log = logging.getLogger(__name__)


def web(options: argparse.Namespace) -> None:
    _begin(options)
    import uvicorn
    from django.conf import settings

    from auction_platform.routing import router

    with suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    gc.freeze()
    try:
        listening = socket.create_server((options.host, options.port), backlog=4096, reuse_port=True)
    except OSError as error:
        raise Conflict(
            "port_taken", "Port {port} cannot be used: {cause}.", port=options.port, cause=error.strerror
        ) from None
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
    _beat("web")
    uvicorn.Server(config).run(sockets=[listening])


def worker(options: argparse.Namespace) -> None:
    _begin(options)
    from auction_platform.celery import app

    signals.worker_ready.connect(lambda **_: _beat("worker"), weak=False)
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", "--pool=threads", "--concurrency=6", *quiet])


def beat(options: argparse.Namespace) -> None:
    _begin(options)
    from auction_platform.celery import app

    signals.beat_init.connect(lambda **_: _beat("beat"), weak=False)
    app.start(["--quiet", "beat", "--scheduler=celery.beat:Scheduler"])


def _begin(options: argparse.Namespace) -> None:
    with connect(options.data, may_start=False):
        from journal.keys import check_keys

        check_keys()


def _beat(kind: str) -> None:
    from journal.heartbeats import start_beating

    start_beating(kind)
    log.info("%s started", kind)
