"""`./run drill --cluster`: in each round one fault strikes the database's hosts, and four the platform's own."""

import os
import random
import shutil
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

import httpx

from auction_platform.stack.postgres import OWNER, SERVER_ROLE
from auction_platform.stack.supervisor import Stack
from benchmarks.cluster import hosts, patroni, skewed
from benchmarks.cluster.mishaps import KINDS, Kind
from benchmarks.cluster.patroni import Cluster, Roles
from benchmarks.faults import MOMENTS, WHILE_OPEN, Fault, offset_at, process_fault, recover
from benchmarks.score import Score
from benchmarks.throwaway import throwaway_stack

_TO_A_ROUND = 5
_PROCESSES = ("one web server", "worker", "beat", "Redis")
_CLOCKS = {"web-1": "a web server's", "web-2": "a web server's", "worker": "the worker's", "beat": "beat's"}
# Long enough for the primary's lease to run out, so that bidding resumes just about the close.
_LONG_WINDOW = 28
_NEEDS = "Run it as root, on Debian with the packages postgresql, etcd-server, libfaketime and iproute2."


def can_run() -> bool:
    tools = map(shutil.which, ("etcd", "ip", "unshare", "setpriv"))
    return os.geteuid() == 0 and all((*tools, patroni.POSTGRES, skewed.LIBRARY))


def run(faults: int, seed: int, only: str | None, undo: str) -> int:
    if not can_run():
        sys.exit(_NEEDS)
    if undo and undo not in skewed.FIXES:
        sys.exit(f"With --cluster, --undo takes: {', '.join(skewed.FIXES)}.")
    folder = hosts.private_folder()
    if folder is None:
        folder = Path(tempfile.mkdtemp(prefix="auction-drill-", dir="/tmp"))
        folder.chmod(0o711)
        if status := hosts.run_again_inside(folder):
            print(f"The logs are in {folder}.", file=sys.stderr)
        else:
            shutil.rmtree(folder)
        return status
    cluster = Cluster(folder, hosts.make_hosts(folder, 3, megabytes=1024))
    cluster.start()
    settings = {
        "DATABASE_URL": cluster.url(OWNER),
        skewed.SERVERS_URL: cluster.url(SERVER_ROLE),
        skewed.UNDO: undo,
    }
    disk = hosts.new_disk(folder / "platform", 64)
    with throwaway_stack(settings, web_servers=2, kind=skewed.SkewedStack, disk=disk) as stack:
        try:
            return _play(cluster, stack, -(-faults // _TO_A_ROUND), seed, [KINDS[only]] if only else [*KINDS.values()])
        finally:
            shutil.copytree(stack.data / "logs", folder / "logs")


def _play(cluster: Cluster, stack: Stack, rounds: int, seed: int, kinds: list[Kind]) -> int:
    from benchmarks import population
    from benchmarks.cluster.steady_bidder import SteadyBidder
    from benchmarks.playing import WINDOW, Round

    dice, score, pauses = random.Random(seed), Score(), defaultdict(list)
    house, bidders = population.House(), population.members("investor", 4)
    steady, roles = SteadyBidder(stack.url, house), cluster.healthy()
    with httpx.Client(base_url=stack.url, timeout=4, trust_env=False) as client:
        for number in range(1, rounds + 1):
            main = _database_fault(dice, cluster, roles, kinds)
            faults = [main, *(_platform_fault(dice, stack) for _ in range(_TO_A_ROUND - 1))]
            window = _LONG_WINDOW if -main.offset > WINDOW else WINDOW
            played = Round(stack, client, house, bidders, seed * 1000 + number, 3, window)
            problems, before = played.play(faults), roles
            recover(stack)
            roles = cluster.healthy()
            recover(stack)
            problems += steady.problems()
            played.events["failovers"] = int(roles.primary != before.primary)
            pauses[main.name].append(pause := steady.pause_after(main.struck_at))
            outcome = f"failed over to {roles.primary.name}" if played.events["failovers"] else "no failover"
            score.add(faults, problems, played.events, f" ({outcome}, bidding paused {pause:.1f} s)")
    steady.stop.set()
    score.totals["acknowledged bids"] += len(steady.receipted)
    print("Bidding paused, median and longest:")
    for name, found in sorted(pauses.items()):
        print(f"{median(found):>7.1f} s {max(found):>5.1f} s  {name}")
    return score.report()


def _database_fault(dice: random.Random, cluster: Cluster, roles: Roles, kinds: list[Kind]) -> Fault:
    (kind,), moment = dice.choices(kinds, [each.weight for each in kinds]), dice.choice(MOMENTS)
    offset = dice.uniform(-26, -20) if kind.is_slow and moment == WHILE_OPEN else offset_at(dice, moment)
    seconds = dice.choice([1, 3, 5, 8])
    return Fault(kind.name, moment, offset, lambda: kind.act(cluster, roles, seconds))


def _platform_fault(dice: random.Random, stack: Stack) -> Fault:
    moment, (kind,) = dice.choice(MOMENTS), dice.choices(["process", "clock", "disk"], [5, 4, 1])
    if kind == "process":
        return process_fault(dice, stack, moment, _PROCESSES)
    offset, target = offset_at(dice, moment), dice.choice(list(_CLOCKS))
    skew, seconds = dice.choice([-3600, -40, -5, 5, 40, 3600]), dice.uniform(1, 4)

    def skew_a_clock() -> None:
        """It stays so until it is set again."""
        skewed.skew_clock(stack, target, skew)

    def fill_the_disk() -> None:
        with hosts.filled(stack.data.parent):
            time.sleep(seconds)

    if kind == "clock":
        return Fault(f"skewed {_CLOCKS[target]} clock", moment, offset, skew_a_clock)
    return Fault("filled the platform's disk", moment, offset, fill_the_disk)
