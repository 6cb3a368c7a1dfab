"""After the awards: settlement, filings, documents, history and the timeline."""
