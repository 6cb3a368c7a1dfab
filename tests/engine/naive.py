"""A second allocator, written straight from docs/rules.md with no thought for speed. It shares no code with the
engine.
"""

from decimal import Decimal, localcontext
from fractions import Fraction as F
from math import ceil, floor


def half_up(value, places):
    size = F(floor(abs(value) * 10**places + F(1, 2)), 10**places)
    return size if value >= 0 else -size


def root(value, days, period):
    """The one figure that is not a fraction: `value` to the power of days over period, to 80 digits."""
    with localcontext(prec=80):
        return F((Decimal(value.numerator) / value.denominator) ** (Decimal(days) / period))


class Bond:
    """Every payment is listed, and discounted by itself. Figures are for 100 of face value."""

    def __init__(self, tranche):
        self.t, self.period = tranche, tranche["coupon_days"]
        self.left = ceil(F(tranche["term_days"], self.period))
        self.days = self.left * self.period - tranche["term_days"]
        self.floats = tranche["quote_type"] == "spread" or "reference_rate" in tranche
        self.reference = F(tranche["reference_rate"]) if self.floats else 0
        self.is_daily = tranche.get("compounding") == "daily"
        self.current = F(tranche.get("coupon_rate", self.reference))
        self.is_new = "coupon_rate" not in tranche and not (self.floats and tranche["issued_at"] == "discount")

    @property
    def accrued(self):
        return (half_up(F(self.t["accrued_rate"]), 2) if self.is_daily else self.current) * self.days / 360

    def payments(self, weighted):
        if self.is_daily:
            day = 1 + self.reference / 36000
            so_far = 1 + F(self.t["accrued_rate"]) * self.days / 36000
            first, later = 100 * (so_far * day ** (self.period - self.days) - 1), 100 * (day**self.period - 1)
        else:
            rates = [self.reference + weighted] * 2 if self.is_new else [self.current, self.reference or self.current]
            first, later = (rate * self.period / 360 for rate in rates)
        coupons = [first] + [later] * (self.left - 1)
        return [*coupons[:-1], coupons[-1] + 100]

    def price(self, quote, weighted):
        rate = (self.reference + quote) / 36000
        growth = (1 + rate) ** self.period if self.is_daily else 1 + rate * self.period
        at_last_coupon = sum(paid / growth**number for number, paid in enumerate(self.payments(weighted), 1))
        # Without the last digits of the root, which would spoil an exact half.
        return half_up(at_last_coupon * root(growth, self.days, self.period) - self.accrued, 60)


class Naive:
    def __init__(self, document, rules, tranche):
        self.doc, self.rules, self.t = document, rules, tranche
        self.unit, self.multiple = int(rules["award_unit"]), int(rules["bid_multiple"])
        self.udi = F(document["udi_value"]) if tranche.get("currency") == "UDI" else 1
        self.places = rules["price_quote_decimals" if tranche["quote_type"] == "price" else "quote_decimals"]
        self.bond = Bond(tranche) if "coupon_days" in tranche else None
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
        if bid["quote"] == "NC":
            if rules["non_competitive_percent"] is None:
                return "non_competitive_not_allowed"
        elif (bid["quote"] * 10**self.places).denominator != 1:
            return "quote_decimals"
        elif "max_quote" in self.t and bid["quote"] > F(self.t["max_quote"]):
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
        in_udis = {each["ticker"] for each in self.doc["tranches"] if each.get("currency") == "UDI"}
        unquoted = sum(
            each["amount"] * (F(self.doc["udi_value"]) if each["ticker"] in in_udis else 1)
            for each in [*earlier, bid]
            if each["quote"] == "NC"
        )
        if rules["non_competitive_maximum"] and unquoted > rules["non_competitive_maximum"]:
            return "over_non_competitive_maximum"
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
        if self.bond:
            return half_up(t["face_value"] * self.bond.price(quote, weighted) / 100, self.rules["price_decimals"])

        def interest(rate):
            return (rate + (F(t["reference_rate"]) if kind == "spread" else 0)) / 100 * t["term_days"] / 360

        if kind == "discount_rate":
            exact = 1 - interest(quote)
        else:
            exact = (1 + interest(weighted) if t["issued_at"] == "par" else 1) / (1 + interest(quote))
        return half_up(t["face_value"] * exact, self.rules["price_decimals"])

    def pro_rata(self, amount, asked):
        exact = {folio: F(amount * each, sum(asked.values())) for folio, each in asked.items()}
        won = {folio: floor(share / self.unit) * self.unit for folio, share in exact.items()}
        while sum(won.values()) < amount:
            won[max(exact, key=lambda folio: (exact[folio] - won[folio], -folio))] += self.unit
        return won

    def option(self, bids, awards, bidder):
        won = sum(
            row[1] for bid, row in zip(bids, awards, strict=True) if bid["bidder"] == bidder and bid["quote"] != "NC"
        )
        return floor(won * F(self.rules["option_percent"] or 0) / 100 / self.multiple) * self.multiple

    def allocate(self, bids, size, limit, underwrite):
        unquoted = {bid["folio"]: bid["amount"] for bid in bids if bid["quote"] == "NC"}
        room = floor(F(self.rules["non_competitive_percent"] or 0) * size / 100 / self.unit) * self.unit
        first = unquoted if sum(unquoted.values()) <= room else self.pro_rata(room, unquoted)
        size -= sum(first.values())
        quoted = [bid for bid in bids if bid["folio"] not in unquoted]
        eligible = [bid for bid in quoted if limit is None or self.sign * bid["quote"] <= self.sign * limit]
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
            won, left = won | self.pro_rata(left, asked), 0
        winners = [bid for bid in bids if won[bid["folio"]]]
        if not winners:
            return {"issued": 0, "cut": None, "bids": [(self.asks(bid, self.announced), 0, None, 0) for bid in bids]}
        cut = self.sign * max(self.sign * bid["quote"] for bid in winners)
        bought = left if underwrite else 0
        issued = sum(won.values()) + bought
        paid = {bid["folio"]: cut if self.doc["pricing"] == "uniform" else bid["quote"] for bid in winners}
        weighted = half_up((sum(paid[folio] * won[folio] for folio in paid) + cut * bought) / issued, self.places)
        won, paid, issued = won | first, paid | dict.fromkeys(first, weighted), issued + sum(first.values())
        per_hundred = self.bond.accrued if self.bond else F(self.t["coupon_rate"]) * self.t["accrued_days"] / 360
        accrued = self.t["face_value"] * per_hundred / 100
        udi = F(self.doc.get("settlement_udi_value") or self.udi) if self.udi != 1 else 1
        rows = []
        for bid in bids:
            amount = won[bid["folio"]]
            price = self.price(paid[bid["folio"]], weighted) if amount else None
            cash = half_up(F(amount, self.t["face_value"]) * (price + accrued) * udi, 2) if amount else 0
            rows.append((self.asks(bid, size), amount, price, cash))
        return {"issued": issued, "cut": cut, "weighted_quote": weighted, "underwritten": bought, "bids": rows}
