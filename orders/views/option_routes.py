"""Routes for clients' orders under the option."""

from engine import schema
from formats.exports import XLSX_TYPE
from notices.views.scopes import AT_WINDOW, IN_AUCTION
from orders import blank_sheets, option_orders
from orders.views.option_page import option_orders_page
from web.endpoints import Endpoint
from web.lanes import Lane, SheetForm, page

ENDPOINTS = [
    Endpoint(scope=IN_AUCTION, name="option_orders", path="option/orders", call=option_orders.list_shares),
    Endpoint(
        scope=AT_WINDOW,
        name="take_up_orders",
        path="option/orders",
        method="POST",
        call=option_orders.take_up_orders,
        status=201,
        keyed=True,
        lane=Lane.BIDS,
        document=schema.shape_of(option_orders.read_signed),
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="option_order_template",
        path="option/orders/template.xlsx",
        call=blank_sheets.option_order_template,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
]
PAGES = [
    page(
        "auctions/<uuid:auction_id>/option/orders",
        option_orders_page,
        "option_orders",
        posts=SheetForm(Lane.BIDS, ("sign",)),
    )
]
