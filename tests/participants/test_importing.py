"""The directory from a sheet, and a natural person as a bidder."""

import pytest

from participants.models import Institution, Person
from tests.support.cast import Actor, ok, refused

HEAD = "Razón social;Tipo;Cuenta Indeval;Nombre;Correo electrónico;Tel.;Perfil;Firma"
ROWS = (
    "Banco Ñu {n}, S.A.;Banco;020020002;Ana Cuento;ana{n}@tests.example;(55) 5555-0130;Inversionista;Sí",
    "BANCO ÑU {n} SA;;;Beto Mito;beto{n}@tests.example;;Inversionista;",
    "Fondo Hada {n};Fondo de inversión;;;;;;",
)


def send(cast, *rows):
    content = "\r\n".join([HEAD, *rows]).format(n=cast.suffix).encode("cp1252")
    return cast.administrator.api.post("/directory/import", files={"sheet": ("directorio.csv", content)})


def counts(answer):
    return [ok(answer)[each] for each in ("institutions_added", "people_added", "changed")]


def test_a_sheet_adds_what_is_new_and_the_same_again_changes_nothing(cast):
    assert counts(send(cast, *ROWS)) == [2, 2, 0]
    bank = Institution.objects.get(slug=f"banco-nu-{cast.suffix}")
    assert (bank.kind, bank.indeval_account) == ("bank", "020020002")
    assert list(bank.people.order_by("name").values_list("name", "phone", "may_sign")) == [
        ("Ana Cuento", "55 5555 0130", True),
        ("Beto Mito", "", False),
    ]
    assert counts(send(cast, *ROWS)) == [0, 0, 0]
    assert counts(send(cast, ROWS[0].replace("0130", "0131"))) == [0, 0, 1]


@pytest.mark.parametrize(
    ("old", "new"), [("Inversionista;Sí", "Administrador;"), (";Sí", ";No"), (";Banco;", ";Afore;")]
)
def test_a_sheet_never_changes_what_someone_is_or_may_do(cast, old, new):
    ok(send(cast, *ROWS))
    assert refused(send(cast, ROWS[0].replace(old, new)))[1] == "taken"


def test_bad_rows_are_all_named_and_nothing_is_added(cast):
    answer = send(cast, ROWS[0], "Otro {n};Cooperativa;;;;;;", "Otro {n};Banco;;Caro;caro@;;Trader;")
    assert [each["detail"][:5] for each in answer.json()["errors"]] == ["Row 3", "Row 4", "Row 4"]
    assert not Person.objects.filter(username=f"ana{cast.suffix}").exists()


def test_a_natural_person_bids_in_its_own_name_where_the_rules_admit_it(cast):
    given = {"name": "Irene Fábula", "username": f"irene.{cast.suffix}", "email": "irene@tests.example"}
    ok(cast.administrator.post("/individuals", given), 201)
    irene = Actor(Person.objects.get(username=given["username"]), cast)
    sale = cast.auction(irene)
    sale.bid(irene, ("1.00", 1))
    sale.close()
    sale.decide()
    assert [each["name"] for each in cast.coordinator.rows(f"{sale.path}/settlement")] == ["Irene Fábula"]
    closed = cast.draft(rulebook="banxico")
    assert (
        refused(cast.coordinator.post(f"{closed.path}/invitations", {"institution": irene.slug}))[1] == "not_eligible"
    )
