"""A bar that shows the whole recording and where the paper is in it."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from cardioview.gui import theme
from cardioview.gui.widgets.painting import contained
from cardioview.report.style import pen, tint

_BINS = 1500
_SAMPLES_PER_BIN = 2000  # enough to hold a beat, and it bounds the work on a long recording


class OverviewBar(QWidget):
    """Click or drag to go there."""

    #: The instant to centre on.
    chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self._envelope = np.empty((2, 0))
        self._picture: QPixmap | None = None
        self._duration_s = 1.0
        self._shown_s = (0.0, 0.0)
        self.setAccessibleName(self.tr("Overview of the whole recording"))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFixedHeight(26)

    def set_signal(self, samples: np.ndarray, duration_s: float) -> None:
        width = -(-samples.size // _BINS)
        bins = samples[: samples.size // width * width].reshape(-1, width)[:, :_SAMPLES_PER_BIN]
        envelope = np.stack([np.fmin.reduce(bins, axis=1), np.fmax.reduce(bins, axis=1)])
        known = envelope[np.isfinite(envelope)]
        low, high = np.percentile(known, [0.5, 99.5]) if known.size else (0.0, 0.0)
        self._envelope = np.clip((envelope - low) / (high - low or 1.0), 0, 1)
        self._duration_s, self._picture = duration_s, None
        self.update()

    def set_shown(self, start_s: float, end_s: float) -> None:
        self._shown_s = start_s, min(end_s, self._duration_s)
        self.update()

    @contained
    def paintEvent(self, event: QPaintEvent) -> None:
        accent = theme.palette().accent
        left, right = (self.width() * time_s / self._duration_s for time_s in self._shown_s)
        shown = QRectF(
            min(left, self.width() - 4), 0.5, max(right - left - 1, 3), self.height() - 1
        )
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._signal_picture())
            painter.fillRect(shown, tint(accent, 0.18))
            painter.setPen(pen(accent))
            painter.drawRect(shown)

    def _signal_picture(self) -> QPixmap:
        ratio = self.devicePixelRatioF()
        if not self._picture or self._picture.size() != self.size() * ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(theme.palette().panel)
            lows, highs = 2 + (self.height() - 4) * (1 - self._envelope)
            across = np.linspace(0, self.width(), lows.size)
            # Each stroke reaches to where the one before it ended, so that the trace is unbroken.
            ends = np.fmax(lows, np.roll(highs, 1)), np.fmin(highs, np.roll(lows, 1))
            strokes = np.stack([across, ends[0] + 0.5, across, ends[1]], axis=1)[np.isfinite(lows)]
            with QPainter(self._picture) as painter:
                painter.setPen(pen(theme.palette().muted, 0))
                painter.drawLines([QLineF(*stroke) for stroke in strokes.tolist()])
        return self._picture

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.chosen.emit(self._duration_s * event.position().x() / self.width())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
