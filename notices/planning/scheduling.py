"""An auction's dates: the rulebook's defaults, and what the calendar allows."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

from django.utils.translation import gettext as _

from engine import Terms, Tranche, schema
from engine.errors import BadInput, Refused, noting
from engine.rules import Rules
from formats.times import MEXICO_CITY
from notices.calendar import add_business_days, at, business_day_from, day_of, is_business_day
from notices.models import Auction
from notices.online_terms import OnlineTerms

_LATE_SETTLEMENT = timedelta(days=14)
_FAR_AHEAD = timedelta(days=90)
DATES = ("auction_date", "opens_at", "closes_at", "results_date", "placement_notice_date", "settlement_date")


def window_of(rules: Rules, given: OnlineTerms, moment: datetime) -> tuple[datetime, datetime]:
    """The opening and the close, if the auction were published at this moment."""
    stated = given.opens_at or given.closes_at
    day = given.auction_date or (day_of(stated) if stated and not given.practice else None)
    opens_at = given.opens_at or (at(day, rules.default_opens) if day and rules.default_opens else None)
    if opens_at is None and given.practice:
        opens_at = moment
    if opens_at is None:
        raise schema.missing("opens_at")
    closes_at = given.closes_at
    if closes_at is None and given.window_seconds:
        closes_at = opens_at + timedelta(seconds=given.window_seconds)
    if closes_at is None and day and rules.default_closes:
        closes_at = at(day, rules.default_closes)
    if closes_at is None:
        raise schema.missing("closes_at")
    if closes_at <= opens_at:
        raise BadInput("bad_range", "The close must come after the opening.").at("closes_at")
    return opens_at, closes_at


def with_default_dates(rules: Rules, given: OnlineTerms, day: date) -> OnlineTerms:
    settlement = given.settlement_date
    if settlement is None and rules.settlement_business_days is not None:
        settlement = add_business_days(day, rules.settlement_business_days)
    return replace(
        given,
        settlement_date=settlement,
        results_date=given.results_date or day,
        placement_notice_date=given.placement_notice_date or placement_notice_day(rules, day, settlement),
    )


def placement_notice_day(rules: Rules, day: date, settlement: date | None) -> date | None:
    if rules.placement_notice_due == "next_business_day":
        return add_business_days(day, 1)
    if rules.placement_notice_due == "day_before_issue" and settlement:
        return max(day, add_business_days(settlement, -1))
    return day if rules.placement_notice_due else None


def moved_dates(given: OnlineTerms, shift: timedelta) -> dict[str, date]:
    """The dates that the terms state, later. A real auction's keep their distances in business days."""
    stated: dict[str, date] = {key: value for key in DATES if (value := getattr(given, key))}
    if given.practice or not stated:
        return {key: value + shift for key, value in stated.items()}
    days = {key: day_of(value) if isinstance(value, datetime) else value for key, value in stated.items()}
    first = min(days.values())
    start = business_day_from(first + shift)

    def moved(day: date) -> date:
        between = (first + timedelta(days=n + 1) for n in range((day - first).days))
        return add_business_days(start, sum(map(is_business_day, between)))

    return {key: value + (moved(days[key]) - days[key]) for key, value in stated.items()}


def term_to_a_business_day(settlement: date, term_days: int) -> int:
    return (business_day_from(settlement + timedelta(days=term_days)) - settlement).days


def maturity_of(auction: Auction, tranche: Tranche) -> date | None:
    settlement = auction.online_terms.settlement_date
    return None if settlement is None else settlement + timedelta(days=tranche.term_days)


def notice_deadline(rules: Rules, opens_at: datetime) -> datetime:
    last_day = add_business_days(day_of(opens_at), -rules.notice_business_days)
    return min(opens_at, at(last_day, rules.notice_by or time.max))


def calendar_faults(
    terms: Terms, dates: OnlineTerms, window: tuple[datetime, datetime], moment: datetime
) -> list[Refused]:
    """What holds a real auction to the lead time and to business days."""
    opens_at, closes_at = window
    faults: list[Refused] = []
    days = {
        "opens_at": day_of(opens_at),
        "closes_at": day_of(closes_at),
        "settlement_date": dates.settlement_date,
        "results_date": dates.results_date,
        "placement_notice_date": dates.placement_notice_date,
    }
    for key, day in days.items():
        with noting(faults):
            if day and key != "opens_at" and day < day_of(closes_at):
                raise Refused("bad_range", "{key} cannot come before the auction's day.", key=key).at(key)
            # The auction's own day is at fault once, not for each date that falls on it.
            if day and (key in ("opens_at", "settlement_date") or day != days["opens_at"]):
                require_business_day(day, key)
    if moment > (deadline := notice_deadline(terms.rules, opens_at)):
        late = Refused(
            "lead_time",
            "For that opening, the convocatoria had to be published by {deadline}. Choose a later day.",
            deadline=f"{deadline.astimezone(MEXICO_CITY):%d/%m/%Y %H:%M}",
        )
        faults.append(late.at("opens_at"))
    minutes = terms.rules.option_minutes
    option = minutes and timedelta(minutes=float(terms.rules.decision_minutes + minutes))
    if option and dates.settlement_date and day_of(closes_at + option) > max(dates.settlement_date, day_of(closes_at)):
        said = Refused("bad_range", "The option would still be open after the settlement day. Shorten it.")
        faults.append(said.at("rules.option_minutes"))
    for index, tranche in enumerate(terms.tranches):
        with noting(faults):
            # Coupon paper keeps its nominal maturity, and moves the payment.
            if dates.settlement_date and not tranche.coupon_days:
                _require_business_maturity(dates.settlement_date, tranche.term_days, f"tranches.{index}.term_days")
    return faults


def _require_business_maturity(settlement: date, term_days: int, key: str) -> None:
    maturity = settlement + timedelta(days=term_days)
    if not is_business_day(maturity):
        nearest = [(add_business_days(maturity, step) - settlement).days for step in (-1, 1)]
        raise Refused(
            "not_business_day",
            "The maturity, {day}, is not a bank business day. Use a term of {shorter} or {longer} days.",
            day=f"{maturity:%d/%m/%Y}",
            shorter=nearest[0],
            longer=nearest[1],
        ).at(key)


def require_business_day(day: date, key: str) -> None:
    if not is_business_day(day):
        raise Refused("not_business_day", "{day} is not a bank business day.", day=f"{day:%d/%m/%Y}").at(key)


def timing_warnings(auction: Auction, opens_at: datetime, moment: datetime) -> list[str]:
    """What is allowed but unusual, if the convocatoria or a code goes out now."""
    if auction.practice:
        return []
    day, usual_hour = day_of(opens_at), auction.terms.rules.notice_week_before_at
    warnings = []
    if day > day_of(moment) + _FAR_AHEAD:
        warnings.append(_("The auction is {days} days away. Check the year.").format(days=(day - day_of(moment)).days))
    if (settlement := auction.online_terms.settlement_date) and settlement > day + _LATE_SETTLEMENT:
        said = _("Settlement comes {days} days after the auction. Check its date.")
        warnings.append(said.format(days=(settlement - day).days))
    if day_of(moment) > add_business_days(day, -1):
        warnings.append(_("Operation codes will reach the bidders less than one business day before the auction."))
    if usual_hour and moment > at(add_business_days(day - timedelta(days=day.weekday()), -1), usual_hour):
        warnings.append(_("These rules expect the convocatoria on the last business day of the week before."))
    return warnings
