"""Writes examples/county.xlsx: the links of examples/ducts.csv, and a sheet of their sites."""

import csv
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
# Kilometres east and north of an arbitrary origin.
SITES = {
    "Exchange": (0, 10),
    "College": (4, 14),
    "Depot": (3, 5),
    "Reservoir": (-4, 17),
    "Mast": (-9, 20),
    "Farm": (-11, 17),
    "Northgate": (9, 20),
    "Brewery": (12, 12),
    "Stadium": (12, 8),
    "Foundry": (17, 19),
    "Hospital": (18, 11),
    "Docks": (16, 3),
    "Airport": (25, 7),
    "Pier": (21, -4),
    "Village": (26, -6),
    "Lifeboat": (23, -9),
}
_ORIGIN = 54.0, -3.0
_KILOMETRES_A_DEGREE = 111.2, 65.4  # of latitude, and of longitude there


def sheets() -> dict[str, list[list[object]]]:
    with (EXAMPLES / "ducts.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    links = [[u, v, int(length), ducts or None] for u, v, length, ducts in rows]
    sites = [[site, *_degrees(north, east)] for site, (east, north) in SITES.items()]
    return {"Links": [list(header), *links], "Sites": [["Name", "Latitude", "Longitude"], *sites]}


def _degrees(*kilometres: float) -> list[float]:
    axes = zip(_ORIGIN, kilometres, _KILOMETRES_A_DEGREE, strict=True)
    return [round(origin + distance / unit, 4) for origin, distance, unit in axes]


def main() -> None:
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets().items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 20
    book.save(EXAMPLES / "county.xlsx")


if __name__ == "__main__":
    main()
