"""What the convocatoria's form fills in, and which inputs it keeps out of sight, given what has been chosen so far."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from django.utils.translation import gettext as _

from engine.errors import Refused
from engine.presets import CUSTOMS, PRESETS
from engine.rules import Rules, merge_settings, parse_rules
from formats.times import read_day, read_moment
from journal.database import now
from notices import labels
from notices.calendar import at, day_of
from notices.online_terms import OnlineTerms
from notices.planning.consent import issuer_options
from notices.planning.programmes import list_programmes
from notices.planning.scheduling import DATES, with_default_dates
from notices.terms.variants import expand_variant
from notices.views import terms_form
from notices.views.paper_help import PaperHelp, with_the_udi
from notices.views.suggestions import Suggestions
from participants.models import Person

_QUOTED_BY = {"certificado_bursatil": "spread", "cetes": "discount_rate"}
_DERIVED = ("term_days", "coupon_days", "reference", "issued_at", "compounding", "accrued_rate")
_PRACTICE_SECONDS = "900"


class Help(NamedTuple):
    """`suggested` are those of the `values` that nobody typed, and that so follow the other inputs."""

    values: dict[str, str]
    suggested: dict[str, str]
    hidden: set[str]
    notes: dict[str, str]
    # The inputs whose fold should be open.
    opened: set[str]


def help_with(
    actor: Person, typed: Mapping[str, str], suggested: Mapping[str, str], tranches: int, *, fills_blanks: bool
) -> Help:
    """Without `fills_blanks`, only what was suggested before is suggested again: nothing new is saved unseen."""
    helper = _Helper(actor, typed, suggested, fills_blanks=fills_blanks)
    helper.with_the_offer(tranches)
    helper.with_the_dates()
    for index in range(tranches):
        helper.with_a_tranche(f"tranches.{index}.", is_linked=tranches > 1)
    if "udi_value" not in helper.unneeded:
        with_the_udi(helper)
    hidden = {name for name in helper.unneeded if not helper.get(name)}
    return Help(helper.values, helper.suggested, hidden, helper.notes, helper.opened)


def suggested_in(actor: Person, typed: Mapping[str, str], tranches: int) -> dict[str, str]:
    """Those of a saved draft's values that just follow from its day or its instrument, and so move with them.

    What it left blank counts as offered already, so that opening the form never makes it other paper.
    """
    derived = (f"tranches.{index}.{name}" for index in range(tranches) for name in _DERIVED)
    following = {
        name: typed[name] for name in (*DATES[1:], "currency", "rules.percent_step", *derived) if typed.get(name)
    }
    while True:
        usual = help_with(actor, typed, following, tranches, fills_blanks=False).suggested
        unusual = [name for name, value in following.items() if usual.get(name) != value]
        if not unusual:
            return usual
        # Only the first: a later one may follow from it, as the term does from an unusual settlement day.
        del following[unusual[0]]


class _Helper(Suggestions):
    def __init__(
        self, actor: Person, typed: Mapping[str, str], before: Mapping[str, str], *, fills_blanks: bool
    ) -> None:
        super().__init__(typed, before, fills_blanks=fills_blanks)
        self.actor = actor
        self.need(False, "replaces")
        self.suggest("rulebook", next(iter(PRESETS)))
        self.rulebook, self.settings, self.rules = self._rules()
        self.is_real = not self.get("practice")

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
        has_unquoted = self.get("rules.non_competitive_percent") not in ("", terms_form.NONE)
        self.suggest("rules.percent_step", has_unquoted and self.settings["percent_step"] and terms_form.NONE)
        for name in labels.RULES:
            self.notes[f"rules.{name}"] = _("Rulebook: {value}").format(
                value=labels.rule_text(name, self.settings[name])
            )

    def with_the_dates(self) -> None:
        rules, chosen = self.rules, self.read(read_day, "auction_date")
        for name, hour in (("opens_at", rules.default_opens), ("closes_at", rules.default_closes)):
            self.suggest(name, chosen and hour and terms_form.typed_moment(at(chosen, hour)))
            self.need(not (self.is_real and hour), name)
        closes_at = self.read(lambda text, key: read_moment(text, key, typed=True), "closes_at")
        if not (self.is_real or self.get("closes_at")):
            self.suggest("window_seconds", _PRACTICE_SECONDS)
        if self.is_real and closes_at:
            given = OnlineTerms("", settlement_date=self.read(read_day, "settlement_date"))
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
        self.need(is_linked, f"{prefix}maximum", f"{prefix}currency")
        self.need(self.rules.live_view == "ranges", f"{prefix}quote_ranges")
        PaperHelp(self, prefix).help()

    def _any_tranche(self, key: str, value: str) -> bool:
        return any(
            name.startswith("tranches.") and name.endswith(f".{key}") and self.get(name) == value
            for name in self.values
        )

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
