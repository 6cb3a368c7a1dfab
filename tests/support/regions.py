"""A page's live regions, in a form that can be compared."""

from lxml import html


def plain(region):
    """A form is the page's own: a push only says whether there should be one."""
    if region.get("id") in ("entry", "received"):
        return region.get("data-live")
    for token in region.xpath(".//input[@name='csrfmiddlewaretoken']"):
        token.drop_tree()
    return " ".join(html.tostring(region, encoding="unicode", with_tail=False).split())
