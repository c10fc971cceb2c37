"""The measurements that weighed most in stage two, each with the way it pulled."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from cardioview.analyses.screening.analysis import ScreeningResult, Weight
from cardioview.report.style import LEFT, RIGHT, Paint, Palette, draw_text, font, pen

_KEY = (
    "Bar: how far the answer would move if that value alone were typical. "
    "▲ ▼: beyond the range of 95% of normal ECGs."
)
_SMOOTHED = "Values are from the beat smoothed to 30 Hz, so differ from the measurement tables."
_TEXT_PX, _TALLEST_PX = 11, 24
#: The log odds of a full bar, at the least: slight pulls must look slight.
_FULL_PULL = 1.0
_BARS_PX, _GAP_PX = (132, 220), 14


def key(result: ScreeningResult) -> str:
    return f"{_KEY} {_SMOOTHED}" if result.smoothed else _KEY


def marked_value(weight: Weight) -> str:
    above, below = weight.value > weight.usual[1], weight.value < weight.usual[0]
    return ("▲ " * above + "▼ " * below) * weight.unusual + weight.value_text


def weight_bars(weights: Sequence[Weight]) -> Paint:
    """Where room is short the usual ranges go first, and then the middle of a long name."""
    full = max([_FULL_PULL, *(abs(weight.pull) for weight in weights)])
    rows = [("Measurement", "Value", "Usually")]
    rows += [(weight.name, marked_value(weight), weight.usual_text) for weight in weights]

    def paint(painter: QPainter, rect: QRectF, palette: Palette) -> None:
        height = min(_TALLEST_PX, rect.height() / len(rows))
        plain, bold = (QFontMetricsF(font(_TEXT_PX, bold)) for bold in (False, True))
        name_px, value_px, usual_px = (
            _GAP_PX + max(map(metrics.horizontalAdvance, column))
            for metrics, column in zip((plain, bold, plain), zip(*rows, strict=True), strict=True)
        )
        spare_px = rect.width() - name_px - value_px - usual_px
        usual_px *= spare_px >= _BARS_PX[0]
        half = min(max(spare_px, _BARS_PX[0]), _BARS_PX[1]) / 2
        zero, name_px = rect.right() - half, rect.width() - 2 * half - value_px - usual_px

        for row, (name, value, usual) in enumerate(rows):
            top, ink = rect.top() + row * height, palette.ink if row else palette.muted
            name = plain.elidedText(name, Qt.TextElideMode.ElideMiddle, name_px - 4)
            line = QRectF(rect.left(), top, name_px + value_px - 4, height)
            draw_text(painter, line, name, ink, _TEXT_PX, LEFT)
            draw_text(
                painter, line, value, ink, _TEXT_PX, RIGHT, row > 0 and weights[row - 1].unusual
            )
            if usual_px:
                draw_text(painter, line.translated(usual_px, 0), usual, ink, _TEXT_PX, RIGHT)
        head = QRectF(zero - 104, rect.top(), 100, height)
        draw_text(painter, head, "← normal", palette.muted, 10, RIGHT)
        draw_text(painter, head.translated(108, 0), "abnormal →", palette.muted, 10)
        for row, weight in enumerate(weights, 1):
            top = rect.top() + row * height
            painter.setPen(pen(palette.border, 0.6))
            painter.drawLine(QLineF(rect.left(), top, rect.right(), top))
            bar = QRectF(zero, top + 0.22 * height, (half - 4) * weight.pull / full, 0.56 * height)
            painter.fillRect(bar.normalized(), QColor(palette.series[weight.pull > 0]))
        painter.setPen(pen(palette.muted, 0.8))
        painter.drawLine(QLineF(zero, rect.top() + 3, zero, rect.top() + len(rows) * height))

    return paint
