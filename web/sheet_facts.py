"""How a sheet was read, for a check step."""

from django.utils.translation import gettext as _

from formats.sheets.tables import SheetReading


def reading_facts(reading: SheetReading) -> list[tuple[str, str]]:
    facts = (
        (_("Columns used"), " · ".join(reading["columns_used"])),
        (_("Columns ignored"), " · ".join(reading["columns_ignored"])),
        (_("Rows left out as cancelled"), ", ".join(map(str, reading["cancelled_rows"]))),
        (_("Rows left out as totals, or with no amount"), ", ".join(map(str, reading["total_rows"]))),
    )
    return [fact for fact in facts if fact[1]]
