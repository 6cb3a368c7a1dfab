"""Today's code, started on each release's data folder and on its backup."""

import re

import httpx
import pyotp
import pytest

from proof.verifying import verify
from tests.releases.answers import content_of, differences
from tests.releases.corrections import comparable, corrected
from tests.releases.kept import RELEASES
from tests.support.cast import awards, offers, ok, refused
from tests.support.schema import check_response
from tests.support.waiting import eventually


@pytest.mark.parametrize("open_into", ["unpack_data_folder", "restore_backup"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)
@pytest.mark.drill
def test_a_release_opens_whole_and_its_auctions_go_on(release, open_into, tmp_path):
    getattr(release, open_into)(tmp_path / "data")
    with release.running_on(tmp_path / "data") as installation:
        installation.client.event_hooks = {"response": [check_response]}
        assert changed_answers(installation, release) == []
        finished, still_open, suspended, draft = (
            Sale(installation, release, name) for name in ("finished", "open", "suspended", "draft")
        )
        sign_in_with_the_stored_password_and_second_factor(installation, **release.story["sign_in"])
        settle(finished, release.story["slugs"]["alpha"])
        bid_to_the_end(still_open)
        resume(suspended)
        assert ok(draft.ask("coordinator", "POST", "/publish"))["rules"]["max_bids"] == 5


def test_the_comparison_notices_a_planted_change_and_lets_a_new_field_through():
    kept = {"results": [{"cash": "100.00", "titles": 1}]}
    assert list(differences(kept, {"results": [{"cash": "100.00", "titles": 1, "new": 1}]})) == []
    for planted in ([{"cash": "100.0", "titles": 1}], [{"cash": "100.00", "titles": True}], [{"titles": 1}], []):
        assert len(list(differences(kept, {"results": planted}))) == 1


def changed_answers(installation, release):
    kept = release.read("answers")
    assert len(kept) > 100
    return [
        f"{who}, {question['method']} {question['path']}: {difference}"
        for each in kept
        for question, answer in [(each["question"], corrected(release.name, each["question"], each["answer"]))]
        for who in each["who"]
        for difference in differences(
            answer, comparable(question, content_of(installation.ask(who, **question)), answer)
        )
    ]


class Sale:
    def __init__(self, installation, release, name):
        self.installation, kept = installation, release.story["auctions"][name]
        self.path, self.codes = kept["path"], kept["codes"]
        own = [each for each in release.read("answers") if each["question"]["path"].startswith(self.path)]
        self.receipts = [each["answer"]["content"] for each in own if "receipt" in each["answer"]["content"]]

    def ask(self, who, method, route, body=None):
        return self.installation.ask(who, method, self.path + route, body)

    def signed(self, who, route, **body):
        return self.ask(who, "POST", route, body | {"operation_code": self.codes[who]})

    def finish(self, *new_receipts):
        """The awards, once the proof is seen to hold the release's receipts and the new ones."""
        self.installation.bring_forward(self.path, "closes_at", "due_at")
        eventually(lambda: ok(self.ask("issuer", "GET", ""))["status"] == "closed")
        ok(self.ask("issuer", "POST", "/decision", {"tranches": [{"amount": "100000000"}]}), 201)
        self.verify(*new_receipts)
        return awards(ok(self.ask("issuer", "GET", "/result")))

    def verify(self, *new_receipts):
        receipts = [*self.receipts, *new_receipts]
        found = verify(ok(self.ask("auditor", "GET", "/proof")), receipts).found
        assert len(found) == sum(len(each["bids"]) for each in receipts) > 2


def sign_in_with_the_stored_password_and_second_factor(installation, username, password, totp_secret):
    with httpx.Client(base_url=installation.stack.url, timeout=60) as browser:
        browser.get("/sign-in")
        browser.headers["X-CSRFToken"] = browser.cookies["csrftoken"]
        browser.post("/sign-in", data={"username": username, "password": password})
        browser.post("/sign-in/code", data={"code": pyotp.TOTP(totp_secret).now()})
        assert ok(browser.get("/api/v1/me"))["username"] == username


def settle(sale, payer):
    def position():
        rows = ok(sale.ask("coordinator", "GET", "/settlement"))["results"]
        return next(each for each in rows if each["institution"] == payer)

    sale.verify()
    before = position()
    ok(sale.ask("coordinator", "POST", f"/settlement/{payer}/payments", {"amount": before["balance"]}), 201)
    assert (before["paid"], position()["paid"], position()["balance"]) == ("25000000.50", before["owed"], "0.00")


def bid_to_the_end(sale):
    def delivered_code():
        page = httpx.get(f"{sale.installation.stack.url}/demo/mailbox", timeout=60).text
        return re.findall(r"\w{4}-\w{4}-\w{4}-\w{4}(?=\n)", page)

    # The release left beta's code in the outbox.
    assert eventually(delivered_code) == [sale.codes["beta"]]
    assert refused(sale.signed("beta", "/bids", bids=offers([("0.21", 41)]))) == (422, "over_credit_line")
    new = ok(sale.signed("beta", "/bids", bids=offers([("0.21", 15)])), 201)
    waiting = next(each for each in ok(sale.ask("member", "GET", "/orders"))["results"] if each["state"] == "waiting")
    entered = ok(sale.signed("member", "/orders/entry", parts=[{"order": waiting["folio"]}]), 201)
    assert [each["bids"][0]["folio"] for each in (new, entered)] == [5, 6]
    for party, status in (("issuer", 202), ("coordinator", 200)):
        ok(sale.ask(party, "POST", "/bids/2/cancellation/agreement", {}), status)
    assert sale.finish(new, entered) == [40, 30, 10, 15, 5]


def resume(sale):
    assert refused(sale.signed("beta", "/bids", bids=offers([("0.21", 15)]))) == (409, "not_open")
    sale.installation.bring_forward(sale.path, "opens_at")
    # The release's mandate enters the order that was taken during the suspension.
    eventually(lambda: len(ok(sale.ask("member", "GET", "/bids"))["results"]) == 2)
    new = ok(sale.signed("beta", "/bids", bids=offers([("0.21", 15)])), 201)
    assert (new["bids"][0]["folio"], sale.finish(new)) == (6, [40, 29, 10, 6, 15])
