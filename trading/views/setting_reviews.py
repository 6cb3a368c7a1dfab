"""What the check steps of limits, loans, securities, weights and statistics state."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from formats.display import figure
from formats.text import words_of
from formats.times import day
from orders.clients import unknown_contract
from participants.models import Person
from trading import controls, methods, statistics
from trading.estimates import moves_under
from trading.instruments import as_symbol
from trading.limits import controls_of, own_limit_of
from trading.models import Instrument, Method, Statistic
from trading.views import fields
from trading.views.reviews import facts_of_reading
from web.actions import Facts, Shown
from web.templatetags.market import yes_no


def limits(actor: Person, **values: Any) -> Shown:
    present: Any = controls.describe_controls(actor=actor)
    return Shown(
        [
            (each.label, _from_to(present[name], values.get(name, present[name])))
            for name, each in fields.controls().items()
        ]
    )


def contract_limits(actor: Person, contract: str, **values: Decimal | None) -> Shown:
    found = actor.institution.contracts.filter(number=contract).first()
    if found is None:
        raise unknown_contract(contract)
    usual, own = controls_of(actor.institution_id), own_limit_of(found.pk)
    facts: Facts = [(_("Contract"), f"{found.number} · {found.client.name}")]
    for name in ("order_limit", "contract_limit"):
        present, firms = getattr(own, name, None), getattr(usual, name)
        facts.append((fields.controls()[name].label, _from_to(present or firms, values.get(name, present) or firms)))
    return Shown(facts)


def loan(
    actor: Person,
    symbol: str,
    quantity: int,
    last_day: date,
    reference: str,
    contract: str = "",
    corrects: bool = False,
) -> Shown:
    facts: Facts = [
        (_("Loan's reference"), reference),
        (_("Contract"), contract or _("Own account")),
        (_("Symbol"), as_symbol(symbol)),
        (_("Shares"), figure(quantity)),
        (_("Last day"), day(last_day)),
    ]
    return Shown(facts, _("Correct the loan") if corrects else "")


def security(actor: Person, symbol: str, **values: Any) -> Shown:
    def in_words(value: Any) -> str:
        return value if isinstance(value, str) else yes_no(value)

    present = Instrument.objects.filter(symbol=as_symbol(symbol)).first()
    facts: Facts = [(_("Symbol"), as_symbol(symbol))]
    for name, each in fields.security().items():
        before, after = (in_words(value) for value in (getattr(present, name, values[name]), values[name]))
        facts.append((each.label, _from_to(before, after)))
    if present:
        facts.append((_("Warning"), _("This security exists already, and would be changed.")))
    return Shown(facts)


def statistics_read(actor: Person, sheet: UploadedFile) -> Shown:
    read, known = statistics.read_sheet(actor, sheet.read()), statistics.known_symbols()
    sheet.seek(0)
    symbols, days = {key[0] for key in read.figures}, sorted(key[2] for key in read.figures)
    facts: Facts = [
        (_("Rows"), figure(sum(key[0] in known for key in read.figures))),
        (_("Securities"), figure(len(symbols & known.keys()))),
        (_("Period"), f"{day(days[0])} – {day(days[-1])}"),
        *facts_of_reading(read.reading),
    ]
    if unknown := sorted(symbols - known.keys()):
        facts.append(
            (
                _("Warning"),
                _("Left out, as they are not traded here: {symbols}").format(symbols=", ".join(unknown[:50])),
            )
        )
    in_force, rows = methods.in_force(actor.institution_id), statistics.rows_of(actor.institution_id, read, known)
    return Shown(facts + (_moves(in_force, rows) if in_force and rows else []))


def method(actor: Person, version: int) -> Facts:
    found = methods.method_at(actor, version)
    weights = "\n".join(f"{each['name']}: {each['percent']}%" for each in found["criteria"])
    facts: Facts = [(_("Version"), version), (_("Proposed by"), found["proposed_by"])]
    facts += [(_("Months of statistics"), found["months"]), (_("Criteria and weights"), weights)]
    proposed = Method.objects.get(member=actor.institution_id, version=version)
    latest = Statistic.objects.filter(member=actor.institution_id).order_by("day", "id").last()
    if lacking := [name for name, _weight in proposed.criteria if not latest or words_of(name) not in latest.figures]:
        said = _("The latest statistics lack these criteria, so orders would be split evenly: {names}.")
        facts.append((_("Warning"), said.format(names=", ".join(lacking))))
    return facts + _moves(proposed)


def _moves(under: Method, unsaved: Sequence[Statistic] = ()) -> Facts:
    def in_words(probabilities: Mapping[str, Decimal]) -> str:
        return ", ".join(f"{venue.upper()} {each:.3f}" for venue, each in sorted(probabilities.items(), reverse=True))

    lines = [f"{symbol}: {in_words(old)} → {in_words(new)}" for symbol, old, new in moves_under(under, unsaved)]
    return [(_("Probabilities that move by five points or more"), "\n".join(lines))] if lines else []


def _from_to(before: Any, after: Any) -> str:
    old, new = (each if isinstance(each, str) else figure(each) for each in (before, after))
    return old if before == after else f"{old} → {new}"
