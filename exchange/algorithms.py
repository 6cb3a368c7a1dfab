"""The desk's eight algorithms. Each says what to send next from what has filled, so it can always be asked again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from engine.errors import Refused, refuse_all
from engine.exact import round_down_to
from exchange.hours import LOCAL, Hours, share_of_time
from exchange.prices import Levels, Steps, is_within, reachable, size_of

# What each needs, and what it allows besides.
SETTINGS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "percent_of_volume": (("percent",), ()),
    "in_line": ((), ()),
    "hidden_volume": (("percent",), ()),
    "vwap": ((), ("ends",)),
    "twap": ((), ("ends", "slices")),
    "pov": (("percent",), ()),
    "take": ((), ()),
    "arrival_price": ((), ("ends", "urgency")),
}
MOST_PERCENT, MOST_SLICES = 50, 1000
URGENCIES = {"low": 2, "medium": 3, "high": 5}
_LEAST_REST = timedelta(seconds=2)
_LONGEST_LOOK_AWAY = timedelta(seconds=15)


@dataclass(frozen=True)
class Plan:
    name: str
    starts: datetime
    ends: datetime | None = None
    percent: Decimal | None = None
    slices: int | None = None
    urgency: str | None = None


@dataclass(frozen=True)
class Memory:
    """`counted` is the market's volume that it takes part in. `volume` is the market's count at `seen_at`."""

    volume: int | None = None
    counted: int = 0
    seen_at: datetime | None = None


@dataclass(frozen=True)
class Sight:
    """`quantity` and `filled` are since the plan began. `working` is at the venues, the latest of it sent at
    `working_since` for `working_price`. `opposite` has every venue's levels, and `volume` only ever grows.
    """

    now: datetime
    side: str
    limit: Decimal
    quantity: int
    filled: int
    last: Decimal
    arrival: Decimal
    opposite: Levels
    volume: int
    working: int = 0
    working_price: Decimal | None = None
    working_since: datetime | None = None
    steps: Steps = Steps()  # noqa: RUF009
    hours: Hours = Hours()  # noqa: RUF009

    @property
    def unsent(self) -> int:
        return max(0, self.quantity - self.filled - self.working)

    @property
    def lot(self) -> int:
        return self.steps.lot_at(self.last)


class Step(NamedTuple):
    """It `rests` for as long as the order is valid, or else is immediate. `withdraws` takes back what is working."""

    quantity: int = 0
    price: Decimal | None = None
    rests: bool = False
    display: int | None = None
    withdraws: bool = False


def check_plan(plan: Plan, latest: datetime, least_shown: Decimal) -> Plan:
    """The plan with its defaults. `latest` is the end of the session, or of the order if that comes first."""
    needs, allows = SETTINGS[plan.name]
    faults = []
    for name in ("ends", "percent", "slices", "urgency"):
        if name in needs and getattr(plan, name) is None:
            faults.append(Refused("needed_for_algorithm", "This algorithm needs this.").at(name))
        if name not in needs + allows and getattr(plan, name) is not None:
            faults.append(Refused("not_for_algorithm", "This algorithm does not take this. Leave it empty.").at(name))
    refuse_all(faults)
    least = least_shown if plan.name == "hidden_volume" else 1
    if plan.percent is not None and not least <= plan.percent <= MOST_PERCENT:
        raise Refused("bad_percent", "The percent must be from {low} to {high}.", low=least, high=MOST_PERCENT).at(
            "percent"
        )
    if "ends" not in allows:
        return plan
    ends = plan.ends or latest
    if not plan.starts < ends <= latest:
        raise Refused(
            "bad_end",
            "The end must be after the start, and no later than {latest}.",
            latest=f"{latest.astimezone(LOCAL):%d/%m/%Y %H:%M}",
        ).at("ends")
    each_minute = min(max((ends - plan.starts) // timedelta(minutes=1), 2), MOST_SLICES)
    return replace(
        plan,
        ends=ends,
        slices=plan.slices or (each_minute if plan.name == "twap" else None),
        urgency=plan.urgency or ("medium" if plan.name == "arrival_price" else None),
    )


def advance(plan: Plan, memory: Memory, sight: Sight) -> tuple[Step, Memory]:
    if sight.now < plan.starts:
        return Step(), memory
    traded = 0 if memory.volume is None else max(0, sight.volume - memory.volume)
    was_away = memory.seen_at is None or sight.now - memory.seen_at > _LONGEST_LOOK_AWAY
    is_forgone = plan.name == "pov" and (was_away or not reachable(sight.side, sight.opposite, sight.limit))
    memory = Memory(sight.volume, memory.counted + (0 if is_forgone else traded), sight.now)
    return _ALGORITHMS[plan.name](plan, memory, sight), memory


def _catch_up(sight: Sight, due: int, unit: int) -> Step:
    """Take what is due and has neither filled nor been sent, in whole units until the last of the order."""
    behind = min(due, sight.quantity) - sight.filled - sight.working
    wanted = behind if behind >= sight.unsent else round_down_to(max(behind, 0), unit)
    return Step(max(0, min(wanted, size_of(reachable(sight.side, sight.opposite, sight.limit)))), sight.limit)


def _unit(sight: Sight, parts: int) -> int:
    return sight.lot if sight.quantity >= parts * sight.lot else 1


def _by_volume(plan: Plan, memory: Memory, sight: Sight) -> Step:
    return _catch_up(sight, floor(memory.counted * (plan.percent or 0) / 100), sight.lot)


def _twap(plan: Plan, memory: Memory, sight: Sight) -> Step:
    slices = plan.slices or 1
    begun = min(slices, floor(_elapsed(plan, sight) * slices) + 1)
    return _catch_up(sight, ceil(Fraction(sight.quantity * begun, slices)), _unit(sight, slices))


def _vwap(plan: Plan, memory: Memory, sight: Sight) -> Step:
    ends, day = plan.ends or plan.starts, plan.starts.astimezone(LOCAL).date()
    # It runs a little ahead, so that the last shares do not fall due at the very close.
    ahead = min(ends, sight.now + (ends - plan.starts) / 50)
    first, now, last = (sight.hours.volume_by(day, each) for each in (plan.starts, ahead, ends))
    done = (now - first) / (last - first) if last > first else Fraction(1)
    return _catch_up(sight, floor(sight.quantity * done), _unit(sight, 10))


def _arrival_price(plan: Plan, memory: Memory, sight: Sight) -> Step:
    """Most of it goes early, and sooner still whenever the market offers the arrival price or better."""
    done = 1 - (1 - _elapsed(plan, sight)) ** URGENCIES[plan.urgency or "medium"]
    on_schedule = _catch_up(sight, ceil(sight.quantity * done), _unit(sight, 10))
    good = sight.steps.no_worse_than(sight.side, sight.arrival)
    price = good if is_within(sight.side, good, sight.limit) else sight.limit
    bargain = min(sight.unsent, size_of(reachable(sight.side, sight.opposite, price)))
    return Step(bargain, price) if bargain > on_schedule.quantity else on_schedule


def _take(plan: Plan, memory: Memory, sight: Sight) -> Step:
    return _catch_up(sight, sight.quantity, 1)


def _hidden_volume(plan: Plan, memory: Memory, sight: Sight) -> Step:
    return Step(sight.unsent, sight.limit, rests=True, display=ceil(sight.unsent * (plan.percent or 0) / 100))


def _in_line(plan: Plan, memory: Memory, sight: Sight) -> Step:
    last = sight.steps.no_worse_than(sight.side, sight.last)
    price = last if is_within(sight.side, last, sight.limit) else sight.limit
    if sight.working_since and sight.working_price != price:
        return Step(withdraws=sight.now - sight.working_since >= _LEAST_REST)
    return Step(sight.unsent, price, rests=True)


def _elapsed(plan: Plan, sight: Sight) -> Fraction:
    return share_of_time(plan.starts, plan.ends or plan.starts, sight.now)


_ALGORITHMS: dict[str, Callable[[Plan, Memory, Sight], Step]] = {
    "percent_of_volume": _by_volume,
    "in_line": _in_line,
    "hidden_volume": _hidden_volume,
    "vwap": _vwap,
    "twap": _twap,
    "pov": _by_volume,
    "take": _take,
    "arrival_price": _arrival_price,
}
