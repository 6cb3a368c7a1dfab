"""Bids: entry, folios, receipts, drafts, and capture by the control desk."""
