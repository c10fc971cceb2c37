"""Writing tables that a spreadsheet shows as they are and never runs."""

import csv
import math
import os
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from numbers import Integral, Real
from pathlib import Path
from typing import TextIO

import numpy as np

from cardioview.files import atomic_path

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@＝＋－＠]")
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def inert(text: str) -> str:
    """Text for a CSV cell, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def write_table(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write a workbook if the name ends in ``.xlsx``, or else CSV; all of it or nothing.

    Numbers stay numbers, None and NaN are empty cells, and anything else is inert text.
    """
    table = [[_value(cell) for cell in row] for row in chain([header], rows)]
    with atomic_path(path) as scratch:
        if Path(path).suffix.lower() == ".xlsx":
            _write_workbook(scratch, table)
            return
        # Excel needs a byte-order mark to show anything but ASCII; scripts are better off without.
        plain = all(cell.isascii() for row in table for cell in row if isinstance(cell, str))
        with scratch.open("w", encoding="ascii" if plain else "utf-8-sig", newline="") as file:
            write_csv(file, table)


def write_csv(file: TextIO, rows: Iterable[Sequence[object]]) -> None:
    """Add rows to an open stream, with cells as in `write_table`."""
    csv.writer(file).writerows(
        [inert(cell) if isinstance(cell, str) else cell for cell in map(_value, row)]
        for row in rows
    )


def _value(cell: object) -> str | float | None:
    if cell is None:
        return None
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, Integral):
        return int(cell)
    if isinstance(cell, Real):
        return float(cell) if math.isfinite(cell) else None
    return _UNWRITABLE.sub("\ufffd", str(cell))


def _write_workbook(path: Path, table: Iterable[Sequence[object]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    book.properties.creator = "CardioView"
    sheet = book.create_sheet("CardioView")
    sheet.freeze_panes = "A2"

    def as_text(text: str) -> object:
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"
        if _FORMULA.match(text):
            cell.quotePrefix = True  # Stays text even after it is edited.
        return cell

    for row in table:
        sheet.append([as_text(cell) if isinstance(cell, str) else cell for cell in row])
    book.save(path)
