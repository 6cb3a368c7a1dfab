"""A page's form, sent back as a browser would send it."""

import html
import re

_HIDDEN = re.compile(r'<input\s+type="hidden"\s+name="([^"]+)"\s+value="([^"]*)"')


def hidden_in(response):
    return {name: html.unescape(value) for name, value in _HIDDEN.findall(response.text) if name != "next"}


def words_in(response):
    """The page's text, on one line."""
    main = response.text.partition("<main")[2].partition(">")[2].partition("</main>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", main)).split())


def confirm(actor, shown, **typed):
    """Post the form of the page that was `shown`, and give the page that follows."""
    return actor.pages.post(str(shown.url), data=hidden_in(shown) | typed, follow_redirects=True)


def ticks_in(response):
    """What ticking each of its warnings would post."""
    return re.findall(r'name="acknowledged"\s+value="(\w+)"', response.text)
