"""From the issuer's choice to the awards."""
