"""The measurements that weighed most in stage two, each with the way it pulled."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from cardioview.analyses.screening.analysis import Weight
from cardioview.report.style import LEFT, RIGHT, Paint, Palette, draw_text, font, pen

KEY = (
    "A bar shows how far the answer would move if that measurement alone were typical. "
    "“Usually” spans 95% of the normal ECGs in training; ▲ and ▼ mark a value beyond it."
)
_TEXT_PX, _TALLEST_PX = 11, 24
#: The log odds of a full bar, at the least: slight pulls must look slight.
_FULL_PULL = 1.0
#: Where the name, the value and the usual range end, as shares of the width.
_EDGES = (0.0, 0.41, 0.54, 0.71)


def marked_value(weight: Weight) -> str:
    above, below = weight.value > weight.usual[1], weight.value < weight.usual[0]
    return ("▲ " * above + "▼ " * below) * weight.unusual + weight.value_text


def weight_bars(weights: Sequence[Weight]) -> Paint:
    full = max([_FULL_PULL, *(abs(weight.pull) for weight in weights)])

    def paint(painter: QPainter, rect: QRectF, palette: Palette) -> None:
        height = min(_TALLEST_PX, rect.height() / (len(weights) + 1))
        edges = [rect.left() + share * rect.width() for share in _EDGES]
        half = (rect.right() - edges[-1] - 12) / 2
        zero = rect.right() - half

        def write(top: float, texts: Sequence[str], colour: str, bold: bool) -> None:
            metrics = QFontMetricsF(font(_TEXT_PX, bold))
            for left, right, text in zip(edges, edges[1:], texts, strict=False):
                shown = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, right - left)
                box, align = (
                    QRectF(left, top, right - left, height),
                    LEFT if left == edges[0] else RIGHT,
                )
                draw_text(painter, box, shown, colour, _TEXT_PX, align, bold)

        write(rect.top(), ["Measurement", "Value", "Usually"], palette.muted, False)
        head = QRectF(zero - half - 5, rect.top(), half, height)
        draw_text(painter, head, "← normal", palette.muted, _TEXT_PX, RIGHT)
        draw_text(painter, head.translated(half + 10, 0), "abnormal →", palette.muted, _TEXT_PX)
        for row, weight in enumerate(weights, 1):
            top = rect.top() + row * height
            painter.setPen(pen(palette.border, 0.6))
            painter.drawLine(QLineF(rect.left(), top, rect.right(), top))
            write(top, [weight.name, "", weight.usual_text], palette.ink, False)
            write(top, ["", marked_value(weight)], palette.ink, weight.unusual)
            bar = QRectF(zero, top + 0.22 * height, half * weight.pull / full, 0.56 * height)
            painter.fillRect(bar.normalized(), QColor(palette.series[weight.pull > 0]))
        painter.setPen(pen(palette.muted, 0.8))
        painter.drawLine(
            QLineF(zero, rect.top() + 3, zero, rect.top() + (len(weights) + 1) * height)
        )

    return paint
