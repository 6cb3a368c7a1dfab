import io
from functools import lru_cache

from openpyxl import load_workbook
from pypdf import PdfReader


@lru_cache(maxsize=256)
def text_of(content):
    """What a person would read in a page, a PDF or a workbook."""
    if content.startswith(b"%PDF"):
        return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())
    if content.startswith(b"PK"):
        return " ".join(str(cell) for row in load_workbook(io.BytesIO(content)).active.values for cell in row)
    return content.decode()
