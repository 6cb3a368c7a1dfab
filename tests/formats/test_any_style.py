"""A known book, written in many styles and kinds of file, is read as that book or refused."""

import random
from collections import Counter
from decimal import Decimal

import pytest

from engine.errors import BadInput
from tests.support.sheets import sheet_of
from tests.support.workbooks import WRITERS, C, Sheet, delimited

NAMES = ["Inversión Muñoz", "Banco Fábula", "ÁGUILA SEGUROS", "Peñón", "García y Ruíz", "Perú", "Óscar Ñandú", "Ceiba"]
# The heading, a title, and how a quote is kept in a workbook and typed as text.
QUOTES = [
    ("Sobretasa", "", lambda q: float(q), lambda q: f"{q}"),
    ("TASA (%)", "", lambda q: C(float(q / 100), "0.00%"), lambda q: f"{q}%"),
    ("Sobretasa", "", lambda q: C(int(q * 100), '0" pb"'), lambda q: f"{q * 100:.0f} pb"),
    ("Spread (bps)", "", lambda q: int(q * 100), lambda q: f"{q * 100:.0f}"),
    ("Sobretasa", "Sobretasas en puntos base", lambda q: C(int(q * 100), "0"), lambda q: f"{q * 100:.0f}"),
    ("Cotización", "", lambda q: C(float(q), '0.000"%"'), lambda q: f"{q}".replace(".", ",")),
]
AMOUNTS = [
    ("Monto", "", lambda a: a, lambda a: f"{a}"),
    ("Importe solicitado", "Emisión de 500 millones", lambda a: C(a, '"$"#,##0.00'), lambda a: f"${a:,.2f}"),
    ("Monto (miles de pesos)", "", lambda a: C(a, "#,##0,"), lambda a: f"{a // 1000:,}"),
    ("Monto ($000)", "", lambda a: a // 1000, lambda a: f"{a // 1000}"),
    ("Monto", "Posturas ($000)", lambda a: C(a // 1000, "#,##0"), lambda a: f"{a // 1000}"),
    ("Monto", "Cifras en millones de pesos", lambda a: C(a, "0.0,,"), lambda a: f"{a / 10**6}"),
    ("Monto", "", lambda a: C(a, '0.0,," MM"'), lambda a: f"{a / 10**6} mdp"),
    ("Monto MXN", "", lambda a: C(a // 1000, '0" mil"'), lambda a: f"{a:,}".replace(",", ".")),
]
# Each of these would change the book if it went unnoticed.
TRAPS = ["hidden", "struck", "unknown state", "remark", "rounded", "unsaid scale", "formula", "error"]


def a_book(dice):
    return [
        (
            dice.choice(NAMES),
            Decimal(dice.randrange(-20, 300)).scaleb(-2),
            dice.randrange(1, 900) * 100_000,
            f"{dice.randrange(1, 10**6):08}",
        )
        for _ in range(dice.randrange(1, 7))
    ]


def written(dice, book):
    """The file, its kind, and whether it sets a trap."""
    write = dice.choice([*WRITERS, delimited, delimited])
    is_text = write is delimited
    quotes, amounts = dice.choice(QUOTES), dice.choice(AMOUNTS)
    contract = dice.choice([str, (lambda n: f'="{n}"') if is_text else (lambda n: C(int(n), "00000000"))])
    heading = ["Postor", quotes[0], amounts[0], "Contrato", dice.choice(["Estatus", "Estado", "Status"]), "Notas"]
    rows = [
        [
            name,
            quotes[2 + is_text](quote),
            amounts[2 + is_text](amount),
            contract(number),
            dice.choice(["Vigente", None]),
            None,
        ]
        for name, quote, amount, number in book
    ]
    intruder = ["Intruso", quotes[2 + is_text](Decimal("0.01")), amounts[2 + is_text](9 * 10**7), "1", None, None]
    hidden = []
    if dice.random() < 0.4:
        cancelled = [*intruder[:4], dice.choice(["Cancelado", "ANULADA", "Retirada"]), None]
        rows.insert(dice.randrange(len(rows) + 1), cancelled)
    trap = dice.choice(TRAPS[2:4] + TRAPS[-1:] if is_text else TRAPS) if dice.random() < 0.3 else None
    victim = dice.choice([row for row in rows if row[0] != "Intruso"])
    if trap in TRAPS[:4]:
        intruder[4:] = {"unknown state": ["Pendiente", None], "remark": [None, "cancelada ayer"]}.get(
            trap, [None, None]
        )
        if trap == "struck":
            intruder[0] = C("Intruso", struck=True)
        rows.append(intruder)
        hidden = [len(rows) - 1] * (trap == "hidden")
    elif trap:
        place, cell = {
            "rounded": (1, C(1.255, "0.00")),
            "unsaid scale": (2, C(3 * 10**9, "0,,,")),
            "formula": (1, C("=120/100")),
            "error": (0, "#N/D"),
        }[trap]
        victim[place] = cell
    order = dice.sample(range(len(heading)), len(heading))
    heading, *rows = ([row[place] for place in order] for row in (heading, *rows))
    above = [[title] for title in (quotes[1], amounts[1]) if title] + [[]] * dice.randrange(2)
    headings, merged = [heading], []
    if dice.random() < 0.3:
        split = [text.split(" ", 1) for text in heading]
        headings = [[each[0] for each in split], [each[1] if each[1:] else None for each in split]]
        merged = [(len(above), c, len(above) + 1, c) for c, each in enumerate(split) if not each[1:]]
    top = len(above) + len(headings)
    name = order.index(0)
    if not is_text and len(rows) > 1 and rows[0][name] == rows[1][name]:
        merged.append((top, name, top + 1, name))
        rows[1][name] = None
    if is_text:
        encoding = dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman", "cp850"])
        ending = dice.choice(["\r\n", "\n", "\r"])
        return delimited([*above, *headings, *rows], dice.choice(",;\t|"), encoding, ending), encoding, trap
    return write(Sheet([*above, *headings, *rows], merged, [top + row for row in hidden])), write.__name__, trap


@pytest.mark.parametrize("first_seed", [0, 300])
def test_a_known_book_in_any_style_is_that_book_or_a_refusal(first_seed):
    tried, read = Counter(), Counter()
    for seed in range(first_seed, first_seed + 300):
        dice = random.Random(seed)
        book = a_book(dice)
        content, kind, trap = written(dice, book)
        tried[kind] += not trap
        try:
            bids = sheet_of(content).bids
        except BadInput as refusal:
            # Only a text file can be ambiguous without a trap: by its code page, or by «500.000».
            assert trap or refusal.code in ("bad_encoding", "ambiguous_number"), (seed, str(refusal))
            assert trap or kind not in [write.__name__ for write in WRITERS], (seed, str(refusal))
            continue
        assert (trap, [(bid.bidder, bid.quote, bid.amount, bid.contract) for bid in bids]) == (None, book), seed
        read[kind] += 1
    assert len(read) == 10
    assert read.total() > 0.9 * tried.total()
