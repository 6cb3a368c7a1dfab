"""Send one bid, print its signed receipt, and listen for the books and the award.

TOKEN=... OPERATION_CODE=... python examples/client.py URL AUCTION_ID QUOTE AMOUNT
"""

import json
import os
import sys
import time
import uuid
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from websockets.sync.client import connect

url, auction, quote, amount = sys.argv[1:]
authorization = {"Authorization": f"Bearer {os.environ['TOKEN']}"}
request = Request(
    f"{url}/api/v1/auctions/{auction}/bids",
    json.dumps({"operation_code": os.environ["OPERATION_CODE"], "bids": [{"quote": quote, "amount": amount}]}).encode(),
    # Every try carries the same key, so the bid can never count twice.
    {**authorization, "Content-Type": "application/json", "Idempotency-Key": str(uuid.uuid4())},
)

for _ in range(10):
    try:
        print(json.dumps(json.load(urlopen(request, timeout=10))["receipt"]), flush=True)
        break
    except OSError as error:
        if isinstance(error, HTTPError) and error.code < 500:
            sys.exit(json.load(error)["detail"])
        time.sleep(1)
else:
    sys.exit("No answer. The bid may have got in: list your bids, or phone the control desk.")

with connect(f"ws{url.removeprefix('http')}/ws/auctions/{auction}", additional_headers=authorization) as socket:
    for message in map(json.loads, socket):
        if message["type"] == "blind_book":
            levels = message["tranches"][0]["levels"]
            print(f"{message['stage']} book:", ", ".join(f"{each['amount']} at {each['quote']}" for each in levels))
        elif message["type"] == "awards":
            print(*(f"folio {bid['folio']}: awarded {bid['awarded']}" for bid in message["bids"]), sep="\n")
            break
