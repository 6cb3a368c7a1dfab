import re

import pytest
import yaml

from benchmarks.cluster import patroni
from tests.support.commands import ROOT

_FOLDERS = "|".join(each.name for each in ROOT.iterdir() if each.name.isidentifier())
_PATH = re.compile(rf"`((?:{_FOLDERS})/[\w./-]*)`")


@pytest.mark.parametrize("page", ["architecture", "development"])
def test_every_file_that_the_map_names_exists(page):
    named = _PATH.findall((ROOT / f"docs/{page}.md").read_text())
    assert len(named) > 3
    assert [each for each in named if not (ROOT / each).exists()] == []


def test_the_failover_settings_in_the_manual_are_the_drills():
    (settings,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.S)
    assert yaml.safe_load(settings) == patroni.SETTINGS
