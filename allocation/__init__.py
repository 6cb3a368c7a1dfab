"""The close, the books, the decision, awards, pushes and the proof; and the auction's own page."""
