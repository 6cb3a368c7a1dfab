"""An auction's terms, from the draft to publication."""
