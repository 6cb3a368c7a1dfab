"""Empty sheets of clients and of orders, with their headings."""

from bids.blank_sheets import template_headings
from notices.viewers import Viewer
from orders import client_sheets, sheets
from participants.access import by
from participants.models import Person, Role
from web import downloads
from web.downloads import Download


@by(Role.SYNDICATE)
def client_template(*, actor: Person) -> Download:
    return downloads.sheet("clientes", "xlsx", client_sheets.HEADINGS, [])


@by(Role.SYNDICATE)
def order_template(*, viewer: Viewer) -> Download:
    of_bids = [name for name in template_headings(viewer) if name not in ("Cliente", "Contrato", "Promotor")]
    return downloads.sheet("ordenes", "xlsx", [*sheets.HEADINGS, *of_bids], [])


@by(Role.SYNDICATE)
def option_order_template(*, viewer: Viewer) -> Download:
    """An empty sheet of clients' instructions under the option."""
    tranche = ["Emisión"] if len(viewer.terms.tranches) > 1 else []
    return downloads.sheet("ordenes-opcion", "xlsx", ["Contrato", *tranche, "Monto", "Ordenante", "Medio"], [])
