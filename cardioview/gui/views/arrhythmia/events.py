"""The list of pauses, couplets and runs. A day may hold thousands, so rows are made on demand."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QTableView

from cardioview.analyses.arrhythmia.holter import Event
from cardioview.gui.widgets.table import ROW_PX
from cardioview.report.details import clock
from cardioview.report.style import LEFT

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_PADDING_PX = 16


class _Rows(QAbstractTableModel):
    events: Sequence[Event] = ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.events)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 3

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        event = self.events[index.row()]
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return (clock(event.start_s), self.tr(event.kind), event.detail)[index.column()]
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return (self.tr("Time"), self.tr("Event"), self.tr("Extent"))[section]
        return None


class EventList(QTableView):
    #: The user chose an event: its first and last second.
    chosen = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self._rows = _Rows(self)
        self.setModel(self._rows)
        self.setAccessibleName(self.tr("Events"))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(ROW_PX)
        self.verticalHeader().setDefaultSectionSize(ROW_PX)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(LEFT)
        header.setResizeContentsPrecision(60)
        header.setStretchLastSection(True)
        self.selectionModel().selectionChanged.connect(self._announce)
        self.clicked.connect(self._announce)

    def show_events(self, events: Sequence[Event]) -> None:
        scrolled = self.verticalScrollBar().value()
        self._rows.beginResetModel()
        self._rows.events = events
        self._rows.endResetModel()
        # Qt would measure only the first rows, whose times are the shortest.
        longest = max((clock(event.start_s) for event in events), key=len, default="")
        widest = max(map(self.fontMetrics().horizontalAdvance, (longest, self.tr("Time"))))
        self.setColumnWidth(0, widest + _PADDING_PX)
        self.resizeColumnToContents(1)
        self.verticalScrollBar().setValue(scrolled)

    def step(self, from_s: float, forward: bool) -> bool:
        """Choose the event after or before the chosen one if that holds `from_s`, else `from_s`."""
        events, row = self._rows.events, self.currentIndex().row()
        if self.selectedIndexes() and events[row].start_s <= from_s <= events[row].end_s:
            row += 1 if forward else -1
        elif forward:
            row = sum(event.start_s <= from_s for event in events)
        else:
            row = sum(event.start_s < from_s for event in events) - 1
        if 0 <= row < len(events):
            self.clearSelection()
            self.selectRow(row)
        return 0 <= row < len(events)

    def _announce(self) -> None:
        if chosen := self.selectedIndexes():
            event = self._rows.events[chosen[0].row()]
            self.chosen.emit(event.start_s, event.end_s)
