"""How much of a file is read, online and by a command."""

from dataclasses import dataclass

from engine.errors import BadInput

MAX_COLUMNS = 200
LONGEST_CELL = 4000
# The last row that any spreadsheet has.
LAST_ROW = 2**20


@dataclass(frozen=True)
class Limits:
    size: int
    unpacked: int
    rows: int
    cells: int

    def too_large(self) -> BadInput:
        return BadInput("too_large", "The file is larger than {megabytes} MB.", megabytes=self.size >> 20)

    def too_many_cells(self) -> BadInput:
        return BadInput("too_large", "The file has more than {cells} cells.", cells=f"{self.cells:,}")

    def too_many_rows(self) -> BadInput:
        return BadInput("too_large", "The file has more than {rows} rows.", rows=f"{self.rows:,}")


ONLINE = Limits(size=5 * 2**20, unpacked=50 * 2**20, rows=10_000, cells=1_000_000)
OFFLINE = Limits(size=200 * 2**20, unpacked=1024 * 2**20, rows=1_000_000, cells=100_000_000)
