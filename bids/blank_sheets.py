"""The empty sheet of bids, to fill in away from the screen."""

from notices.viewers import Viewer
from web import downloads
from web.downloads import Download


def template_headings(viewer: Viewer) -> list[str]:
    """In Spanish whatever the language, since the reader takes both."""
    terms, kinds = viewer.terms, {tranche.quote_type for tranche in viewer.terms.tranches}
    names = {"rate": "Tasa (%)", "spread": "Sobretasa (%)", "discount_rate": "Tasa de descuento (%)", "price": "Precio"}
    return [
        *(["Emisión"] if len(terms.tranches) > 1 else []),
        names[kinds.pop()] if len(kinds) == 1 else "Cotización",
        "Monto",
        *(["Porcentaje"] if terms.rules.percent_step else []),
        *(["Cliente", "Contrato", "Promotor"] if terms.rules.client_bids else []),
    ]


def bid_template(*, viewer: Viewer) -> Download:
    """An empty sheet with the headings that this auction takes."""
    return downloads.sheet("posturas", "xlsx", template_headings(viewer), [])


def option_template(*, viewer: Viewer) -> Download:
    """An empty sheet of take-ups under the option, which have an amount and no quote."""
    kept = ("Emisión", "Monto", "Cliente", "Contrato", "Promotor")
    return downloads.sheet("opcion", "xlsx", [each for each in template_headings(viewer) if each in kept], [])
