"""`./run drill`: seeded auctions on a throwaway stack, with processes killed and frozen at the worst moments."""

import argparse
import random
import sys

import httpx

from benchmarks.cluster import failover_drill
from benchmarks.cluster.mishaps import KINDS
from benchmarks.exchanges import kill_drill
from benchmarks.faults import MOMENTS, process_fault, recover
from benchmarks.long_walk import take_walks
from benchmarks.score import Score
from benchmarks.throwaway import throwaway_stack

_TRIGGER = "SELECT pg_get_functiondef(tgfoid) FROM pg_trigger WHERE tgname LIKE 'pgtrigger_stamp%'"
_LOCK = "FOR NO KEY UPDATE"
_FOLIO = "NEW.folio := 1 +"
# The last on-time bids linger until the book is sealed, which the lock would not allow, and then take folios in turn.
_LINGER = """
    FOR step IN 1..150 LOOP
        EXIT WHEN win.closes_at - NEW.received_at > '2s' OR EXISTS (SELECT FROM allocation_seal WHERE auction_id =
            NEW.auction_id);
        PERFORM pg_sleep(0.05);
    END LOOP;
    PERFORM pg_advisory_xact_lock(1);
"""


def break_the_lock() -> None:
    """Take the window's lock out of the throwaway database's trigger, and widen the gap that this opens."""
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute(_TRIGGER)
        cursor.execute(without_lock(cursor.fetchone()[0]))
        cursor.execute(_TRIGGER)
        installed = cursor.fetchone()[0]
    if _LOCK in installed or _LINGER not in installed:
        raise RuntimeError("the database still runs the sound trigger")
    print("The trigger no longer takes the window's lock.", flush=True)


def without_lock(trigger: str) -> str:
    if (trigger.count(_LOCK), trigger.count(_FOLIO)) != (1, 1):
        raise RuntimeError("the trigger has changed, and the drill no longer knows how to break it")
    return trigger.replace(_LOCK, "").replace(_FOLIO, _LINGER + _FOLIO)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run drill", description="Exits 1 if any check fails after any round.")
    parser.add_argument(
        "--faults",
        type=int,
        choices=range(1, 1001),
        default=102,
        metavar="N",
        help="three to a round, or five with --cluster (default: 102)",
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--break-lock", action="store_true", help="one round with no faults and no window lock, which must fail"
    )
    parser.add_argument(
        "--walk",
        type=int,
        choices=range(1, 10_001),
        metavar="N",
        help="instead: N auctions in which everyone tries everything",
    )
    parser.add_argument(
        "--cluster",
        action="store_true",
        help="on three database hosts under Patroni, in network namespaces; needs root",
    )
    parser.add_argument(
        "--trading",
        action="store_true",
        help="exchange orders: kill the gateway, a venue or the database, or --walk",
    )
    parser.add_argument("--only", choices=KINDS, metavar="KIND", help=f"with --cluster, one of: {', '.join(KINDS)}")
    parser.add_argument(
        "--undo",
        default="",
        metavar="FIX",
        help="with --walk, --cluster or --trading: take a fix out, so that it must fail",
    )
    options = parser.parse_args()
    if options.trading and (options.cluster or options.break_lock or options.only or (options.walk and options.undo)):
        parser.error("--trading goes only with --seed, and either --walk or --faults and --undo")
    if options.trading and not options.walk:
        sys.exit(kill_drill.run(options.faults, options.seed, options.undo))
    if options.undo and not (options.walk or options.cluster):
        parser.error("--undo needs --walk, --cluster or --trading")
    if (options.only and not options.cluster) or (options.cluster and (options.walk or options.break_lock)):
        parser.error("--only needs --cluster, which goes with neither --walk nor --break-lock")
    if options.cluster:
        sys.exit(failover_drill.run(options.faults, options.seed, options.only, options.undo))
    if options.walk:
        sys.exit(take_walks(options.walk, options.seed, options.undo, trading=options.trading))
    dice, score = random.Random(options.seed), Score()
    with throwaway_stack(web_servers=2) as stack, httpx.Client(base_url=stack.url, timeout=4) as client:
        from benchmarks import population
        from benchmarks.playing import Round

        house, bidders = population.House(), population.members("investor", 4)
        if options.break_lock:
            break_the_lock()
        # The trigger runs for each row. A request's second bid would see the close and take the lingering first one
        # back with it, so only a request of one bid can show the race.
        most_bids = 1 if options.break_lock else 3
        for number in range(1, 2 if options.break_lock else (options.faults + 2) // 3 + 1):
            faults = [] if options.break_lock else [process_fault(dice, stack, moment) for moment in MOMENTS]
            recover(stack)
            played = Round(stack, client, house, bidders, options.seed * 1000 + number, most_bids)
            score.add(faults, played.play(faults), played.events)
    sys.exit(score.report())


if __name__ == "__main__":
    main()
