"""The convocatoria's form: typed text to a terms document, and back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from engine import rules, terms
from engine.errors import Refused, refuse_all
from engine.exact import plain
from engine.presets import PRESETS
from formats.numbers import read_amount, read_quote
from notices import labels
from notices.programmes import list_programmes
from participants.access import institution_options
from participants.models import Person, Role
from web.encoding import MEXICO_CITY, iso
from web.fields import read_moment
from web.forms import Input

NONE = "-"
_VARIANT = "variant:"
_READERS: dict[str, Callable[[str], Any]] = {
    "amount": lambda text: plain(read_amount(text)),
    "number": lambda text: plain(read_quote(text)),
    "numbers": lambda text: [plain(read_quote(each)) for each in text.replace(";", " ").replace(", ", " ").split()],
    "names": lambda text: text.split(),
    "flag": lambda text: text == "true",
    "checkbox": bool,
    "datetime-local": lambda text: iso(read_moment(text, "", typed=True)),
}
_WIDGETS = {"amount": "number", "numbers": "text"}


@dataclass(frozen=True)
class Key:
    name: str
    label: Any
    kind: str = "text"
    options: tuple[tuple[str, Any], ...] = ()
    hint: Any = ""
    required: bool = False


def _among(*values: str) -> tuple[tuple[str, Any], ...]:
    return tuple((value, labels.VALUES.get(value, value)) for value in values)


def offer_keys(actor: Person) -> list[Key]:
    variants = [(_VARIANT + name, name) for name in actor.institution.variants.values_list("name", flat=True)]
    programmes = [(str(each["id"]), f"{each['issuer_name']}: {each['name']}") for each in list_programmes(actor=actor)]
    return [
        Key("issuer", _("Issuer"), options=tuple(institution_options(Role.ISSUER)) or (("", ""),), required=True),
        Key("rulebook", _("Rulebook"), options=(*_among(*PRESETS), *variants), required=True),
        Key("amount", _("Amount on offer"), "amount", required=True),
        Key("pricing", _("Allocation"), options=_among("uniform", "multiple"), required=True),
        Key("ties", _("Ties"), options=_among(*rules.CHOICES["ties"]), hint=_("Empty: as the rulebook says.")),
        Key("overallotment", _("Overallotment"), "amount", hint=_("An amount, beyond the one on offer.")),
        Key("currency", _("Currency"), options=_among(*terms.CURRENCIES), hint=_("Empty: pesos.")),
        Key("udi_value", _("UDI value"), "number"),
        Key("programme", _("Programme"), options=tuple(programmes) or (("", ""),), hint=_("A real auction needs one.")),
        Key("exchange", _("Exchange"), hint=_("A real auction needs one.")),
        Key("rating", _("Rating"), hint=_("A real auction needs one.")),
        Key("practice", _("Practice auction"), "checkbox", hint=_("It may open at once, and uses up no programme.")),
    ]


DATE_KEYS = [
    Key(
        "auction_date", _("Day of the auction"), "date", hint=_("Enough by itself where the rulebook has usual hours.")
    ),
    Key("opens_at", _("Opens"), "datetime-local", hint=_("Empty, in a practice auction: on publication.")),
    Key("closes_at", _("Closes"), "datetime-local"),
    Key("window_seconds", _("Or stays open for (seconds)"), "amount"),
    Key("settlement_date", _("Issue and settlement"), "date", hint=_("A real auction needs one.")),
    Key("results_date", _("Results"), "date"),
    Key("placement_notice_date", _("Placement notice"), "date"),
    Key("settlement_udi_value", _("Settlement day's UDI"), "number"),
]
MAIN_TRANCHE_KEYS = 8


def tranche_keys(index: int) -> list[Key]:
    def key(name: str, *values: Any, **options: Any) -> Key:
        return Key(f"tranches.{index}.{name}", *values, **options)

    return [
        key("ticker", _("Ticker"), required=not index),
        key("quote_type", _("Bids quote"), options=_among(*terms.QUOTE_TYPES), required=not index),
        key("term_days", _("Term (days)"), "amount", required=not index),
        key("instrument", _("Instrument"), options=_among(*terms.INSTRUMENTS)),
        key("reference", _("Reference")),
        key("reference_rate", _("Reference rate (%)"), "number"),
        key("issued_at", _("Issued"), options=_among("par", "discount")),
        key("maximum", _("Tranche maximum"), "amount"),
        key("currency", _("Currency"), options=_among(*terms.CURRENCIES)),
        key("face_value", _("Face value"), "amount", hint=_("Empty: 100, or 10 for CETES.")),
        key("min_quote", _("Lowest quote allowed"), "number"),
        key("max_quote", _("Highest quote allowed"), "number"),
        key("suggested_min_quote", _("Suggested range, from"), "number"),
        key("suggested_max_quote", _("Suggested range, to"), "number"),
        key("quote_ranges", _("Boundaries of the live ranges"), "numbers", hint=_("Separated by spaces.")),
        key("coupon_rate", _("Coupon rate (%)"), "number"),
        key("accrued_days", _("Days of accrued interest"), "amount"),
    ]


def _rule_key(name: str) -> Key:
    key, label = f"rules.{name}", labels.RULES[name]
    if name in rules.FLAGS:
        return Key(key, label, "flag", (("true", _("Yes")), ("false", _("No"))))
    if name in rules.CHOICES:
        return Key(key, label, options=_among(*rules.CHOICES[name]))
    if name == "eligible_bidders":
        kinds = "bank broker fund pension_fund"
        return Key(key, label, "names", ((NONE, _("Anyone admitted")), (kinds, _("Banks, brokers and funds"))))
    return Key(key, label, "text" if name in rules.TIMES else "number" if "percent" in name else "amount")


RULE_KEYS = [_rule_key(name) for name in labels.RULES]


FIELD_LABELS = {
    **{key.name: key.label for keys in (DATE_KEYS, *map(tranche_keys, range(terms.MAX_TRANCHES))) for key in keys},
    "programme": _("Programme"),
    "exchange": _("Exchange"),
    "rating": _("Rating"),
    "amount": _("Amount on offer"),
}


def inputs_for(keys: list[Key], typed: Mapping[str, Any]) -> list[Input]:
    inputs = []
    for key in keys:
        value, options = typed.get(key.name, ""), [option for option in key.options if option[0]]
        if key.options and value and value not in dict(options):
            options.append((value, value))
        widget = "select" if key.options else _WIDGETS.get(key.kind, key.kind)
        inputs.append(Input(key.name, key.label, widget, value, options, key.required, key.hint))
    return inputs


def to_document(keys: list[Key], typed: Mapping[str, Any]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    faults = []
    for key in keys:
        text = typed.get(key.name, "").strip()
        if not text:
            continue
        *parents, leaf = key.name.split(".")
        place = document
        for parent in parents:
            place = place.setdefault(parent, {})
        try:
            place[leaf] = None if text == NONE and parents == ["rules"] else _READERS.get(key.kind, str)(text)
        except Refused as refusal:
            faults.append(refusal.at(key.name))
    refuse_all(faults)
    document["tranches"] = list(document.get("tranches", {"0": {}}).values())
    if document.get("rulebook", "").startswith(_VARIANT):
        document["variant"] = document.pop("rulebook").removeprefix(_VARIANT)
    return document


def to_typed(value: Any, name: str = "") -> dict[str, str]:
    if isinstance(value, dict) or name == "tranches":
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: text for key, inner in items for k, text in to_typed(inner, f"{name}.{key}".lstrip(".")).items()}
    if value is None or (name == "practice" and not value):
        return {name: NONE} if name.startswith("rules.") else {}
    if name in ("opens_at", "closes_at"):
        value = f"{read_moment(value, name).astimezone(MEXICO_CITY):%Y-%m-%dT%H:%M:%S}"
    if isinstance(value, list):
        value = " ".join(map(str, value))
    return {name: str(value).lower() if isinstance(value, bool) else str(value)}
