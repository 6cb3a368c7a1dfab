"""The convocatoria's form: typed text to a terms document, and back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.utils.translation import gettext_lazy as _

from engine import rules, terms
from engine.errors import Refused
from engine.exact import plain
from engine.presets import PRESETS
from formats.display import figure
from formats.numbers import read_amount, read_quote
from formats.text import tidy
from formats.times import iso, local_input, minute, read_moment
from notices import labels
from notices.models import Auction, Stage
from notices.planning.consent import issuer_options
from notices.planning.programmes import list_programmes
from participants.models import Person
from web.forms import Input

NONE = "-"
VARIANT = "variant:"
_READERS: dict[str, Callable[[str], Any]] = {
    "amount": lambda text: plain(read_amount(text)),
    "number": lambda text: plain(read_quote(text)),
    "numbers": lambda text: [plain(read_quote(each)) for each in text.replace(";", " ").replace(", ", " ").split()],
    "names": lambda text: text.split(),
    "textarea": lambda text: [line for line in map(tidy, text.splitlines()) if line],
    "text": tidy,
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
    # It waits behind a fold until it is wanted.
    is_rare: bool = False


def _terms_key(name: str, *values: Any, **options: Any) -> Key:
    return Key(name, labels.TERMS[name], *values, **options)


def _among(*values: str) -> tuple[tuple[str, Any], ...]:
    return tuple((value, labels.VALUES.get(value, value)) for value in values)


def offer_keys(actor: Person, draft: Auction | None, replaces: str) -> list[Key]:
    firm = actor.institution
    variants = [(VARIANT + name, name) for name in firm.variants.values_list("name", flat=True)]
    programmes = [(str(each["id"]), f"{each['issuer_name']}: {each['name']}") for each in list_programmes(actor=actor)]
    issuers = issuer_options(firm)
    if draft and draft.issuer.slug not in dict(issuers):
        issuers.append((draft.issuer.slug, draft.issuer_name))
        programmes += [(str(draft.programme_id), draft.programme.name)] if draft.programme else []
    unsealed = firm.coordinated.filter(window__stage__in=(Stage.LIVE, Stage.HELD, Stage.CANCELLED)).exclude(
        published_at=None
    )
    replaceable = (
        [(str(each.pk), f"{each.title} · {minute(each.published_at)}") for each in unsealed] if replaces else []
    )
    return [
        _terms_key("replaces", options=(("", ""), *replaceable), hint=_("Empty: it replaces none.")),
        _terms_key("issuer", options=(("", ""), *issuers), required=True),
        _terms_key(
            "rulebook", options=(*((name, labels.RULEBOOKS[name]) for name in PRESETS), *variants), required=True
        ),
        _terms_key("programme", options=(("", ""), *programmes), hint=_("Registered under «Programmes».")),
        _terms_key("amount", "amount", required=True),
        _terms_key("currency", options=_among(*terms.CURRENCIES), required=True),
        _terms_key("udi_value", "number", hint=_("In pesos.")),
        _terms_key("pricing", options=_among("uniform", "multiple"), required=True),
        _terms_key("ties", options=_among(*rules.CHOICES["ties"]), required=True),
        _terms_key("exchange"),
        _terms_key("rating", hint=_("With the agency that gave it.")),
        _terms_key("practice", "checkbox", hint=_("It may open at once, and uses up no programme.")),
        _terms_key("overallotment", "amount", hint=_("An amount, beyond the one on offer."), is_rare=True),
        _terms_key("joint_leads", "textarea", hint=_("One firm to a line. They do not see the book."), is_rare=True),
        _terms_key("bases_name", hint=_("As the convocatoria will call them."), is_rare=True),
        _terms_key("settlement_udi_value", "number", hint=_("It can be recorded later."), is_rare=True),
    ]


DATE_KEYS = [
    _terms_key("auction_date", "date", hint=_("The rulebook's usual hours and dates follow from it.")),
    _terms_key("opens_at", "datetime-local", hint=_("Empty, in a practice auction: on publication.")),
    _terms_key("closes_at", "datetime-local"),
    _terms_key("window_seconds", "amount"),
    _terms_key("settlement_date", "date"),
    _terms_key("results_date", "date"),
    _terms_key("placement_notice_date", "date"),
]


def tranche_keys(index: int) -> list[Key]:
    def key(name: str, *values: Any, **options: Any) -> Key:
        return Key(f"tranches.{index}.{name}", labels.TRANCHE[name], *values, **options)

    return [
        key("instrument", options=_among(*terms.INSTRUMENTS), required=True),
        key("ticker", required=True),
        key("maturity_date", "date", hint=_("The nominal one. The term follows from it.")),
        key("term_days", "amount", required=True, hint=_("From the issue to the maturity.")),
        key("quote_type", options=_among(*terms.QUOTE_TYPES), required=True),
        key("reference"),
        key("reference_rate", "number", hint=_("Not needed at par under a uniform allocation.")),
        key("issued_at", options=_among("par", "discount")),
        key("maximum", "amount", hint=_("Empty: the whole amount.")),
        key("quote_ranges", "numbers", hint=_("Separated by spaces.")),
        key("coupon_days", "amount", hint=_("Such as 28 or 182. Empty: one payment, at maturity."), is_rare=True),
        key("coupon_rate", "number", hint=_("That of a reopening, or a floater's current one."), is_rare=True),
        key("accrued_days", "amount", is_rare=True),
        key("compounding", options=_among("simple", "daily"), hint=_("BONDES F compound daily."), is_rare=True),
        key("accrued_rate", "number", hint=_("Compounded from the last coupon to the settlement."), is_rare=True),
        key(
            "holiday_payment",
            options=_among("before", "after"),
            hint=_("Empty: after it for certificados, and before it for government paper."),
            is_rare=True,
        ),
        key("currency", options=_among(*terms.CURRENCIES), hint=_("Empty: the auction's."), is_rare=True),
        key("face_value", "amount", hint=_("Empty: 100, or 10 for CETES."), is_rare=True),
        *(
            key(name, "number", is_rare=True)
            for name in ("min_quote", "max_quote", "suggested_min_quote", "suggested_max_quote")
        ),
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


def to_document(keys: list[Key], typed: Mapping[str, Any], tranches: int) -> tuple[dict[str, Any], list[Refused]]:
    """What can be read, and the faults of what cannot."""
    document: dict[str, Any] = {"tranches": {str(index): {} for index in range(tranches)}}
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
    document["tranches"] = list(document["tranches"].values())
    if document.get("rulebook", "").startswith(VARIANT):
        document["variant"] = document.pop("rulebook").removeprefix(VARIANT)
    return document, faults


def typed_moment(moment: datetime) -> str:
    """As a browser gives it back."""
    return local_input(moment).removesuffix(":00")


def to_typed(value: Any, name: str = "") -> dict[str, str]:
    if isinstance(value, dict) or name == "tranches":
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: text for key, inner in items for k, text in to_typed(inner, f"{name}.{key}".lstrip(".")).items()}
    if value is None or (name == "practice" and not value):
        return {name: NONE} if name.startswith("rules.") else {}
    if name in ("opens_at", "closes_at"):
        value = typed_moment(read_moment(value, name))
    if isinstance(value, list):
        value = ("\n" if name == "joint_leads" else " ").join(map(str, value))
    if name.rpartition(".")[2] in ("amount", "overallotment", "maximum"):
        value = figure(value)
    return {name: str(value).lower() if isinstance(value, bool) else str(value)}
