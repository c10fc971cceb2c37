"""Tables of named columns, such as the labels of a cohort."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cardioview.errors import ReadError
from cardioview.io import limits
from cardioview.io.source import Source, reading
from cardioview.io.tables import rows, text

_MAX_TITLE_ROWS = 100
_UNIT = re.compile(r"[-–]*|[(\[].{0,20}[)\]]|m?s|[mµu]?V|Hz|bpm|years?|%|text", re.I)
_MADE_INERT = re.compile(r"^'(?=[-=+@])")


@dataclass(frozen=True)
class LabelRow:
    #: The line in the file, or the row in the sheet, from 1.
    line: int
    #: Trimmed text under every column's name; empty where the cell is.
    cells: Mapping[str, str]


@dataclass(frozen=True)
class LabelTable:
    path: Path
    #: In lower case with underscores: ``Heart Sound`` is ``heart_sound``.
    columns: tuple[str, ...]
    rows: tuple[LabelRow, ...]


def column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", rows.tidy(cell).strip("#*:' ").casefold())


def read_labels(path: str | os.PathLike[str], required: Sequence[str] = ("record",)) -> LabelTable:
    """Read the table whose header row has the `required` columns, or raise `ReadError`.

    Titles, blank rows, ``#`` comments, rows of units or totals and repeated headers are left out.
    """
    path = Path(path)
    with reading(path):
        source = Source.open(path)
        if not source.size:
            raise ReadError("The file is empty.")
        closest: list[str] = []
        for separator, candidate in _candidates(source):
            for _, cells in islice(candidate, _MAX_TITLE_ROWS):
                names = [column_name(cell) for cell in cells]
                if set(required) <= set(names) and not _is_title(separator, names):
                    below = _without_row_numbers(list(candidate), len(names))
                    body = tuple(_body(below, names, spaced=separator == " "))
                    return LabelTable(path, tuple(filter(None, names)), body)
                closest = max(closest, names, key=lambda row: len(set(required) & set(row)))
        absent = " or ".join(repr(name) for name in required if name not in closest)
        present = f" Its columns are {', '.join(filter(None, closest[:20]))}." if closest else ""
        raise ReadError(f"It has no header row with a column named {absent}.{present}")


def _is_title(separator: str, names: list[str]) -> bool:
    """A sentence split at its spaces may hold a column's name by chance."""
    return separator == " " and any(mark in name for name in names for mark in ",;|")


def _candidates(source: Source) -> Iterator[tuple[str, Iterator[rows.Row]]]:
    """Each way to split the file into rows."""
    if rows.is_workbook(source):
        for sheet in rows.sheets(source):
            yield "", sheet
    elif text.head_text(source):
        source.check_size(limits.MAX_DOCUMENT_BYTES)
        for separator in rows.SEPARATORS:
            yield separator, rows.split(text.lines(source), separator)
    else:
        raise ReadError("It is neither text nor an xlsx workbook. Save it as CSV or xlsx.")


def _without_row_numbers(body: list[rows.Row], width: int) -> list[rows.Row]:
    """R begins every row with its number, and gives that column no cell in the header."""
    filled = [cells for _, cells in body if not rows.is_blank(cells)]
    numbered = all(len(cells) == width + 1 and cells[0].isdecimal() for cells in filled)
    counting = numbered and all(cells[0] == str(n) for n, cells in enumerate(filled, 1))
    if counting and len(filled) > 1 and all(rows.tidy(cells[-1]) for cells in filled):
        return [(line, cells[1:]) for line, cells in body]
    return body


def _is_units(cells: list[str]) -> bool:
    """A row that holds nothing but units, such as ``(years)``, and dashes where there is none."""
    return all(_UNIT.fullmatch(cell) for cell in cells)


def _body(body: Iterable[rows.Row], names: list[str], *, spaced: bool) -> Iterator[LabelRow]:
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        raise ReadError(f"It has two columns named {twice!r}.")
    for line, raw in body:
        cells = [_MADE_INERT.sub("", unicodedata.normalize("NFC", rows.tidy(c))) for c in raw]
        if rows.is_blank(cells) or cells[0].startswith(("# ", "```")) or _is_units(cells):
            continue
        if rows.is_total(cells):
            continue
        if column_name(cells[0]) == names[0] and list(map(column_name, cells)) == names:
            continue
        if any(cells[len(names) :]) or (spaced and len(cells) != len(names)):
            raise ReadError(
                f"Line {line} has {len(cells)} cells under {len(names)} column names. "
                "Put quotes around a cell that is empty or holds the separator."
            )
        cells += [""] * (len(names) - len(cells))
        yield LabelRow(line, {name: cell for name, cell in zip(names, cells, strict=False) if name})
