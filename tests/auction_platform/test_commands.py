import json

import pytest

from tests.support.commands import ROOT, run

EXAMPLE = ("allocate", "terms.json", "bids.csv")


def allocate(*more, **options):
    return run(*EXAMPLE, *more, cwd=ROOT / "examples", **options)


def test_the_example_prints_a_table_and_json():
    assert "Bursátil Leyenda   1.60  40,000,000  20,000,000" in allocate().stdout
    (tranche,) = json.loads(allocate("--decision", "decision.json", "--format", "json").stdout)["tranches"]
    assert (tranche["issued"], tranche["cut"], tranche["bids"][5]["price"]) == ("60000000", "1.55", None)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_result_can_be_allocated_again(kind, tmp_path):
    (tmp_path / "again").write_bytes(allocate("--format", kind, text=False).stdout)
    again = run("allocate", ROOT / "examples/terms.json", tmp_path / "again", "--format", "json")
    assert again.stdout == allocate("--format", "json").stdout != ""


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["bids.csv", "bids.csv"], "not valid JSON"),
        (["terms.json", "terms.json"], "heading"),
        (["terms.json", "."], "directory"),
        (["decision.json", "bids.csv"], "rulebook"),
    ],
)
def test_a_bad_file_gets_a_message_and_exit_2(arguments, words):
    done = run("allocate", *arguments, cwd=ROOT / "examples")
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr, done.stdout) == (2, True, False, "")
