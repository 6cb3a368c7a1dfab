import re

import pytest

from tests.support.commands import ROOT

_FOLDERS = "|".join(each.name for each in ROOT.iterdir() if each.name.isidentifier())
_PATH = re.compile(rf"`((?:{_FOLDERS})/[\w./-]*)`")


@pytest.mark.parametrize("page", ["architecture", "development"])
def test_every_file_that_the_map_names_exists(page):
    named = _PATH.findall((ROOT / f"docs/{page}.md").read_text())
    assert len(named) > 3
    assert [each for each in named if not (ROOT / each).exists()] == []
