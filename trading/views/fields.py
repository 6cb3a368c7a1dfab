"""The inputs that exchange orders add."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema_field
from rest_framework.serializers import ChoiceField, IntegerField

from engine import schema
from exchange.tickets import MOST_SHARES
from trading import labels
from trading.numbers import HIGHEST_PRICE, read_price, read_shares
from web.fields import Amount, Day, Moment, Percent, Text, flag
from web.forms import Fields

OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}
_shares, _price = schema.whole(1, MOST_SHARES), schema.bounded("0.000001", str(HIGHEST_PRICE))


class Price(Percent):
    def read(self, data: Any) -> Decimal:
        return read_price(data) if self.context.get("typed") else _price(data, self.field_name or "")


@extend_schema_field(schema.shape_of(_shares))
class Shares(Percent):
    def read(self, data: Any) -> Any:
        return read_shares(data) if self.context.get("typed") else _shares(data, self.field_name or "")


def one_of(words: Mapping[str, Any], label: Any, **options: Any) -> ChoiceField:
    return ChoiceField(list(words.items()), label=label, **options)


def symbol() -> Text:
    return Text(label=_("Symbol"), max_length=40)


def instruction() -> Fields:
    return {
        "instructed_by": Text(label=_("Instructed by"), required=False),
        "channel": one_of(labels.CHANNELS, _("Channel"), required=False),
    }


def details() -> Fields:
    """Those that depend on the type, or on the validity."""
    return {
        "price": Price(label=_("Limit price"), **OPTIONAL),
        "validity": one_of(
            labels.VALIDITIES, _("Validity"), help_text=_("Left empty, the type's usual one."), **OPTIONAL
        ),
        "until": Moment(label=_("Until the time"), **OPTIONAL),
        "last_day": Day(label=_("Last day"), **OPTIONAL),
        "display": Shares(label=_("Visible shares"), **OPTIONAL),
        "start_price": Price(label=_("Starting price"), **OPTIONAL),
        "peg": one_of(labels.PEGS, _("Peg"), **OPTIONAL),
        "offset": IntegerField(label=_("Differential, in ticks"), min_value=-100, max_value=100, **OPTIONAL),
        "minimum": Shares(label=_("Minimum to execute"), **OPTIONAL),
    }


def controls() -> Fields:
    return {
        "band": Percent(label=_("Price band (%)"), required=False),
        "foreign_band": Percent(label=_("Price band, SIC (%)"), required=False),
        "protection": Percent(label=_("Market order's limit (%)"), required=False),
        "foreign_protection": Percent(label=_("Market order's limit, SIC (%)"), required=False),
        "order_limit": Amount(label=_("Limit for one order (MXN)"), required=False),
        "contract_limit": Amount(label=_("Daily limit for a contract (MXN)"), required=False),
        "longest_days": IntegerField(label=_("Longest validity, in days"), min_value=1, max_value=90, required=False),
        "accounts_until": Text(label=_("Accounts can be named until"), max_length=5, required=False),
    }


def security() -> Fields:
    return {
        "name": Text(label=_("Name")),
        "listed_on": Text(label=_("Listing exchange")),
        "is_foreign": flag(_("Foreign (SIC)")),
        "is_liquid": flag(_("Of high or medium liquidity")),
        "is_active": flag(_("Can be traded")),
    }
