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
from formats.times import iso, local_input, read_moment
from notices import labels
from notices.planning.programmes import list_programmes
from participants.access import institution_options
from participants.models import Person, Role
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
_WIDGETS = {"amount": "number", "number": "signed", "numbers": "text"}


@dataclass(frozen=True)
class Key:
    name: str
    label: Any
    kind: str = "text"
    options: tuple[tuple[str, Any], ...] = ()
    hint: Any = ""
    required: bool = False


def _terms_key(name: str, *values: Any, **options: Any) -> Key:
    return Key(name, labels.TERMS[name], *values, **options)


def _among(*values: str) -> tuple[tuple[str, Any], ...]:
    return tuple((value, labels.VALUES.get(value, value)) for value in values)


def offer_keys(actor: Person) -> list[Key]:
    variants = [(_VARIANT + name, name) for name in actor.institution.variants.values_list("name", flat=True)]
    programmes = [(str(each["id"]), f"{each['issuer_name']}: {each['name']}") for each in list_programmes(actor=actor)]
    return [
        _terms_key("issuer", options=tuple(institution_options(Role.ISSUER)) or (("", ""),), required=True),
        _terms_key("rulebook", options=(*_among(*PRESETS), *variants), required=True),
        _terms_key("amount", "amount", required=True),
        _terms_key("pricing", options=_among("uniform", "multiple"), required=True),
        _terms_key("ties", options=_among(*rules.CHOICES["ties"]), hint=_("Empty: as the rulebook says.")),
        _terms_key("overallotment", "amount", hint=_("An amount, beyond the one on offer.")),
        _terms_key("currency", options=_among(*terms.CURRENCIES), hint=_("Empty: pesos.")),
        _terms_key("udi_value", "number"),
        _terms_key("programme", options=tuple(programmes) or (("", ""),), hint=_("A real auction needs one.")),
        _terms_key("exchange", hint=_("A real auction needs one.")),
        _terms_key("rating", hint=_("A real auction needs one.")),
        _terms_key("practice", "checkbox", hint=_("It may open at once, and uses up no programme.")),
    ]


DATE_KEYS = [
    _terms_key("auction_date", "date", hint=_("Enough by itself where the rulebook has usual hours.")),
    _terms_key("opens_at", "datetime-local", hint=_("Empty, in a practice auction: on publication.")),
    _terms_key("closes_at", "datetime-local"),
    _terms_key("window_seconds", "amount"),
    _terms_key("settlement_date", "date", hint=_("A real auction needs one.")),
    _terms_key("results_date", "date"),
    _terms_key("placement_notice_date", "date"),
    _terms_key("settlement_udi_value", "number"),
]
MAIN_TRANCHE_KEYS = 8


def tranche_keys(index: int) -> list[Key]:
    def key(name: str, *values: Any, **options: Any) -> Key:
        return Key(f"tranches.{index}.{name}", labels.TRANCHE[name], *values, **options)

    return [
        key("ticker", required=not index),
        key("quote_type", options=_among(*terms.QUOTE_TYPES), required=not index),
        key("term_days", "amount", required=not index),
        key("instrument", options=_among(*terms.INSTRUMENTS)),
        key("reference"),
        key("reference_rate", "number"),
        key("issued_at", options=_among("par", "discount")),
        key("maximum", "amount"),
        key("currency", options=_among(*terms.CURRENCIES)),
        key("face_value", "amount", hint=_("Empty: 100, or 10 for CETES.")),
        key("min_quote", "number"),
        key("max_quote", "number"),
        key("suggested_min_quote", "number"),
        key("suggested_max_quote", "number"),
        key("quote_ranges", "numbers", hint=_("Separated by spaces.")),
        key("coupon_rate", "number"),
        key("accrued_days", "amount"),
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


def inputs_for(keys: list[Key], typed: Mapping[str, Any]) -> list[Input]:
    inputs = []
    for key in keys:
        value, options = typed.get(key.name, ""), [option for option in key.options if option[0]]
        if key.options and value and value not in dict(options):
            options.append((value, value))
        widget = "select" if key.options else _WIDGETS.get(key.kind, key.kind)
        # A rule is switched off with a dash, which a phone's keypad may lack.
        widget = "signed" if widget == "number" and key.name.startswith("rules.") else widget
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
            if leaf in ("amount", "overallotment", "maximum"):
                currency = typed.get(key.name.replace(leaf, "currency")) or typed.get("currency") or "MXN"
                place[leaf] = plain(read_amount(text, currency=currency))
            else:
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
        value = local_input(read_moment(value, name))
    if isinstance(value, list):
        value = " ".join(map(str, value))
    return {name: str(value).lower() if isinstance(value, bool) else str(value)}
