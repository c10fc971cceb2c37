"""The five cross-recurrence plots, each with a crosshair."""

from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QWidget

from cardioview.analyses.wpw.exhibit import Exhibit
from cardioview.analyses.wpw.features import PAIRS
from cardioview.gui.widgets.basics import column, label, row
from cardioview.gui.widgets.figure import Figure
from cardioview.report.figures.recurrence_plots import KEY, Cross, Frame, recurrence_plot

_KEY_STEPS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (0, -1),
    Qt.Key.Key_Up: (0, 1),
}
_STEP_SHARE = 0.01


class RecurrencePlot(Figure):
    """The crosshair follows the pointer, or the arrow keys."""

    cross_moved = Signal()

    def __init__(self, name: str, pair: int) -> None:
        super().__init__(name, 110, 120)
        self.pair = pair
        self.cross: Cross | None = None
        self._exhibit: Exhibit | None = None
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def set_exhibit(self, exhibit: Exhibit | None) -> None:
        self._exhibit = exhibit
        self._set_cross(None)

    def frame(self) -> Frame | None:
        exhibit = self._exhibit
        return Frame.fit(QRectF(self.rect()), exhibit.span_s(self.pair)) if exhibit else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if frame := self.frame():
            self._set_cross(frame.cross_at(event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        frame, steps = self.frame(), _KEY_STEPS.get(Qt.Key(event.key()))
        if not (frame and steps):
            super().keyPressEvent(event)
            return
        span_s = frame.span_s
        first_s, second_s = (
            min(max(0.0, offset_s + step * _STEP_SHARE * span_s), span_s)
            for offset_s, step in zip(self.cross or (span_s / 2,) * 2, steps, strict=True)
        )
        self._set_cross((first_s, second_s))

    def leaveEvent(self, event: QEvent) -> None:
        self._set_cross(None)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._set_cross(None)

    def _set_cross(self, cross: Cross | None) -> None:
        before, self.cross = self.cross, cross
        self.set_paint(recurrence_plot(self._exhibit, self.pair, cross) if self._exhibit else None)
        if cross != before:
            self.cross_moved.emit()


class PlotsPage(QWidget):
    #: The instants under the crosshair by lead, or an empty mapping.
    pointed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._exhibit: Exhibit | None = None
        name = self.tr("Cross-recurrence plot of {} and {}")
        self.plots = [RecurrencePlot(name.format(*pair), n) for n, pair in enumerate(PAIRS)]
        for plot in self.plots:
            plot.cross_moved.connect(lambda plot=plot: self._follow(plot))
        self.readout = label(self.tr(KEY), "note", wrap=False)
        self.readout.setMinimumWidth(1)
        self.readout.setToolTip(self.tr(KEY))
        self.setLayout(column((row(*self.plots), 1), self.readout, margin=4))

    def set_exhibit(self, exhibit: Exhibit | None) -> None:
        self._exhibit = exhibit
        for plot in self.plots:
            plot.set_exhibit(exhibit)

    def wanted_px(self, width: int, height: int) -> int:
        return width // len(self.plots) + 34

    def _follow(self, plot: RecurrencePlot) -> None:
        if not (self._exhibit and plot.cross):
            self.readout.setText(self.tr(KEY))
            self.pointed.emit({})
            return
        selection, instants_s, parts = self._exhibit.selection, {}, []
        for row_, offset_s in enumerate(plot.cross, plot.pair):
            lead = PAIRS[plot.pair][row_ - plot.pair]
            instants_s[lead] = selection.instant_s(offset_s)
            mv = selection.chest_mv[row_, round(offset_s * selection.rate_hz)]
            parts.append(self.tr("{} at {:.3f} s: {:+.2f} mV").format(lead, instants_s[lead], mv))
        self.readout.setText("   ·   ".join(parts))
        self.pointed.emit(instants_s)
