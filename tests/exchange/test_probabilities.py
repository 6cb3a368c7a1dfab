from datetime import date, timedelta
from decimal import Decimal

import pytest

from engine.errors import Refused
from exchange.probabilities import check_weights, estimate, even

VENUES, WEIGHTS = ("bmv", "biva"), {"volume": Decimal(3), "trades": Decimal(1)}
USUAL = {"bmv": {"volume": 90, "trades": 1}, "biva": {"volume": 10, "trades": 1}}


def weekdays(first, last="2026-06-30", figures=USUAL):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    days = (first + timedelta(days=count) for count in range((last - first).days + 1))
    return {day: figures for day in days if day.weekday() < 5}


def test_it_is_the_weighted_mean_of_each_share_over_the_latest_three_months():
    older = weekdays("2026-01-01", "2026-03-30", {"bmv": USUAL["biva"], "biva": USUAL["bmv"]})
    found = estimate(older | weekdays("2026-03-31"), WEIGHTS, VENUES, 3)
    assert found == ({"bmv": Decimal("0.8"), "biva": Decimal("0.2")}, date(2026, 3, 31), date(2026, 6, 30), 66)


def test_a_criterion_in_which_nobody_scores_is_shared_evenly():
    idle = {"bmv": {"volume": 0, "trades": 2}, "biva": {"volume": 0, "trades": 0}}
    assert estimate(weekdays("2026-03-01", figures=idle), WEIGHTS, VENUES, 3).probabilities["bmv"] == Decimal("0.625")


@pytest.mark.parametrize(
    "statistics",
    [
        {},
        weekdays("2026-04-07"),
        weekdays("2026-03-01", "2026-04-03") | weekdays("2026-06-01"),
        weekdays("2026-01-01", figures={"bmv": USUAL["bmv"]}),
        weekdays("2026-01-01", figures=USUAL | {"biva": {"volume": 1}}),
    ],
    ids=["none", "too short", "a gap", "one venue", "a criterion missing"],
)
def test_statistics_that_do_not_cover_the_period_give_no_estimate(statistics):
    assert estimate(statistics, WEIGHTS, VENUES, 3) is None


def test_probabilities_add_up_to_one():
    assert sorted(map(str, even("abc").values())) == ["0.333333", "0.333333", "0.333334"]


@pytest.mark.parametrize(("weights", "said"), [([1] * 12, "13 criteria, not 12"), ([1] * 12 + [0], "above zero")])
def test_there_are_thirteen_weights_and_none_is_zero(weights, said):
    with pytest.raises(Refused, match=said):
        check_weights(weights)
