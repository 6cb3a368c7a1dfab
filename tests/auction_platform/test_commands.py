import json
import resource
import subprocess

import pytest

from tests.support.commands import ROOT, clean_environment, command_line, run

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
        (["../tests/formats/libreoffice/styled.xlsx", "bids.csv"], "not valid JSON: line 1 is not UTF-8 text.\n"),
        (["decision.json", "bids.csv"], "rulebook"),
    ],
)
def test_a_bad_file_gets_a_message_and_exit_2(arguments, words):
    done = run("allocate", *arguments, cwd=ROOT / "examples")
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr, done.stdout) == (2, True, False, "")


def test_allocate_says_what_it_made_of_the_sheet(tmp_path):
    (tmp_path / "b.csv").write_text("Postor,Tasa,Monto,Estatus,Nota\nA,1,100000,Anulada\nB,1,100000\nTotal,,100000\n")
    assert run("allocate", ROOT / "examples/terms.json", tmp_path / "b.csv").stderr.splitlines() == [
        "Columns used: «Postor», «Tasa», «Monto», «Estatus».",
        "Columns ignored: «Nota».",
        "Rows left out as cancelled: 2.",
        "Rows left out as totals or notes: 4.",
    ]


def within_200_megabytes(bids):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (200 * 2**20,) * 2)

    command = command_line("allocate", ROOT / "examples/terms.json", bids)
    done = subprocess.run(command, capture_output=True, text=True, env=clean_environment(), preexec_fn=cap)
    return done.returncode, done.stderr


def test_under_a_cap_on_memory_a_small_file_is_read_and_any_other_gets_one_line(tmp_path):
    assert within_200_megabytes(ROOT / "tests/formats/libreoffice/styled.xlsx")[0] == 0
    long, large = tmp_path / "long.csv", tmp_path / "large.csv"
    long.write_text("postor,tasa,monto\n" + "Ceiba,1.2,100000\n" * 1_000_001)
    assert within_200_megabytes(long) == (2, f"{long}: The file has more than 1,000,000 rows.\n")
    for megabytes, said in ((190, "There is not enough memory"), (201, f"{large}: The file is larger than 200 MB")):
        with large.open("wb") as sparse:
            sparse.truncate(megabytes * 2**20)
        code, error = within_200_megabytes(large)
        assert (code, error.startswith(said), error.count("\n")) == (2, True, 1), error
