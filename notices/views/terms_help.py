"""What the convocatoria's form fills in, and which inputs it keeps out of sight, given what has been chosen so far."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from engine.errors import Refused
from engine.presets import CUSTOMS, PRESETS
from engine.rules import Rules, merge_settings, parse_rules
from formats.times import day, read_day, read_moment
from journal.database import now
from notices import labels
from notices.calendar import at, day_of, is_business_day
from notices.online_terms import OnlineTerms
from notices.planning.consent import issuer_options
from notices.planning.programmes import list_programmes
from notices.planning.scheduling import DATES, with_default_dates
from notices.terms.variants import expand_variant
from notices.views import terms_form
from participants.models import Person

_QUOTED_BY = {"certificado_bursatil": "spread", "cetes": "discount_rate"}
_PRACTICE_SECONDS = "900"


class Help(NamedTuple):
    """`suggested` are those of the `values` that nobody typed, and that so follow the other inputs."""

    values: dict[str, str]
    suggested: dict[str, str]
    hidden: set[str]
    notes: dict[str, str]


def help_with(
    actor: Person, typed: Mapping[str, str], suggested: Mapping[str, str], tranches: int, *, fills_blanks: bool
) -> Help:
    """Without `fills_blanks`, only what was suggested before is suggested again: nothing new is saved unseen."""
    helper = _Helper(actor, typed, suggested, fills_blanks=fills_blanks)
    helper.with_the_offer(tranches)
    helper.with_the_dates()
    for index in range(tranches):
        helper.with_a_tranche(f"tranches.{index}.", is_linked=tranches > 1)
    return Help(
        helper.values, helper.suggested, {name for name in helper.unneeded if not helper.get(name)}, helper.notes
    )


def usual_dates_in(actor: Person, typed: Mapping[str, str], tranches: int) -> dict[str, str]:
    """Those of a saved draft's dates that are just what its day would give, and so should move with it."""
    following = {name: typed[name] for name in DATES[1:] if name in typed}
    usual = help_with(actor, typed, following, tranches, fills_blanks=False).suggested
    return {name: value for name, value in following.items() if usual.get(name) == value}


