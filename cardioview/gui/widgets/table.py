"""A small read-only table of text."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from cardioview.gui.widgets.basics import tooltip
from cardioview.report.style import LEFT, RIGHT

ROW_PX = 21


@dataclass(frozen=True)
class Cell:
    """Text that stands out. Put a sign in the text too: colour alone is not enough."""

    text: str
    colour: str = ""
    bold: bool = False
    tip: str = ""


class Table(QTableWidget):
    """Columns after the first `text_columns` hold numbers and are right-aligned."""

    def __init__(self, name: str, text_columns: int = 1) -> None:
        super().__init__()
        self._text_columns = text_columns
        self.setAccessibleName(name)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(16)
        self.verticalHeader().setDefaultSectionSize(ROW_PX)
        self.horizontalHeader().setHighlightSections(False)

    def fill(self, header: Sequence[str], rows: Sequence[Sequence[str | Cell]]) -> None:
        """Replace the contents. Text takes the width it needs and numbers share the rest."""
        self.setColumnCount(len(header))
        self.setRowCount(len(rows))
        for column, title in enumerate(header):
            self.setHorizontalHeaderItem(column, self._item(title, column))
            fitted = column < min(self._text_columns, len(header) - 1)
            mode = QHeaderView.ResizeMode
            self.horizontalHeader().setSectionResizeMode(
                column, mode.Interactive if fitted else mode.Stretch
            )
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                self.setItem(row, column, self._item(cell, column))
        for column in range(min(self._text_columns, len(header) - 1)):
            self.resizeColumnToContents(column)

    def fit_height(self) -> None:
        """Be exactly as tall as the rows, so that no scroll bar is needed."""
        header = self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(header + self.verticalHeader().length() + 2 * self.frameWidth())

    def _item(self, content: str | Cell, column: int) -> QTableWidgetItem:
        cell = content if isinstance(content, Cell) else Cell(content)
        item = QTableWidgetItem(cell.text)
        item.setTextAlignment(LEFT if column < self._text_columns else RIGHT)
        item.setToolTip(tooltip(cell.tip))
        if cell.colour:
            item.setForeground(QColor(cell.colour))
        if cell.bold:
            face = self.font()
            face.setBold(True)
            item.setFont(face)
        return item
