"""Arrows, for the hexaxial diagram and the vectorcardiogram."""

import math

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from cardioview.report.style import pen


def draw_arrowhead(
    painter: QPainter, tip: QPointF, heading: QPointF, colour: str, size: float
) -> None:
    length = math.hypot(heading.x(), heading.y())
    if length > 0:
        back = heading * (size / length)
        side = QPointF(-back.y(), back.x()) * 0.42
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawPolygon(QPolygonF([tip, tip - back + side, tip - back - side]))


def draw_arrow(painter: QPainter, start: QPointF, tip: QPointF, colour: str, width: float) -> None:
    shaft = QLineF(start, tip)
    size = min(4 + 2.5 * width, 0.7 * shaft.length())
    shaft.setLength(shaft.length() - 0.7 * size)
    painter.setPen(pen(colour, width))
    painter.drawLine(shaft)
    draw_arrowhead(painter, tip, tip - start, colour, size)
