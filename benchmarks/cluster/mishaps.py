"""What can befall the database's hosts. Each lasts some seconds, or until another host has been promoted."""

import time
from collections.abc import Callable
from typing import NamedTuple

import psutil
import psycopg

from benchmarks.cluster.hosts import filled
from benchmarks.cluster.patroni import Cluster, Roles
from benchmarks.faults import signal_each

_CANCEL_WAITS = "SELECT count(pg_cancel_backend(pid)) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"


def _kill_database(cluster: Cluster, roles: Roles, seconds: float) -> None:
    signal_each([each for each in roles.primary.processes() if _is_postgres(each)], psutil.Process.kill)
    time.sleep(2)


def _kill_primary(cluster: Cluster, roles: Roles, seconds: float) -> None:
    """A machine that loses power sends no reset."""
    with roles.primary.cut_off():
        signal_each(roles.primary.processes(), psutil.Process.kill)
        cluster.await_successor(roles.primary)
        time.sleep(seconds)
    cluster.start_host(roles.primary)


def _cut_primary_off(cluster: Cluster, roles: Roles, seconds: float) -> None:
    with roles.primary.cut_off():
        cluster.await_successor(roles.primary)
        time.sleep(seconds)


def _freeze_primary(cluster: Cluster, roles: Roles, seconds: float) -> None:
    """Its kernel goes on answering, and it wakes up believing that it is still the primary."""
    frozen = roles.primary.processes()
    signal_each(frozen, psutil.Process.suspend)
    cluster.await_successor(roles.primary)
    time.sleep(seconds)
    signal_each(frozen, psutil.Process.resume)


def _cancel_waits(cluster: Cluster, roles: Roles, seconds: float) -> None:
    """An administrator frees the commits that wait for a lost standby. Then the primary dies, and they with it."""
    with roles.primary.cut_off_from([each for each in cluster.hosts if each != roles.primary]):
        with psycopg.connect(cluster.url("postgres", [roles.primary]), autocommit=True) as administrator:
            until = time.monotonic() + 1.5
            while time.monotonic() < until:
                administrator.execute(_CANCEL_WAITS)
                time.sleep(0.01)
        _kill_primary(cluster, roles, 0)


def _freeze_standby(cluster: Cluster, roles: Roles, seconds: float) -> None:
    frozen = roles.standby.processes()
    signal_each(frozen, psutil.Process.suspend)
    time.sleep(seconds)
    signal_each(frozen, psutil.Process.resume)


def _cut_standby_off(cluster: Cluster, roles: Roles, seconds: float) -> None:
    with roles.standby.cut_off():
        time.sleep(seconds)


def _fill_primary(cluster: Cluster, roles: Roles, seconds: float) -> None:
    with filled(roles.primary.disk):
        time.sleep(seconds)


def _fill_standby(cluster: Cluster, roles: Roles, seconds: float) -> None:
    with filled(roles.standby.disk):
        time.sleep(seconds)


def _is_postgres(process: psutil.Process) -> bool:
    try:
        return process.name() == "postgres"
    except psutil.Error:
        return False


class Kind(NamedTuple):
    """`is_slow` if it is mended only once the primary's lease has run out."""

    name: str
    act: Callable[[Cluster, Roles, float], None]
    weight: int
    is_slow: bool = False


KINDS = {
    "kill-database": Kind("killed the primary's PostgreSQL", _kill_database, 3),
    "kill-primary": Kind("killed the primary's machine", _kill_primary, 1, is_slow=True),
    "cut-primary": Kind("cut the primary off", _cut_primary_off, 1, is_slow=True),
    "freeze-primary": Kind("froze the primary", _freeze_primary, 1, is_slow=True),
    "cancel-waits": Kind("cancelled waits and killed the primary", _cancel_waits, 1, is_slow=True),
    "freeze-standby": Kind("froze the standby", _freeze_standby, 4),
    "cut-standby": Kind("cut the standby off", _cut_standby_off, 2),
    "fill-primary": Kind("filled the primary's disk", _fill_primary, 3),
    "fill-standby": Kind("filled the standby's disk", _fill_standby, 2),
}
