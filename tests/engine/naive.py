"""A second allocator, written straight from docs/rules.md with no thought for speed. It shares no code with the
engine.
"""

from fractions import Fraction as F
from math import ceil, floor


def half_up(value, places):
    size = F(floor(abs(value) * 10**places + F(1, 2)), 10**places)
    return size if value >= 0 else -size


class Naive:
    def __init__(self, document, rules, tranche):
        self.doc, self.rules, self.t = document, rules, tranche
        self.unit, self.multiple = int(rules["award_unit"]), int(rules["bid_multiple"])
        self.udi = F(document["udi_value"]) if tranche.get("currency") == "UDI" else 1
        self.places = rules["price_quote_decimals" if tranche["quote_type"] == "price" else "quote_decimals"]
        self.sign = -1 if tranche["quote_type"] == "price" else 1
        self.announced = self._limit(int(document["amount"]))
        self.ceiling = self._limit(int(document["amount"]) + int(document["overallotment"]))
        in_udis = self.udi != 1 and rules["minimum_bid_udi"]
        self.minimum = F(rules["minimum_bid_udi"]) if in_udis else F(rules["minimum_bid"]) / self.udi

    def _limit(self, pesos):
        return int(self.t.get("maximum") or floor(F(pesos) / self.udi / self.unit) * self.unit)

    def most(self, bid, size):
        return min(
            [bid["amount"]] * (bid["amount"] is not None) + [(bid["percent"] or 0) * size / 100] * bool(bid["percent"])
        )

    def broken_rule(self, bid, earlier):
        """`earlier` are the same bidder's valid bids, in every tranche."""
        rules, amount, percent = self.rules, bid["amount"], bid["percent"]
        if (bid["quote"] * 10**self.places).denominator != 1:
            return "quote_decimals"
        if "max_quote" in self.t and bid["quote"] > F(self.t["max_quote"]):
            return "quote_out_of_range"
        if percent is not None and rules["percent_step"] is None:
            return "percent_not_allowed"
        if percent is not None and (not 0 < percent <= 100 or percent % F(rules["percent_step"])):
            return "percent_step"
        if self.most(bid, self.announced) < self.minimum:
            return "below_minimum"
        if amount is not None and amount % self.multiple:
            return "not_multiple"
        if rules["max_bids"] and len(earlier) >= rules["max_bids"]:
            return "too_many_bids"
        held = sum(self.most(each, self.ceiling) for each in [*earlier, bid] if each["ticker"] == bid["ticker"])
        if rules["bidder_cap_percent"] and held > F(rules["bidder_cap_percent"]) * self.ceiling / 100:
            return "over_bidder_cap"
        return None

    def asks(self, bid, size):
        if bid["percent"] is None:
            return bid["amount"]
        lots = bid["percent"] * size / 100 / self.multiple
        asked = (half_up(lots, 0) if self.rules["percent_rounding"] == "nearest" else floor(lots)) * self.multiple
        if self.rules["percent_keeps_minimum"]:
            asked = max(asked, ceil(self.minimum / self.multiple) * self.multiple)
        return asked if bid["amount"] is None else min(asked, bid["amount"])

    def price(self, quote, weighted):
        t, kind = self.t, self.t["quote_type"]
        if kind == "price":
            return quote

        def interest(rate):
            return (rate + (F(t["reference_rate"]) if kind == "spread" else 0)) / 100 * t["term_days"] / 360

        if kind == "discount_rate":
            exact = 1 - interest(quote)
        else:
            exact = (1 + interest(weighted) if t["issued_at"] == "par" else 1) / (1 + interest(quote))
        return half_up(t["face_value"] * exact, self.rules["price_decimals"])

    def allocate(self, bids, size, limit, underwrite):
        eligible = [bid for bid in bids if limit is None or self.sign * bid["quote"] <= self.sign * limit]
        while not underwrite and sum(self.most(bid, size) for bid in eligible) < size:
            size -= self.unit
        won, left = {bid["folio"]: 0 for bid in bids}, size
        for quote in sorted({bid["quote"] for bid in eligible}, key=lambda each: self.sign * each):
            better = [bid for bid in eligible if self.sign * bid["quote"] < self.sign * quote]
            if self.rules["stops_when_covered"] and sum(self.most(bid, size) for bid in better) >= size:
                break
            asked = {bid["folio"]: self.asks(bid, size) for bid in eligible if bid["quote"] == quote}
            if sum(asked.values()) <= left or self.doc["ties"] == "fifo":
                for folio, amount in asked.items():
                    won[folio] = min(amount, left)
                    left -= won[folio]
                continue
            exact = {folio: F(left * amount, sum(asked.values())) for folio, amount in asked.items()}
            for folio, share in exact.items():
                won[folio] = floor(share / self.unit) * self.unit
                left -= won[folio]
            while left:
                won[max(exact, key=lambda folio: (exact[folio] - won[folio], -folio))] += self.unit
                left -= self.unit
        winners = [bid for bid in bids if won[bid["folio"]]]
        if not winners:
            return {"issued": 0, "cut": None, "bids": [(self.asks(bid, self.announced), 0, None, 0) for bid in bids]}
        cut = self.sign * max(self.sign * bid["quote"] for bid in winners)
        bought = left if underwrite else 0
        issued = sum(won.values()) + bought
        paid = {bid["folio"]: cut if self.doc["pricing"] == "uniform" else bid["quote"] for bid in winners}
        weighted = half_up((sum(paid[folio] * won[folio] for folio in paid) + cut * bought) / issued, self.places)
        accrued = self.t["face_value"] * F(self.t["coupon_rate"]) / 100 * self.t["accrued_days"] / 360
        udi = F(self.doc.get("settlement_udi_value") or self.udi) if self.udi != 1 else 1
        rows = []
        for bid in bids:
            amount = won[bid["folio"]]
            price = self.price(paid[bid["folio"]], weighted) if amount else None
            cash = half_up(F(amount, self.t["face_value"]) * (price + accrued) * udi, 2) if amount else 0
            rows.append((self.asks(bid, size), amount, price, cash))
        return {"issued": issued, "cut": cut, "weighted_quote": weighted, "underwritten": bought, "bids": rows}
