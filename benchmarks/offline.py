"""The engine and `allocate` on large books."""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from statistics import median

import engine
from benchmarks import report

TERMS = {
    "rulebook": "actinver",
    "pricing": "multiple",
    "amount": "100000000000",
    "tranches": [{"ticker": "MUESTRA 27", "quote_type": "rate", "term_days": 360}],
}
# A child's peak memory starts from its parent's, so it is measured from a small process in between.
_PEAK = (
    "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL, stderr=s.DEVNULL, check=True); "
    "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
)


def book(count: int) -> list[engine.Bid]:
    dice = random.Random(1)
    return [
        engine.Bid(
            folio,
            f"Postor {dice.randrange(500)}",
            Decimal(dice.randrange(600, 900)).scaleb(-2),
            *((Decimal(dice.randrange(1000, 50_000) * 100), None) if folio % 10 else (None, Decimal("0.01"))),
        )
        for folio in range(1, count + 1)
    ]


def seconds_for(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return median(times)


def measure(runs: int) -> None:
    terms, bids = engine.parse_terms(TERMS), book(100_000)
    bare = seconds_for(lambda: sorted(bids, key=lambda bid: (bid.quote, bid.folio)), runs)
    ours = seconds_for(
        lambda: engine.allocate(terms, engine.screen_bids(terms, bids)[0], engine.default_decision(terms)), runs
    )
    report.heading("100,000 bids, a tenth of them by percent")
    report.reach(
        "The engine, checks included (at most 15x sorted)",
        f"{ours:.2f} s; sorted {bare:.2f} s; {ours / bare:.1f}x",
        [ours <= 15 * bare],
    )
    (small, _), (large, megabytes) = _command(bids[:10_000], runs), _command(bids, runs)
    figures = f"{large:.2f} s; on 10,000 {small:.2f} s; {large / small:.1f}x; {megabytes:.0f} MB"
    report.reach("allocate (at most 12x, under 400 MB)", figures, [large <= 12 * small, megabytes < 400])


def _command(bids: list[engine.Bid], runs: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        terms, sheet = Path(folder, "terms.json"), Path(folder, "bids.csv")
        terms.write_text(json.dumps(TERMS))
        sheet.write_text(
            "bidder,quote,amount,percent\n"
            + "".join(f"{b.bidder},{b.quote},{b.amount or ''},{b.percent or ''}\n" for b in bids)
        )
        command = [
            sys.executable,
            "-c",
            _PEAK,
            sys.executable,
            "-m",
            "auction_platform",
            "allocate",
            str(terms),
            str(sheet),
            "--format=json",
        ]
        peaks: list[int] = []
        return seconds_for(lambda: peaks.append(int(subprocess.check_output(command))), runs), max(peaks) / 1024
