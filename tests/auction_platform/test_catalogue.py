from string import Formatter

import polib

from tools.catalogue import PO, source_strings


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_every_string_is_translated_with_its_own_fields_and_compiled():
    translated = {entry.msgid: entry.msgstr for entry in polib.pofile(str(PO)).translated_entries()}
    assert set(translated) == source_strings(), "run python -m tools.catalogue"
    assert [text for text in translated if fields(text) != fields(translated[text])] == []
    assert {entry.msgid: entry.msgstr for entry in polib.mofile(str(PO.with_suffix(".mo")))} == translated
