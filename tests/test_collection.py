"""Each test process collects the tests for itself, and none runs unless all have found the same names."""

import os
import subprocess
import sys

import pytest

# The time at which a workbook is saved changes its length now and then. A comment in the archive changes it for sure.
_COLLECT = """
import os, sys, zipfile, pytest

def with_a_comment(self, *arguments, plain=zipfile.ZipFile.__init__, **options):
    plain(self, *arguments, **options)
    if self.mode == "w":
        self.comment = b" " * int(os.environ["PYTHONHASHSEED"])

zipfile.ZipFile.__init__ = with_a_comment
sys.exit(pytest.main(["--collect-only", "-q", "-p", "no:cacheprovider"]))
"""


def names(root, seed):
    command, environment = [sys.executable, "-c", _COLLECT], os.environ | {"PYTHONHASHSEED": seed}
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return [line for line in done.stdout.splitlines() if "::" in line]


@pytest.mark.drill
def test_no_name_depends_on_a_workbooks_bytes_or_on_the_order_of_a_set(request):
    first = names(request.config.rootpath, "1")
    assert request.node.nodeid in first
    assert names(request.config.rootpath, "100") == first
