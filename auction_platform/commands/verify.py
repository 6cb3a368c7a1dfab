"""`verify`: a proof, checked offline."""

import argparse

from auction_platform.commands.files import read_file
from formats.display import figure
from formats.strict_json import load_json
from proof.verifying import verify


def run(options: argparse.Namespace) -> None:
    proof, *receipts = (read_file(path, load_json) for path in (options.proof, *options.receipts))
    verified = verify(proof, receipts, options.key)
    print(f"The proof holds for {'practice ' if verified.practice else ''}auction {verified.auction}.")
    print(
        f"Signing key: {', '.join(verified.fingerprints)}"
        + ("" if options.key else " (compare it with the published one, or give --key)")
    )
    print(f"Seal: {verified.seal}")
    print(
        f"Bids sealed: {verified.bids:,}; removed: {verified.removed:,}. The replayed allocation matches every award."
    )
    for each in verified.outcome["tranches"]:
        print(
            f"{each['ticker']}: " + (f"{figure(each['issued'])} issued, cut {each['cut']}" if each["cut"] else "void")
        )
    for bid in verified.found:
        fate = f"awarded {figure(bid['award']['awarded'])}" if bid["award"] else bid["removed"]
        print(f"Folio {bid['folio']} is in the sealed book: {fate}")
    for taken in verified.option["tranches"] if verified.option else ():
        print(f"{taken['ticker']}: {figure(taken['taken'])} taken up under the option")
    for take_up in verified.take_ups:
        fate = "its capture was rejected" if take_up["rejected"] else figure(take_up["amount"])
        print(f"Folio {take_up['folio']} is among the take-ups: {fate}")
    if verified.lacks_option:
        print("This proof does not cover the option. Download it again once the option has closed.")
    print(
        "Every identity opens: folios have no gaps, none is late, and ties are ranked by folio."
        if verified.ties_checked
        else "Only the auditor's copy can show that ties were ranked by folio."
    )
