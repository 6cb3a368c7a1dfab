"""Carrying out a decision. The caller holds the window's lock."""

from django.db import connection

import engine
from allocation import mail
from allocation.book import statements
from allocation.book.blind import blind_book_of
from allocation.models import Decision, Outcome
from allocation.option.ending import open_option
from bids.stored_bids import all_bids, standing
from engine.exact import plain
from engine.results import summary_to_json
from journal import entries, outbox
from journal.database import now
from notices.models import Auction, Stage, Window
from notices.planning import programmes
from notices.planning.scheduling import maturity_of
from notices.terms.udi import settlement_terms
from notices.window.incidents import end_incidents
from notices.window.locking import save_window
from proof.book import award_entries, tranche_entries
from proof.statements import digest

_COPY = "COPY allocation_award (bid_id, requested, awarded, titles, awarded_quote, price, cash) FROM STDIN"
_BIDDERS_A_SECOND = 1000


def award(auction: Auction, window: Window, decision: Decision, runner: str) -> None:
    terms, stored_bids = settlement_terms(auction), all_bids(auction)
    result = engine.allocate(terms, standing(stored_bids), engine.parse_decision(terms, decision.document))
    ids = {stored.folio: stored.id for stored in stored_bids}
    with connection.wrap_database_errors, connection.connection.cursor() as cursor, cursor.copy(_COPY) as copy:
        for tranche in result.tranches:
            for each in tranche.awards:
                copy.write_row((ids[each.bid.folio], *each[1:]))
    positions = {stored.folio: position for position, stored in enumerate(statements.ranked(auction, stored_bids), 1)}
    statements.sign_next(
        auction,
        "awards",
        status=result.status,
        tranches=tranche_entries(result),
        awards=digest(award_entries(result, positions)),
        settlement_udi_value=plain(terms.settlement_udi_value),
    )
    Outcome.objects.create(
        auction_id=auction.pk,
        status=result.status,
        tranches=[summary_to_json(terms, each) for each in result.tranches],
        blind_book=blind_book_of([(each.tranche, each.awards) for each in result.tranches], final=True),
    )
    programmes.release(auction)
    for issue in result.tranches:
        pesos = terms.convert(issue.issued, issue.tranche.currency, "MXN")
        programmes.record_issue(auction, pesos=pesos, matures_on=maturity_of(auction, issue.tranche))
    end_incidents(auction, now())
    window.stage, window.due_at = result.status, None
    if window.stage == Stage.ALLOCATED:
        open_option(auction, window)
    save_window(window)
    entries.record(f"auction.{result.status}", auction=auction.pk, runner=runner)
    # Writing to thousands of bidders must not take the processor from the screens that they are watching.
    bidders = len({stored.institution_id for stored in stored_bids})
    outbox.announce(mail.FINISHED, auction.pk, after_seconds=bidders // _BIDDERS_A_SECOND)
