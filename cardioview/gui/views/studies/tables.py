"""A study's or a model card's tables as widgets."""

from collections.abc import Iterable

from PySide6.QtWidgets import QHeaderView, QWidget

from cardioview.gui.widgets.basics import column, holder, label, panel
from cardioview.gui.widgets.table import Table as TableWidget
from cardioview.learn.card import Table

_SCROLL_BAR_PX = 14


def table_panel(table: Table) -> QWidget:
    """As tall as its rows. No cell is cut short: a wide table scrolls sideways."""
    widget = TableWidget(table.title, table.text_columns)
    widget.fill(table.header, table.rows)
    widget.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    widget.fit_height()
    if len(table.header) > 3:
        widget.setFixedHeight(widget.height() + _SCROLL_BAR_PX)
    else:
        widget.horizontalHeader().setStretchLastSection(True)
    return panel(table.title, widget, *([label(table.note, "note")] if table.note else []), None)


def text_and_tables(lines: Iterable[str], tables: Iterable[Table]) -> QWidget:
    text = [panel("", *map(label, lines))] if (lines := list(lines)) else []
    return holder(column(*text, *map(table_panel, tables), None, margin=4))
