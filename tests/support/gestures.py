"""What a person does at a page."""

import re


def mailed_code(actor):
    return re.search(r"\w{4}-\w{4}-\w{4}-\w{4}(?=\n)", actor.mail("código")[0]["body"])[0]


def field(page, name):
    return page.locator(f'[id="{name}"]')


def press(page, name):
    _click(page, "button", name)


def follow(page, name):
    _click(page, "link", name)


def _click(page, role, name):
    """A click returns as soon as the next page starts to arrive, before it can be typed into or examined."""
    page.get_by_role(role, name=name).first.click()
    page.wait_for_load_state()


def type_bids(page, *bids):
    for index, (quote, amount) in enumerate(bids):
        field(page, f"bids.{index}.quote").fill(quote)
        field(page, f"bids.{index}.amount").fill(amount)


def type_keys(page, text):
    """Tabs and line breaks in the text are presses of Tab and Enter."""
    for piece in re.split(r"([\t\n])", text):
        page.keyboard.press({"\t": "Tab", "\n": "Enter"}[piece]) if piece in ("\t", "\n") else page.keyboard.type(piece)


def tab_to(page, selector):
    """Reach a control with the Tab key alone."""
    for _ in range(120):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the keyboard cannot reach {selector}")


def paste(page, rows, html=""):
    """Through the real clipboard, as Excel fills it."""
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    kinds = {"text/plain": "".join("\t".join(row) + "\r\n" for row in rows), **({"text/html": html} if html else {})}
    page.evaluate("kinds => navigator.clipboard.write([new ClipboardItem(kinds)])", kinds)
    page.keyboard.press("Control+V")


def column(page, name):
    """What a column of the grid holds, down to its last figure."""
    values = page.locator(f'.entry [name="{name}"]').evaluate_all("inputs => inputs.map(({ value }) => value)")
    return values[: max((index + 1 for index, value in enumerate(values) if value), default=0)]
