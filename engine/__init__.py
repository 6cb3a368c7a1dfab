"""The auction rules as plain functions over frozen values: no Django, no clock, no I/O.

The names exported here are a public interface; the modules behind them are internal.
"""

from engine.bids import Bid, InvalidBid, check_bid, screen_bids
from engine.clearing import Award, Result, TrancheResult, allocate
from engine.decision import Decision, TrancheDecision, default_decision, parse_decision
from engine.errors import Refused
from engine.quotes import NON_COMPETITIVE
from engine.results import result_to_json
from engine.terms import Terms, Tranche, parse_terms

__all__ = [
    "NON_COMPETITIVE",
    "Award",
    "Bid",
    "Decision",
    "InvalidBid",
    "Refused",
    "Result",
    "Terms",
    "Tranche",
    "TrancheDecision",
    "TrancheResult",
    "allocate",
    "check_bid",
    "default_decision",
    "parse_decision",
    "parse_terms",
    "result_to_json",
    "screen_bids",
]
