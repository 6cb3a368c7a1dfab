"""Programmes, and an auction's dates."""
