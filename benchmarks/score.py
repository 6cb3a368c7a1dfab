"""A drill's running account of its rounds."""

from collections import Counter

from benchmarks.faults import Fault


class Score:
    def __init__(self) -> None:
        self.totals: Counter[str] = Counter()
        self.failed = 0

    def add(self, faults: list[Fault], problems: list[str], events: Counter[str], remark: str = "") -> None:
        names = [each.name for each in faults]
        self.failed += bool(problems)
        self.totals += events + Counter(names) + Counter(rounds=1, faults=len(faults))
        verdict = "; ".join(problems) or "sound"
        print(f"Round {self.totals['rounds']}: {', '.join(names) or 'no faults'}{remark}: {verdict}", flush=True)

    def report(self) -> int:
        """Gives the exit status."""
        for name, count in (*sorted(self.totals.items()), ("rounds failed", self.failed)):
            print(f"{count:>7,}  {name}")
        return int(self.failed > 0)
