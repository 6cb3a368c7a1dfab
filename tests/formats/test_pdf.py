import io
from itertools import pairwise

from pypdf import PdfReader

from formats.documents import Document, Section
from formats.pdf import to_pdf
from tests.support.reading import text_of


def test_names_print_in_an_embedded_font_and_a_missing_letter_is_spelt_out():
    content = to_pdf(Document("Dvořák, Łódź y Ελλάς", "", [Section(facts=[("Nombre", "Çelik 株")])]))
    assert text_of(content).endswith("Dvořák, Łódź y Ελλάς Nombre Çelik [U+682A]")
    fonts = [each.get_object() for each in PdfReader(io.BytesIO(content)).pages[0]["/Resources"]["/Font"].values()]
    assert fonts
    assert all("/FontFile2" in each["/FontDescriptor"] for each in fonts)


def test_long_cells_wrap_and_leave_every_figure_whole():
    name = "Operadora de Fondos de Inversión del Unicornio Azul, S.A. de C.V. " * 2
    row = [name, "341,250,000,000.00", "X" * 90, "341,250,000,000.00"]
    content = to_pdf(Document("Tabla", "", [Section(columns=list("ABCD"), rows=[row], text_columns=(0, 2))]))
    starts = []

    def note(text, placed, matrix, *_font):
        starts.extend([placed[4] + matrix[4]] if text.strip() == row[1] else [])

    PdfReader(io.BytesIO(content)).pages[0].extract_text(visitor_text=note)
    assert (text_of(content).count(row[1]), text_of(content).count("X")) == (2, 90)
    assert all(0 < left < right < 612 for left, right in pairwise(starts))


def test_a_row_taller_than_the_page_goes_on_to_the_next():
    tall = "\n".join(["債" * 20] * 60)
    section = Section(facts=[("Nombre", tall)], columns=["A", "B"], rows=[["1", tall], ["2", "fin"]], text_columns=(1,))
    text = text_of(to_pdf(Document("Tabla", "", [section])))
    assert (text.count("]"), text.endswith("2 fin")) == (2400, True)
