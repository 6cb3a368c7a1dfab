"""The one reader of the sheets that people give: of bids, of orders and of clients."""
