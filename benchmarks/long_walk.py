"""`./run drill --walk N`: the tests' seeded walk, for longer, with a count of what it reached."""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

_COURSES = 6


def take_walks(walks: int, seed: int, undo: str, *, trading: bool = False) -> int:
    """Gives the exit status."""
    tests = "tests/walk/test_exchange_walk.py" if trading else "tests/walk/test_walk.py"
    with tempfile.TemporaryDirectory(prefix="auction-walk-") as folder:
        chosen = {
            "WALKS": str(walks if trading else -(-walks // _COURSES)),
            "WALK_SEED": str(seed),
            "WALK_UNDO": undo,
            "WALK_TALLIES": folder,
        }
        options = ["--numprocesses=2", "--dist=worksteal", "--tb=short", "--quiet", *(["--exitfirst"] if undo else [])]
        done = subprocess.run([sys.executable, "-m", "pytest", tests, *options], env=os.environ | chosen)
        tally: Counter[str] = sum((Counter(json.loads(each.read_text())) for each in Path(folder).iterdir()), Counter())
    print(*(f"{count:>7,}  {name}" for name, count in sorted(tally.items())), sep="\n")
    return min(done.returncode, 1)
