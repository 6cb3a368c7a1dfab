"""Documents as PDF."""

import io
from collections.abc import Iterator, Sequence
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.pagesizes import landscape, letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, Flowable, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from formats.documents import Document, Section

_INK, _RULE, _TINT = colors.HexColor("#14283c"), colors.HexColor("#c9d1d9"), colors.HexColor("#eef2f6")
_BODY = ParagraphStyle("body", fontName="Helvetica", fontSize=9, leading=12, spaceAfter=5)
_LABEL = ParagraphStyle("label", _BODY, fontName="Helvetica-Bold")
_HEADING = ParagraphStyle("heading", _LABEL, fontSize=11, leading=14, spaceBefore=10, textColor=_INK)
_TITLE = ParagraphStyle("title", _LABEL, fontSize=17, leading=21, textColor=_INK)
_SUBTITLE = ParagraphStyle("subtitle", _BODY, fontSize=11, leading=14, spaceAfter=8)
_MARGIN = 44
# One long table is split in time that grows with the square of its rows, so it goes in as many short ones.
_ROWS_IN_BLOCK = 240


def to_pdf(document: Document) -> bytes:
    out = io.BytesIO()
    size = landscape(letter) if document.wide else letter
    page = SimpleDocTemplate(
        out, pagesize=size, title=document.title, leftMargin=_MARGIN, rightMargin=_MARGIN, topMargin=50, bottomMargin=50
    )

    def decorate(canvas: Any, _: object) -> None:
        canvas.setFont("Helvetica", 7.5)
        canvas.drawString(_MARGIN + 6, 30, f"{document.title} · {document.subtitle}"[:150])
        canvas.drawRightString(size[0] - _MARGIN - 6, 30, str(canvas.getPageNumber()))
        canvas.setFont("Helvetica-Bold", 9)
        canvas.setFillColor(colors.HexColor("#9a3412"))
        canvas.drawCentredString(size[0] / 2, size[1] - 32, document.stamp)

    story: list[Flowable] = [Paragraph(escape(document.title), _TITLE), Paragraph(escape(document.subtitle), _SUBTITLE)]
    for section in document.sections:
        story.extend(_flow(section, page.width - 12, 6 if document.wide else 8))
    page.build(story, onFirstPage=decorate, onLaterPages=decorate)
    return out.getvalue()


def _flow(section: Section, width: float, font_size: int) -> Iterator[Flowable]:
    if section.heading:
        yield CondPageBreak(80)
        yield Paragraph(escape(section.heading), _HEADING)
    if section.facts:
        facts = [[Paragraph(escape(name), _LABEL), Paragraph(escape(value), _BODY)] for name, value in section.facts]
        style: Any = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LINEBELOW", (0, 0), (-1, -1), 0.3, _RULE)]
        yield Table(facts, colWidths=[width * 0.34, width * 0.66], style=style)
        yield Spacer(0, 6)
    if section.columns:
        yield from _tables(section, width, font_size)
        yield Spacer(0, 8)
    for text in section.paragraphs:
        yield Paragraph(escape(text), _BODY)


def _fit(section: Section, width: float, size: float) -> tuple[list[float], float]:
    """Column widths and a font size. Text wraps between words, a figure never does, and the font shrinks if it must."""
    least, wanted = [], []
    for index, heading in enumerate(section.columns):
        cells = {row[index] for row in section.rows}
        unbroken = {word for cell in cells for word in cell.split()} if index in section.text_columns else cells
        words = (stringWidth(word, "Helvetica-Bold", size) for word in heading.split())
        least.append(6 + max(*words, min(150, _widest(unbroken, size))))
        wanted.append(max(least[-1], 6 + min(150, _widest(cells, size))))
    if sum(least) >= width:
        return [each * width / sum(least) for each in least], size * width / sum(least)
    if sum(wanted) <= width:
        return [each * width / sum(wanted) for each in wanted], size
    share = (width - sum(least)) / (sum(wanted) - sum(least))
    return [low + (high - low) * share for low, high in zip(least, wanted, strict=True)], size


def _widest(texts: set[str], size: float) -> float:
    return max((stringWidth(text, "Helvetica", size) for text in texts), default=0)


def _tables(section: Section, width: float, size: float) -> Iterator[Flowable]:
    is_blank_form = bool(section.rows) and not any(any(row[1:]) for row in section.rows)
    if is_blank_form:
        widths = [30, *[(width - 30) / (len(section.columns) - 1)] * (len(section.columns) - 1)]
    else:
        widths, size = _fit(section, width, size)

    def wrapped(row: Sequence[str], font: str, columns: Sequence[int]) -> list[str]:
        return [
            "\n".join(simpleSplit(text, font, size, widths[i] - 5)) if i in columns and " " in text else text
            for i, text in enumerate(row)
        ]

    style: Any = [
        ("FONT", (0, 0), (-1, -1), "Helvetica", size, size + 2),
        ("FONT", (0, 0), (-1, 0), "Helvetica-Bold", size, size + 2),
        ("BACKGROUND", (0, 0), (-1, 0), _TINT),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, _RULE),
        ("LEFTPADDING", (0, 0), (-1, -1), 2.5),
        ("RIGHTPADDING", (0, 0), (-1, -1), 2.5),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("ALIGN", (0, 0), (-1, -1), "RIGHT"),
        *(("ALIGN", (i, 0), (i, -1), "LEFT") for i in section.text_columns),
    ]
    if is_blank_form:
        style += [("GRID", (0, 0), (-1, -1), 0.3, _RULE), ("BOTTOMPADDING", (0, 1), (-1, -1), 8)]
    head = wrapped(section.columns, "Helvetica-Bold", range(len(widths)))
    for start in range(0, len(section.rows) or 1, _ROWS_IN_BLOCK):
        if start:
            yield PageBreak()
        body = [wrapped(row, "Helvetica", section.text_columns) for row in section.rows[start : start + _ROWS_IN_BLOCK]]
        yield Table([head, *body], colWidths=widths, style=style, repeatRows=1)
