"""Inputs that read a page's typed text or the API's JSON. `context["typed"]` tells which."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.serializers import RegexField

from engine import schema
from engine.errors import BadInput, Refused, quoted
from engine.quotes import read_quote_or_nc
from formats import numbers
from formats.phones import read_phones
from formats.sheets.limits import ONLINE, Limits
from formats.text import tidy
from formats.times import read_day, read_moment

# Naming DRF's own messages here puts them in our catalogue, whose Spanish takes the place of Spain's.
_REWORDED = (
    _("This field is required."),
    _("The submitted file is empty."),
    _("Enter a valid email address."),
    _("A valid integer is required."),
    _("Ensure this field has no more than {max_length} characters."),
    _("Ensure this value is greater than or equal to {min_value}."),
    _("Ensure this value is less than or equal to {max_value}."),
)


class Form(serializers.Serializer[Any]):
    """Refuses keys that it does not know, so that a misspelt one is never ignored."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and not self.context.get("typed"):
            for key in data:
                if key not in self.fields:
                    raise BadInput("unknown_key", "Unknown key {key}.", key=quoted(key))
        return super().to_internal_value(data)


class _Parsed(serializers.Field[Any, Any, Any, Any]):
    def read(self, data: Any) -> Any:
        raise NotImplementedError

    def to_internal_value(self, data: Any) -> Any:
        try:
            return self.read(data)
        except Refused as refusal:
            raise serializers.ValidationError(refusal.render(gettext), refusal.code) from None

    def to_representation(self, value: Any) -> Any:
        return value


@extend_schema_field(schema.shape_of(schema.decimal))
class Quote(_Parsed):
    """A rate, spread, price or percent."""

    read_typed: Callable[[str], Decimal] = staticmethod(numbers.read_quote)

    def read(self, data: Any) -> Decimal:
        return self.read_typed(data) if self.context.get("typed") else schema.decimal(data, self.field_name or "")


@extend_schema_field(schema.shape_of(read_quote_or_nc))
class BidQuote(_Parsed):
    """A quote, or `NC`."""

    def read(self, data: Any) -> object:
        return (
            numbers.read_bid_quote(data) if self.context.get("typed") else read_quote_or_nc(data, self.field_name or "")
        )


class Percent(Quote):
    read_typed = staticmethod(numbers.read_percent)


class Amount(Quote):
    """A positive amount of money, to the centavo."""

    def read(self, data: Any) -> Decimal:
        is_typed = self.context.get("typed")
        amount = numbers.read_amount(data, currency=self.context["currency"]) if is_typed else super().read(data)
        if not 0 < amount <= schema.LARGEST_AMOUNT or amount != round(amount, 2):
            raise BadInput("bad_number", "The amount must be above zero, with two decimals at most.")
        return amount


@extend_schema_field(schema.shape_of(read_moment))
class Moment(_Parsed):
    def read(self, data: Any) -> datetime:
        return read_moment(data, self.field_name or "", typed=bool(self.context.get("typed")))


@extend_schema_field(schema.shape_of(read_day))
class Day(_Parsed):
    def read(self, data: Any) -> date:
        return read_day(data, self.field_name or "")


class Text(serializers.CharField):
    """One line of text."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": 200, "allow_blank": not options.get("required", True)} | options)

    def to_internal_value(self, data: Any) -> str:
        text = tidy(super().to_internal_value(data))
        if schema.has_control_characters(text) or not (text or self.allow_blank):
            raise serializers.ValidationError(_("Use plain text, with no control characters."))
        return text


class Formatted(Text):
    """A line that `reader` checks, and may write another way."""

    def __init__(self, reader: Callable[[str], str], **options: Any) -> None:
        self.reader = reader
        super().__init__(**options)

    def to_internal_value(self, data: Any) -> str:
        text = super().to_internal_value(data)
        try:
            return text and self.reader(text)
        except Refused as refusal:
            raise serializers.ValidationError(refusal.render(gettext), refusal.code) from None


class Prose(serializers.CharField):
    """Paragraphs, one to a line."""

    def to_internal_value(self, data: Any) -> str:
        lines = [line for line in map(tidy, super().to_internal_value(data).splitlines()) if line]
        if any(map(schema.has_control_characters, lines)):
            raise serializers.ValidationError(_("Use plain text, with no control characters."))
        return "\n".join(lines)


@extend_schema_field({"type": "array", "items": {"type": "string"}})
class Lines(_Parsed):
    """A list of texts, typed one to a line."""

    def read(self, data: Any) -> Any:
        given = [line for line in map(tidy, data.splitlines()) if line] if self.context.get("typed") else data
        return list(schema.sequence(schema.text(200), 1000)(given, self.field_name or ""))


class Plan(serializers.CharField):
    """The name that a preview gave to what it showed. A page carries it unseen."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": 64, "required": False} | options)


class Secret(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": 200, "trim_whitespace": False, "write_only": True} | options)


class Upload(serializers.FileField):
    def __init__(self, limits: Limits = ONLINE, **options: Any) -> None:
        self.limits = limits
        super().__init__(**{"max_length": 200} | options)

    def to_internal_value(self, data: Any) -> Any:
        upload = super().to_internal_value(data)
        if upload.size > self.limits.size:
            raise self.limits.too_large()
        return upload


# A field that may be left out, to stay as it is, or emptied.
CLEARABLE: dict[str, Any] = {"required": False, "allow_null": True, "allow_blank": True}


def phone() -> Formatted:
    return Formatted(read_phones, label=_("Phone"), help_text=_("Ten digits. Separate several with «/»."), **CLEARABLE)


def reason() -> Text:
    return Text(label=_("Reason"), max_length=500)


def optional_reason() -> Text:
    return Text(label=_("Reason (optional)"), max_length=500, required=False)


def flag(label: Any, **options: Any) -> serializers.BooleanField:
    return serializers.BooleanField(label=label, **{"required": False} | options)


def identifier(label: Any, pattern: str, rule: Any) -> RegexField:
    return RegexField(pattern, label=label, max_length=60, help_text=rule, error_messages={"invalid": rule})
