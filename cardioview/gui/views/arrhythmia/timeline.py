"""A chart of the whole recording that shows where the paper is, and goes where it is clicked."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap

from cardioview.gui import theme
from cardioview.gui.widgets.figure import Figure, picture_of
from cardioview.gui.widgets.painting import contained
from cardioview.report.figures.rhythm import TimeChart
from cardioview.report.style import tint


class Timeline(Figure):
    #: The instant to centre on.
    chosen = Signal(float)

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._chart: TimeChart | None = None
        self._picture: QPixmap | None = None
        self._shown_s = (0.0, 0.0)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def set_chart(self, chart: TimeChart | None) -> None:
        self._chart, self._picture = chart, None
        self.update()

    def set_shown(self, start_s: float, end_s: float) -> None:
        self._shown_s = start_s, end_s
        self.update()

    @contained
    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._chart:
            return
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._painted(self._chart, painter.deviceTransform().m11()))
            if axes := self._chart.axes:
                left, right = (axes.x(time_s / self._chart.unit_s) for time_s in self._shown_s)
                if right - left < 0.95 * axes.area.width():
                    band = QRectF(left, axes.area.top(), max(2.0, right - left), axes.area.height())
                    painter.fillRect(band, tint(theme.palette().accent, 0.3))

    def _painted(self, chart: TimeChart, ratio: float) -> QPixmap:
        """Kept from frame to frame, so that panning the paper does not paint the chart again."""
        if not self._picture or self._picture.size() != self.size() * ratio:
            self._picture = picture_of(chart, self, ratio)
        return self._picture

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._chart and self._chart.axes and event.buttons() & Qt.MouseButton.LeftButton:
            area = self._chart.axes.area
            share = (event.position().x() - area.left()) / area.width()
            self.chosen.emit(share * self._chart.x_range[1] * self._chart.unit_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
