"""A member's desk in one auction."""

from tests.support.cast import ok

CLIENTS = """Cliente;Contrato;Vigencia;Personas autorizadas;Tipo;Correo;Promotor
Operadora Unicornio;C1;31/12/2089;Úrsula Cuento / Otro Nombre;Operadora de fondos;;P1
Seguros Sirena;C2;01/02/2089;Úrsula Cuento;Institucional;sirena@tests.example;P1
Textiles Nube;C3;;Úrsula Cuento;Persona moral;;P2
Vencida Ficticia;C4;31/12/2020;Úrsula Cuento;;;
"""
BY = {"instructed_by": "ursula cuento", "channel": "phone"}


class Desk:
    def __init__(self, cast, **terms):
        self.member = cast.member
        self.sale = cast.auction(self.member, cast.alpha, **terms)
        self.path = f"{self.sale.path}/orders"
        sheet = {"sheet": ("c.csv", CLIENTS.encode("cp1252"))}
        assert ok(self.member.api.post("/contracts/import", files=sheet))["saved"] == 4

    def take(self, *orders, key=None):
        rows = [
            BY | {"contract": c, "route": route, "quote": quote, "amount": str(amount)}
            for c, route, quote, amount in orders
        ]
        return self.member.post(self.path, {"orders": rows}, key)

    def signed(self, route, key=None, **body):
        return self.member.post(
            f"{self.sale.path}/{route}", body | {"operation_code": self.sale.code(self.member)}, key
        )

    def column(self, name):
        return [row[name] for row in self.member.rows(self.path)]

    def let_in(self, client):
        """As the first contract's client."""
        self.member.person.institution.clients.get(name="Operadora Unicornio").people.add(client.person)
