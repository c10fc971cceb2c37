"""Splitting delimited text and workbooks into rows of cells."""

import csv
import re
import warnings
from collections.abc import Iterable, Iterator

from cardioview.errors import ReadError
from cardioview.io import limits
from cardioview.io.source import Source

#: The line in the file, from 1, and its cells. An empty line has no cells.
Row = tuple[int, list[str]]

#: In order of preference: a comma or a space also occurs inside cells that others separate.
SEPARATORS = ("\t", ";", "|", ",", " ")
_SPACED_CELL = re.compile(r'"([^"]*)"|([^ \t\n]+)')
_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "mean", "average", "mittelwert")
_MAX_SHEET_ROWS = 1 << 20


def split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """A space stands for any run of spaces and tabs; an empty separator leaves lines whole."""
    if separator == " ":
        for number, line in enumerate(lines, 1):
            if line.isascii() and '"' not in line:
                yield number, line.split()
            else:
                yield number, [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    elif not separator:
        for number, line in enumerate(lines, 1):
            yield number, [line.strip().strip('"')] if line.strip() else []
    else:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                yield number, cells if len(cells) > 1 or not is_blank(cells) else []
                number = reader.line_num + 1
        except csv.Error as error:
            raise ReadError(
                f"Line {number} has a cell without end; is a quote unclosed?"
            ) from error


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip(" \t\u00a0\ufeff\x1a\0")


def is_total(cells: list[str]) -> bool:
    return cells[0].strip(" :").casefold() in _TOTALS


def tidy(cell: str) -> str:
    """Without the padding and invisible marks that typing and pasting leave around a cell."""
    return cell.strip().strip("\ufeff\u200b\x1a\0").strip()


def is_workbook(source: Source) -> bool:
    return source.head.startswith(b"PK\3\4") and (
        b"xl/" in source.head or source.path.suffix.lower() in (".xlsx", ".xlsm")
    )


def sheets(source: Source) -> Iterator[Iterator[Row]]:
    """The rows of each visible sheet. A formula gives its saved value and is never run."""
    import zipfile

    import openpyxl

    source.check_size(limits.MAX_DOCUMENT_BYTES)
    with source.path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            unpacked_bytes = sum(part.file_size for part in archive.infolist())
        limits.check_inflation(unpacked_bytes, source.size, limits.FREE_WORKBOOK_BYTES)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # All about styles.
            try:
                book = openpyxl.load_workbook(
                    file, read_only=True, data_only=True, keep_links=False
                )
            except ValueError as error:
                raise ReadError("Its XML is damaged, or declares unsafe entities.") from error
        for sheet in book.worksheets[: limits.MAX_SHEETS]:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()
                yield _sheet_rows(sheet.iter_rows(values_only=True), source.size)


def _sheet_rows(rows: Iterable[tuple[object, ...]], stored_bytes: int) -> Iterator[Row]:
    cells_left = _MAX_SHEET_ROWS + 16 * stored_bytes
    for number, values in enumerate(rows, 1):
        cells_left -= len(values) or 1
        if number > _MAX_SHEET_ROWS or cells_left < 0:
            raise ReadError("The sheet claims far more cells than the file holds.")
        yield number, [_cell_text(value) for value in values] or [""]


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps 1.234 from looking like a grouped thousand.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value)
