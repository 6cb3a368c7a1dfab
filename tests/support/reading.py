import io
import zipfile
from functools import lru_cache

from openpyxl import load_workbook
from pypdf import PdfReader


@lru_cache(maxsize=256)
def text_of(content):
    """What a person would read in a page, a PDF or a workbook."""
    if content.startswith(b"%PDF"):
        return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())
    if content.startswith(b"PK") and not (files := files_in(content)).keys() & {"xl/workbook.xml"}:
        return " ".join(map(text_of, files.values()))
    if content.startswith(b"PK"):
        return " ".join(str(cell) for row in load_workbook(io.BytesIO(content)).active.values for cell in row)
    return content.decode()


def files_in(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def lacking(content, *phrases):
    return [each for each in phrases if each not in text_of(content)]


def images_in(content):
    return len(PdfReader(io.BytesIO(content)).pages[0].images)
