"""Geometry for the SVG charts. Floats are fine here: they place marks, and no figure is read back from them."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple, TypedDict

from django.utils.translation import gettext as _

from engine.levels import Level
from engine.quotes import NON_COMPETITIVE
from engine.results import TrancheSummary
from formats.display import figure

# The plot's edges, within the templates' 640 by 260 view box.
LEFT, RIGHT, TOP, BOTTOM = 58, 616, 18, 226
Scale = Callable[[float], int]
_MOST_SERIES, _MOST_LABELLED = 5, 24
_ROOM_FOR_A_DATE = 80


class Tick(NamedTuple):
    at: int
    label: str
    value: int = 0


class Step(Level):
    """`won_width` is the part of `width` that wins. `part` is that in percent, for a level that wins only in part."""

    x: int
    width: int
    y: int
    height: int
    won_width: int
    part: str | None


class DemandChart(TypedDict):
    """`offered` and `chosen` are places along the x axis, and `cut` along the y axis. `span` is the largest amount."""

    steps: list[Step]
    path: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    offered: int
    chosen: int | None
    cut: int | None
    span: int


class Point(NamedTuple):
    day: date
    value: Any
    caption: str = ""
    series: str = ""


class Mark(NamedTuple):
    """`label` is its figure, where there is room to write it. `series` is a place in the legend."""

    x: int
    y: int
    caption: str
    label: str
    series: int


class TimeChart(TypedDict):
    title: object
    x_title: object
    y_title: object
    legend: list[str]
    marks: list[Mark]
    bars: bool
    base: int
    x_ticks: list[Tick]
    y_ticks: list[Tick]


def demand_curve(
    levels: Sequence[Level],
    *,
    offered: int,
    chosen: int | None = None,
    result: TrancheSummary | None = None,
) -> DemandChart | None:
    """Running demand against the quote, as steps. Non-competitive bids have none, and move the first one along."""
    first, levels = _competitive(levels, result)
    if not levels:
        return None
    x, x_ticks = _axis([0, float(levels[-1]["cumulative"]), offered, chosen or 0], LEFT, RIGHT, _short)
    quotes = [float(level["quote"]) for level in levels]
    y, y_ticks = _axis(quotes, BOTTOM - 10, TOP, _quote)
    steps: list[Step] = []
    start, cut = x(first), result and result["cut"]
    for level, quote in zip(levels, quotes, strict=True):
        end = x(float(level["cumulative"]))
        width, filled = (
            max(end - start, 1),
            result["filled_at_cut_percent"] if result and level["quote"] == cut else None,
        )
        part = filled if filled and float(filled) < 100 else None
        won_width = width if cut and _wins(quotes, quote, cut) else 0
        steps.append(
            {
                **level,
                "x": start,
                "width": width,
                "y": y(quote),
                "height": BOTTOM - y(quote),
                "won_width": max(1, math.floor(width * float(part) / 100)) if part else won_width,
                "part": part,
            }
        )
        start = end
    path = "".join(f"{'L' if i else 'M'}{s['x']} {s['y']}h{s['width']}" for i, s in enumerate(steps))
    return {
        "steps": steps,
        "path": path,
        "x_ticks": x_ticks,
        "y_ticks": y_ticks,
        "offered": x(offered),
        "chosen": x(chosen) if chosen else None,
        "cut": None if cut is None else y(float(cut)),
        "span": x_ticks[-1].value,
    }


def over_time(
    title: object,
    points: Sequence[Point],
    x_title: object,
    y_title: object,
    *,
    bars: bool = False,
    among: Sequence[str] = (),
) -> TimeChart | None:
    """`among` are the series of all the charts on a page, so that each keeps its colour."""
    known = sorted((each for each in points if each.value is not None), key=lambda each: each.day)
    if not known:
        return None
    span = known[-1].day.toordinal() - known[0].day.toordinal()
    first, last = known[0].day.toordinal() - max(3, span // 20), known[-1].day.toordinal() + max(3, span // 20)
    x = _scale(first, last, LEFT, RIGHT)
    values = [float(each.value) for each in known]
    written = _short if max(values) >= 1000 else _quote
    y, y_ticks = _axis([0, *values] if bars else values, BOTTOM, TOP + 14, written)
    own = {each.series for each in known} - {""}
    series = sorted(own | set(among) if len(own | set(among)) <= _MOST_SERIES else own)
    legend = series if len(series) <= _MOST_SERIES else []
    marks: list[Mark] = []
    for each, value in zip(known, values, strict=True):
        at = x(each.day.toordinal()), y(value)
        is_crowded = any(mark.label and abs(mark.x - at[0]) < 44 and abs(mark.y - at[1]) < 16 for mark in marks[-12:])
        caption = " · ".join(filter(None, (each.caption, each.series, f"{each.day:%d/%m/%Y}", figure(each.value))))
        label = "" if is_crowded or len(known) > _MOST_LABELLED else written(value)
        marks.append(Mark(*at, caption, label, legend.index(each.series) if each.series in legend else 0))
    days: list[int] = []
    for day in (each.day.toordinal() for each in known):
        days += [day] if not days or x(day) - x(days[-1]) >= _ROOM_FOR_A_DATE else []
    return {
        "title": title,
        "x_title": x_title,
        "y_title": y_title,
        "legend": [name if name in own else "" for name in legend],
        "marks": marks,
        "bars": bars,
        "base": y(0) if bars else BOTTOM,
        "y_ticks": y_ticks,
        "x_ticks": [Tick(x(day), f"{date.fromordinal(day):%d/%m/%y}") for day in days],
    }


def _competitive(levels: Sequence[Level], result: TrancheSummary | None) -> tuple[int, Sequence[Level]]:
    """What goes ahead of them, and the levels with a quote. What a result left unfilled does not go ahead."""
    if not levels or levels[0]["quote"] != NON_COMPETITIVE:
        return 0, levels
    asked = int(levels[0]["amount"])
    first = int(result["non_competitive"]) if result and result["cut"] else asked
    return first, [{**each, "cumulative": str(int(each["cumulative"]) - asked + first)} for each in levels[1:]]


def _wins(quotes: list[float], quote: float, cut: str) -> bool:
    return quote <= float(cut) if quotes[0] <= quotes[-1] else quote >= float(cut)


def _scale(low: float, high: float, start: int, end: int) -> Scale:
    return lambda value: round(start + (value - low) / (high - low) * (end - start))


def _axis(values: Sequence[float], start: int, end: int, label: Callable[[float], str]) -> tuple[Scale, list[Tick]]:
    low, high = min(values), max(values)
    if low == high:
        low, high = low - max(0.05, abs(low) / 100), high + max(0.05, abs(high) / 100)
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 5.001 >= high - low)
    ticks = [index * step for index in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
    scale = _scale(ticks[0], ticks[-1], start, end)
    return scale, [Tick(scale(tick), label(tick), round(tick)) for tick in ticks]


def _short(value: float) -> str:
    return _("{number} M").format(number=f"{value / 1e6:,.10g}") if abs(value) >= 1e6 else f"{value:,.0f}"


def _quote(value: float) -> str:
    return f"{value:,.2f}" if abs(round(value, 2) - value) < 1e-9 else f"{value:,.5f}".rstrip("0")
