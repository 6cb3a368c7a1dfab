"""Made-up reference data, so that the demo's terms can be filled in. These are not Banco de México's figures."""

from datetime import date, timedelta
from decimal import Decimal

from notices.calendar import business_days_for
from notices.models import ReferenceValue
from participants.models import Person, Role

_UDI_TODAY = Decimal("8.750000")
_RATES = {"tiie_fondeo": "7.25", "tiie_28": "7.49", "cetes_28": "7.12", "cetes_91": "7.20", "cetes_182": "7.31"}


def create_series(today: date) -> None:
    past = [today - timedelta(days=back) for back in range(60, 0, -1)]
    fixings = sorted(set(business_days_for(past, earlier=True)))
    values = [("udi", today + timedelta(days=n), _UDI_TODAY + n * Decimal("0.000912")) for n in range(-60, 1)]
    values += [
        (series, day, Decimal(rate) + Decimal((len(fixings) - place) % 3 - 1) / 100)
        for series, rate in _RATES.items()
        for place, day in enumerate(fixings)
        if series.startswith("tiie") or day.weekday() == 3
    ]
    person = Person.objects.filter(role=Role.ADMINISTRATOR).first()
    ReferenceValue.objects.bulk_create(
        ReferenceValue(series=series, day=day, value=value, source=ReferenceValue.Source.TYPED, person=person)
        for series, day, value in values
    )
