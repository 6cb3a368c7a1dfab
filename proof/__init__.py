"""The signed formats (receipts, seals, proofs) and their offline check. No Django, no database."""
