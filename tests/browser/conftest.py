import os
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.conf import settings
from playwright.sync_api import expect, sync_playwright

from tests.support.chromium import HOW_TO_GET_ONE, find_chromium

_WCAG = {
    "runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]},
    "resultTypes": ["violations"],
}
# The address bar's pop-ups cost a second for each window. This list replaces Playwright's, so it also names what
# would otherwise reach the network or get in a test's way.
_FEATURES_OFF = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PreconnectToSearch,Translate,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,PaintHolding,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose"
)
_CUT_TABLES = """[...document.querySelectorAll("table")]
    .filter((table) => table.parentElement.scrollWidth > table.parentElement.clientWidth + 1)
    .map((table) => table.rows[0].innerText)"""
_SPLIT_FIGURES = r"""() => {
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range(), split = [];
    while (texts.nextNode()) for (const found of texts.currentNode.data.matchAll(/\d{1,3}(,\d{3})+(\.\d+)?/g)) {
        range.setStart(texts.currentNode, found.index);
        range.setEnd(texts.currentNode, found.index + found[0].length);
        if (new Set([...range.getClientRects()].map((box) => box.top)).size > 1) split.push(found[0]);
    }
    return split;
}"""
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def chromium():
    if find_chromium() is None:
        pytest.skip(HOW_TO_GET_ONE)
    # Playwright runs an event loop in this thread, which Django would take for async code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", f"--disable-features={_FEATURES_OFF}"]
        yield playwright.chromium.launch(executable_path=find_chromium(), args=flags)


@pytest.fixture
def browse(chromium, cast):
    """Opens a signed-in page. A script error, or anything that the content security policy blocks, fails the test."""
    contexts, errors = [], []

    def open_page(actor, path="/", width=1360, prepare=None, is_phone=False):
        context = chromium.new_context(
            base_url=settings.PUBLIC_URL,
            viewport={"width": width, "height": 600 if is_phone else 850},
            locale="es-MX",
            has_touch=is_phone,
            is_mobile=is_phone,
        )
        contexts.append(context)
        if actor:
            context.add_cookies(
                [{"name": "sessionid", "value": actor.pages.cookies["sessionid"], "url": settings.PUBLIC_URL}]
            )
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: "Content Security Policy" in message.text and errors.append(message.text))
        if prepare:
            prepare(page)
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture(scope="session")
def examine():
    """Holds a page to WCAG 2.1 AA and to its window's width. With SCREENSHOTS set to a folder, it saves a picture."""
    axe = Axe()

    def check(page, name):
        page.wait_for_load_state()
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder, re.sub(r"\W+", "-", name) + ".png"), full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{name} is wider than the window"
        assert page.evaluate(_CUT_TABLES) == [], f"{name} cuts a column off"
        assert page.evaluate(_SPLIT_FIGURES) == [], f"{name} breaks a figure over two lines"
        found = axe.run(page, options=_WCAG).response["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], name

    return check
