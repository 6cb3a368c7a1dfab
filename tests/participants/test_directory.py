import re

from tests.support.cast import ok
from tests.support.forms import words_in


def test_the_log_and_a_refusal_speak_in_the_words_of_the_forms(cast):
    values = {"slug": f"nandu-{cast.suffix}", "name": f"Ñandú {cast.suffix}", "kind": "fund", "credit_line": "5000000"}
    ok(cast.administrator.post("/institutions", values | {"specially_authorised": False}))
    log = words_in(cast.administrator.pages.get("/directory")).partition("Últimos cambios")[2]
    assert f"Institución: Ñandú {cast.suffix} · Nombre: Ñandú {cast.suffix} · Tipo: Fondo de inversión" in log
    assert "$5,000,000 · Autorización especial para participar: No" in log
    assert re.findall(r"\b(?:True|False|may_\w+|is_active|credit_line|specially_authorised)\b", log) == []
    page = words_in(cast.administrator.pages.post("/institutions/form", data={"slug": "Banco Fábula"}))
    assert "Nombre corto: Use minúsculas sin acentos" in page and "Razón social: Falta este dato." in page


def test_a_search_takes_any_text_as_text(cast):
    name = cast.alpha.firm
    for typed, is_found in (
        (name.upper(), True),
        (f"ÁLFA {cast.suffix}", True),
        (f"a.fa {cast.suffix}", False),
        ("([\\", False),
    ):
        page = cast.administrator.pages.get("/directory", params={"q": f"{typed}\x01"})
        assert (page.status_code, name in words_in(page).partition("Últimos cambios")[0]) == (200, is_found)
