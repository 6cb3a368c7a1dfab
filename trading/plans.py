"""An algorithm's plan and its memory, as a work keeps them."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from exchange.algorithms import Memory, Plan
from trading.models import Work


def plan_of(work: Work) -> Plan:
    kept = work.plan["plan"]
    percent = kept["percent"] and Decimal(kept["percent"])
    return Plan(**kept | {"starts": _moment(kept["starts"]), "ends": _moment(kept["ends"]), "percent": percent})


def keep_plan(work: Work, plan: Plan) -> None:
    """It works whatever has not traded yet."""
    work.plan, work.memory = {"plan": _plain(vars(plan)), "traded": work.traded}, None


def memory_of(work: Work) -> Memory:
    return Memory(**work.memory | {"seen_at": _moment(work.memory["seen_at"])}) if work.memory else Memory()


def keep_memory(work: Work, memory: Memory) -> None:
    work.memory = _plain(vars(memory))


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    return {name: str(each) if isinstance(each, datetime | Decimal) else each for name, each in values.items()}


def _moment(text: str | None) -> Any:
    return text and datetime.fromisoformat(text)
