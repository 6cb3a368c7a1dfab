"""Documents as PDF."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.enums import TA_CENTER, TA_JUSTIFY, TA_RIGHT
from reportlab.lib.pagesizes import landscape, letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, Image, KeepTogether, Paragraph, SimpleDocTemplate, Spacer, Table

from formats.documents import Document, Letterhead, Section
from formats.pdf_tables import LEAST_PIECE_OF_A_ROW, RULE, tables_of
from formats.pdf_text import BOLD, REGULAR, printable, wrapped

_INK, _MUTED, _STAMP = colors.HexColor("#14283c"), colors.HexColor("#55626f"), colors.HexColor("#9a3412")
_CELL = ParagraphStyle("cell", fontName=REGULAR, fontSize=9.5, leading=12)
_BODY = ParagraphStyle("body", _CELL, fontSize=10, leading=13.2, spaceAfter=6, alignment=TA_JUSTIFY)
_LABEL = ParagraphStyle("label", _CELL, fontName=BOLD)
_HEADING = ParagraphStyle("heading", _LABEL, fontSize=11.5, leading=14, spaceBefore=9, spaceAfter=4, textColor=_INK)
_TITLE = ParagraphStyle("title", _LABEL, fontSize=18, leading=22, textColor=_INK)
_SUBTITLE = ParagraphStyle("subtitle", _CELL, fontSize=11.5, leading=15, spaceAfter=10, textColor=_MUTED)
_SENDER = ParagraphStyle("sender", _LABEL, alignment=TA_RIGHT, textColor=_INK)
_ADDRESS = ParagraphStyle("address", _CELL, fontSize=8.5, leading=10.5, alignment=TA_RIGHT, textColor=_MUTED)
_CAPTION = ParagraphStyle("caption", _CELL, alignment=TA_CENTER)
_LOGO_BOX = (170, 46)
# What a page's frame keeps free on each side.
_INSET = 6
_FLUSH: Any = [("LEFTPADDING", (0, 0), (0, -1), 0), ("RIGHTPADDING", (-1, 0), (-1, -1), 0)]


def to_pdf(document: Document) -> bytes:
    out = io.BytesIO()
    size, margin = (landscape(letter), 30) if document.wide else (letter, 54)
    page = SimpleDocTemplate(
        out,
        pagesize=size,
        title=f"{document.title} · {document.subtitle}",
        author=document.letterhead.name if document.letterhead else "",
        lang="es-MX",
        initialFontName=REGULAR,
        leftMargin=margin,
        rightMargin=margin,
        topMargin=38,
        bottomMargin=44,
    )
    width = page.width - 2 * _INSET
    story: list[Flowable] = [*_letterhead(document.letterhead, width)] if document.letterhead else []
    story += [_text(document.title, _TITLE), _text(document.subtitle, _SUBTITLE)]
    for section in document.sections:
        story.extend(_flow(section, width, 7.5 if document.wide else 9))
    decorate = partial(_decorate, document, size, margin + _INSET)
    page.build(story, onFirstPage=decorate, onLaterPages=decorate)
    return out.getvalue()


def _decorate(document: Document, size: tuple[float, float], margin: float, canvas: Canvas, _page: object) -> None:
    name = wrapped(printable(f"{document.title} · {document.subtitle}"), REGULAR, 8, size[0] - 2 * margin - 30)
    canvas.setFont(REGULAR, 8)
    canvas.setFillColor(_MUTED)
    canvas.drawString(margin, 28, name.partition("\n")[0])
    canvas.drawRightString(size[0] - margin, 28, str(canvas.getPageNumber()))
    canvas.setFont(BOLD, 10)
    canvas.setFillColor(_STAMP)
    canvas.drawCentredString(size[0] / 2, size[1] - 28, document.stamp)


def _text(text: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph("<br/>".join(escape(printable(line)) for line in text.split("\n")), style)


def _letterhead(head: Letterhead, width: float) -> Iterator[Flowable]:
    logo = Image(io.BytesIO(head.logo), *_LOGO_BOX, kind="proportional", hAlign="LEFT") if head.logo else ""
    sender = [_text(head.name, _SENDER), *(_text(line, _ADDRESS) for line in head.lines)]
    style: Any = [("VALIGN", (0, 0), (-1, -1), "MIDDLE"), ("LINEBELOW", (0, 0), (-1, -1), 0.8, _INK), *_FLUSH]
    style.append(("BOTTOMPADDING", (0, 0), (-1, -1), 7))
    yield _table([[logo, sender]], [_LOGO_BOX[0] + 10, width - _LOGO_BOX[0] - 10], style)
    yield Spacer(0, 12)


def _table(rows: Sequence[list[Any]], widths: Sequence[float], style: Any) -> Table:
    """Without a font of ours, even an empty cell would name one that is not embedded."""
    return Table(
        rows, colWidths=widths, style=[("FONT", (0, 0), (-1, -1), REGULAR), *style], splitInRow=LEAST_PIECE_OF_A_ROW
    )


def _flow(section: Section, width: float, font_size: float) -> Iterator[Flowable]:
    if section.heading:
        yield CondPageBreak(70)
        yield _text(section.heading, _HEADING)
    yield from (_text(each, _BODY) for each in section.lead)
    if section.facts:
        facts = [[_text(name, _LABEL), _text(value, _CELL)] for name, value in section.facts]
        style: Any = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE), *_FLUSH]
        yield _table(facts, [165, width - 165], style)
        yield Spacer(0, 8)
    if section.columns:
        yield from tables_of(section, width, font_size)
        yield Spacer(0, 9)
    paragraphs: list[Flowable] = [_text(each, _BODY) for each in section.paragraphs]
    if section.signatures:
        # A signature on a page of its own would vouch for nothing.
        paragraphs[-1:] = [KeepTogether([*paragraphs[-1:], Spacer(0, 30), _signatures(section.signatures, width)])]
    yield from paragraphs


def _signatures(captions: Sequence[str], width: float) -> Table:
    cells = [cell for caption in captions for cell in ("", _text(caption, _CAPTION))][1:]
    line = min(230, (width - 30 * (len(captions) - 1)) / len(captions))
    style: Any = [("LINEABOVE", (index, 0), (index, 0), 0.6, _INK) for index in range(0, len(cells), 2)]
    widths = [30 if index % 2 else line for index in range(len(cells))]
    return _table([cells], widths, [("VALIGN", (0, 0), (-1, -1), "TOP"), *style])
