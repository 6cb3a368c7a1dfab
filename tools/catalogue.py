"""Keeps the Spanish catalogue in step with the source, without gettext: `python -m tools.catalogue`.

It adds new strings to the .po file, drops unused ones, lists those still untranslated, and writes the .mo file.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import polib

ROOT = Path(__file__).resolve().parent.parent
PO = ROOT / "auction_platform/locale/es_MX/LC_MESSAGES/django.po"
_PACKAGES = (
    "engine",
    "formats",
    "proof",
    "journal",
    "web",
    "participants",
    "notices",
    "bids",
    "allocation",
    "orders",
    "exchange",
    "trading",
    "auction_platform",
)
# What these say goes to a terminal, in English.
_FOR_TERMINAL = (
    "auction_platform/asgi.py",
    "auction_platform/checkout.py",
    "auction_platform/backup",
    "auction_platform/commands",
    "auction_platform/deployment",
    "auction_platform/stack",
    "journal/keys.py",
    "trading/gateway/feeds.py",
)
_GETTEXT = {"_", "gettext", "gettext_lazy"}
_REFUSALS = {"Refused", "BadInput", "Forbidden", "NotFound", "Conflict", "Throttled", "Unavailable", "Unproven"}
_TAG = re.compile(r"""{% t (?:"([^"]*)"|'([^']*)')""")


def source_strings() -> set[str]:
    modules = [path for package in _PACKAGES for path in (ROOT / package).rglob("*.py")]
    on_screen = [path for path in modules if not str(path.relative_to(ROOT)).startswith(_FOR_TERMINAL)]
    templates = (ROOT / "templates").rglob("*.html")
    return {
        *(text for path in on_screen for text in _in_module(path)),
        *(double or single for path in templates for double, single in _TAG.findall(path.read_text())),
    }


def _in_module(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            marked = node.args[:1] if node.func.id in _GETTEXT else node.args[1:2] if node.func.id in _REFUSALS else []
            yield from (each.value for each in marked if isinstance(each, ast.Constant) and isinstance(each.value, str))


def main() -> None:
    known = {entry.msgid: entry.msgstr for entry in polib.pofile(str(PO))}
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.metadata = {"Language": "es_MX", "Content-Type": "text/plain; charset=UTF-8"}
    catalogue.extend(polib.POEntry(msgid=text, msgstr=known.get(text, "")) for text in sorted(source_strings()))
    catalogue.save(str(PO))
    catalogue.save_as_mofile(str(PO.with_suffix(".mo")))
    missing = [entry.msgid for entry in catalogue.untranslated_entries()]
    sys.exit("Untranslated:\n" + "\n".join(missing) if missing else 0)


if __name__ == "__main__":
    main()