class _Helper:
    def __init__(
        self, actor: Person, typed: Mapping[str, str], before: Mapping[str, str], *, fills_blanks: bool
    ) -> None:
        self.actor, self.fills_blanks = actor, fills_blanks
        self.untouched = {name for name, value in before.items() if typed.get(name) == value}
        self.values = {name: "" if name in self.untouched else value for name, value in typed.items()}
        self.suggested: dict[str, str] = {}
        self.notes: dict[str, str] = {}
        self.unneeded = {"replaces"}
        self.suggest("rulebook", next(iter(PRESETS)))
        self.rulebook, self.settings, self.rules = self._rules()
        self.is_real = not self.get("practice")

    def get(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def suggest(self, name: str, value: object) -> None:
        if value and not self.get(name) and (self.fills_blanks or name in self.untouched):
            self.values[name] = self.suggested[name] = str(value)

    def need(self, is_needed: object, *names: str) -> None:
        self.unneeded.update(() if is_needed else names)

    def with_the_offer(self, tranches: int) -> None:
        issuers, rules = issuer_options(self.actor.institution), self.rules
        self.suggest("issuer", len(issuers) == 1 and issuers[0][0])
        today, own = day_of(now()), list_programmes(actor=self.actor, issuer=self.get("issuer")) if self.is_real else []
        in_force = [each["id"] for each in own if each["valid_until"] >= today]
        self.suggest("programme", len(in_force) == 1 and in_force[0])
        self.suggest("tranches.0.instrument", CUSTOMS[self.rulebook].instrument)
        first = self.get("tranches.0.instrument")
        self.suggest("currency", "UDI" if first == "udibonos" else "MXN")
        self.suggest("pricing", "multiple" if first == "cetes" else "uniform")
        self.suggest("ties", rules.ties)
        for index in range(1, tranches):
            self.suggest(f"tranches.{index}.instrument", first)
        self.need(self.is_real, "programme")
        self.need(self.is_real and self._any_tranche("instrument", "certificado_bursatil"), "exchange", "rating")
        self.need(
            self.get("currency") == "UDI" or self._any_tranche("currency", "UDI"), "udi_value", "settlement_udi_value"
        )
        self.need(rules.allows_overallotment, "overallotment")
        self.need(rules.allows_linked_tranches, "add_tranche")
        for name in labels.RULES:
            self.notes[f"rules.{name}"] = _("Rulebook: {value}").format(
                value=labels.rule_text(name, self.settings[name])
            )

    def with_the_dates(self) -> None:
        rules, chosen = self.rules, self._read(read_day, "auction_date")
        for name, hour in (("opens_at", rules.default_opens), ("closes_at", rules.default_closes)):
            self.suggest(name, chosen and hour and terms_form.typed_moment(at(chosen, hour)))
            self.need(not (self.is_real and hour), name)
        closes_at = self._read(lambda text, key: read_moment(text, key, typed=True), "closes_at")
        if not (self.is_real or self.get("closes_at")):
            self.suggest("window_seconds", _PRACTICE_SECONDS)
        if self.is_real and closes_at:
            given = OnlineTerms("", settlement_date=self._read(read_day, "settlement_date"))
            usual = with_default_dates(rules, given, day_of(closes_at))
            for name in ("settlement_date", "results_date", "placement_notice_date"):
                self.suggest(name, getattr(usual, name))
        self.need(self.is_real and (rules.default_opens or rules.default_closes), "auction_date")
        self.need(not self.is_real, "window_seconds")
        self.need(self.is_real, "settlement_date")
        self.need(False, "results_date", "placement_notice_date")

    def with_a_tranche(self, prefix: str, *, is_linked: bool) -> None:
        instrument = self.get(f"{prefix}instrument")
        self.suggest(f"{prefix}quote_type", _QUOTED_BY.get(instrument, "price"))
        quoted_by = self.get(f"{prefix}quote_type")
        self.suggest(f"{prefix}reference", quoted_by == "spread" and "TIIE de Fondeo")
        self.suggest(f"{prefix}issued_at", quoted_by in ("rate", "spread") and "par")
        for is_needed, names in (
            (quoted_by == "spread", ("reference", "reference_rate")),
            (quoted_by in ("rate", "spread"), ("issued_at",)),
            (is_linked, ("maximum", "currency")),
            (self.rules.live_view == "ranges", ("quote_ranges",)),
            (instrument != "cetes", ("coupon_rate", "accrued_days")),
        ):
            self.need(is_needed, *(prefix + name for name in names))
        self.notes[f"{prefix}term_days"] = _maturity(
            self._read(read_day, "settlement_date"), self.get(f"{prefix}term_days")
        )

    def _any_tranche(self, key: str, value: str) -> bool:
        return any(
            name.startswith("tranches.") and name.endswith(f".{key}") and self.get(name) == value
            for name in self.values
        )

    def _read(self, read: Callable[[str, str], Any], name: str) -> Any:
        with suppress(Refused):
            return read(self.get(name), name)
        return None

    def _rules(self) -> tuple[str, dict[str, object], Rules]:
        """The preset's name, the chosen rulebook's settings, and the rules with whatever readable is overridden."""
        keys = [terms_form.Key("rulebook", ""), *terms_form.RULE_KEYS]
        given, _faults = terms_form.to_document(keys, self.values, 0)
        overrides, chosen = given.pop("rules", {}), {}
        with suppress(Refused):
            chosen = expand_variant(self.actor, given)
        rulebook = chosen["rulebook"] if chosen.get("rulebook") in PRESETS else next(iter(PRESETS))
        own = chosen.get("rules", {})
        rules = parse_rules(rulebook, own)
        with suppress(Refused):
            rules = parse_rules(rulebook, own | overrides)
        return rulebook, merge_settings(rulebook, own), rules


def _maturity(settlement: date | None, term: str) -> str:
    if settlement is None or not (term.isascii() and term.isdigit() and len(term) < 6):
        return _("From the issue to the maturity.")
    maturity = settlement + timedelta(days=int(term))
    said = _("It matures on {day}.") if is_business_day(maturity) else _("{day} is not a bank business day.")
    return said.format(day=day(maturity))
