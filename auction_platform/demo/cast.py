"""The demo's institutions and people. All are fictional."""

import io
import secrets
from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from font_source_sans_pro import font_files_ttf
from PIL import Image, ImageDraw, ImageFont

from orders import clients
from participants import contacts, tokens
from participants.models import Ground, Institution, Person, Role

_INSTITUTIONS = (
    ("casa-ficticia", "Casa de Bolsa Ficticia", "broker", [("coordinadora", "Carmen Ejemplo", Role.COORDINATOR)]),
    ("cementos-imaginarios", "Cementos Imaginarios", "company", [("emisor", "Emilio Muestra", Role.ISSUER)]),
    ("tesoreria-utopia", "Tesorería de Utopía", "company", [("tesorera", "Teresa Simulada", Role.ISSUER)]),
    ("fondo-quimera", "Fondo Quimera", "fund", [("quimera", "Inés Inventada", Role.INVESTOR)]),
    ("afore-espejismo", "Afore Espejismo", "pension_fund", [("espejismo", "Andrés Supuesto", Role.INVESTOR)]),
    ("banco-fabula", "Banco Fábula", "bank", [("fabula", "Fabiola Ficción", Role.INVESTOR)]),
    ("valores-alebrije", "Valores Alebrije", "broker", [("alebrije", "Silvia Figurada", Role.SYNDICATE)]),
    ("bursatil-leyenda", "Bursátil Leyenda", "broker", [("leyenda", "Luis Hipotético", Role.SYNDICATE)]),
    (
        "plataforma",
        "Plataforma de Demostración",
        "platform",
        [
            ("mesa1", "Marta Maqueta", Role.OPERATOR),
            ("mesa2", "Mario Modelo", Role.OPERATOR),
            ("admin", "Adela Prototipo", Role.ADMINISTRATOR),
        ],
    ),
    ("auditores-de-papel", "Auditores de Papel", "company", [("auditora", "Aurora Ensayo", Role.AUDITOR)]),
)
_HOW_TO_PAY = "Por transferencia a la CLABE 000 000 00000000000 0 del Banco de Ejemplo, antes de las 13:00."
_CONTRACTS = (
    ("Operadora Unicornio", "C-1001", "fund_manager", "Úrsula Cuento"),
    ("Textiles Nube", "C-1002", "company", "Noé Relato"),
    ("Seguros Sirena", "C-1003", "institutional", "Sara Mito"),
)


def create_people() -> list[dict[str, str]]:
    """Gives what demo.json lists."""
    for number, (slug, name, kind, people) in enumerate(_INSTITUTIONS, 1):
        institution = Institution.objects.create(
            slug=slug,
            name=name,
            kind=kind,
            ground=Ground.SYNDICATION if people[0][2] == Role.SYNDICATE else Ground.SOLVENCY,
            # No number in Mexico City starts with a zero.
            phone=f"55 0000 {number:02}00",
            email=f"contacto@{slug}.example",
            address=f"Avenida Inexistente {number}00, Ciudad de México",
            indeval_account="" if kind in ("company", "platform") else f"00 000 {number:02}00",
            payment_instructions=_HOW_TO_PAY if kind == "broker" else "",
        )
        for line, (username, full_name, role) in enumerate(people, 1):
            institution.people.create(
                username=username,
                name=full_name,
                role=role,
                email=f"{username}@{slug}.example",
                phone=f"55 0000 {number:02}{line:02}",
                may_authorise=True,
            )
    contacts.set_firm_details(actor=Person.objects.get(username="coordinadora"), logo=_logo())
    for member in Person.objects.filter(role=Role.SYNDICATE):
        clients.save_contracts(
            actor=member,
            contracts=[
                {
                    "client": name,
                    "contract": number,
                    "kind": kind,
                    "instructors": [person],
                    "promoter": "P-07",
                    "valid_until": date(2040, 12, 31),
                }
                for name, number, kind, person in _CONTRACTS
            ],
        )
    broker = Institution.objects.get(slug="valores-alebrije")
    client = broker.people.create(
        username="unicornio", name="Úrsula Cuento", role=Role.CLIENT, email="ursula@unicornio.example"
    )
    broker.clients.get(name="Operadora Unicornio").people.add(client)
    return [give_secrets(person) for person in Person.objects.order_by("id")]


def _logo() -> SimpleUploadedFile:
    picture, out = Image.new("RGB", (560, 180), "white"), io.BytesIO()
    pen = ImageDraw.Draw(picture)
    for step in range(3):
        pen.rectangle((10 + 50 * step, 110 - 45 * step, 48 + 50 * step, 165), fill="#1a56a0")
    pen.text((175, 165), "Ficticia", "#14283c", ImageFont.truetype(font_files_ttf["SourceSansProSemibold"], 110), "ls")
    picture.save(out, "PNG")
    return SimpleUploadedFile("logo.png", out.getvalue())


def give_secrets(person: Person) -> dict[str, str]:
    password = secrets.token_urlsafe(15)
    person.set_password(password)
    person.save()
    token = tokens.create_token(actor=person, name="demo", days=365)["token"]
    return {
        "username": person.username,
        "password": password,
        "token": token,
        "role": person.role,
        "institution": person.institution.slug,
    }
