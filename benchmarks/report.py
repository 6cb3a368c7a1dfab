"""The benchmark's output."""

from collections.abc import Iterable


def heading(text: str) -> None:
    print(f"\n{text}", flush=True)


def line(what: str, figure: str) -> None:
    print(f"  {what:<58} {figure}", flush=True)


def reach(what: str, figure: str, conditions: Iterable[bool]) -> None:
    line(what, f"{figure}  {'reached' if all(conditions) else 'NOT REACHED'}")
