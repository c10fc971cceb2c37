"""Labelled axes for painted charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from cardioview.report.style import CENTRE, LEFT, RIGHT, Palette, draw_text, font, pen, polyline

LABEL_PX = 10
Range = tuple[float, float]


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    """At most about `most` round values from `low` to `high`, and two or more to scale by."""
    if not low < high or not math.isfinite(high - low):
        return [low] if math.isfinite(low) else []
    rough = (high - low) / max(1, most)
    power = 10.0 ** math.floor(math.log10(rough))
    steps = [factor * power for factor in (10, 5, 2, 1, 0.5, 0.2)]
    widest = min(step for step in steps if step >= rough * 0.999)
    for step in steps[steps.index(widest) :]:
        numbers = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(numbers) > 1:
            break
    return [round(number * step, 12) for number in numbers]


def padded(values: np.ndarray, share: float = 0.06) -> Range:
    """A range that holds the finite values with room to spare, and is never empty."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    room = share * (high - low) or 0.05 * abs(high) or 0.5
    return low - room, high + room


def _draw_upright(
    painter: QPainter,
    origin: QPointF,
    place: QRectF,
    text: str,
    palette: Palette,
    align: Qt.AlignmentFlag,
) -> None:
    """Text that reads upward. `place` is measured from `origin` along the text."""
    painter.save()
    painter.translate(origin)
    painter.rotate(-90)
    draw_text(painter, place, text, palette.muted, LABEL_PX, align)
    painter.restore()


@dataclass(frozen=True)
class Axes:
    """Maps data to the pixels of `area`."""

    area: QRectF
    x_range: Range
    y_range: Range

    @classmethod
    def draw(
        cls,
        painter: QPainter,
        rect: QRectF,
        palette: Palette,
        x_range: Range,
        y_range: Range,
        x_label: str = "",
        y_label: str = "",
        title: str = "",
        x_names: Sequence[str] = (),
    ) -> "Axes":
        """Paint the frame, grid and labels inside `rect`. `x_names` stand at 0, 1, 2 and so on."""
        metrics = QFontMetricsF(font(LABEL_PX))
        top, bottom = 22 if title else 8, 34 if x_label else 20
        longest = max(map(metrics.horizontalAdvance, x_names), default=0.0)
        if upright := (longest + 4) * len(x_names) > rect.width() - 50:
            bottom = round(min(longest + 8, rect.height() / 2))
        y_ticks = ticks(*y_range, max(2, int((rect.height() - top - bottom) / 34)))
        widest = max((metrics.horizontalAdvance(f"{y:g}") for y in y_ticks), default=0)
        area = rect.adjusted(widest + (24 if y_label else 8), top, -10, -bottom)
        axes = cls(area, x_range, y_range)
        if x_names:
            x_ticks = [(float(x), name) for x, name in enumerate(x_names)]
        else:
            x_ticks = [(x, f"{x:g}") for x in ticks(*x_range, max(2, int(area.width() / 55)))]

        for value in y_ticks:
            y = axes.y(value)
            painter.setPen(pen(palette.border, 0.5))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            place = QRectF(area.left() - 84, y - 8, 80, 16)
            draw_text(painter, place, f"{value:g}", palette.muted, LABEL_PX, RIGHT)
        for value, name in x_ticks:
            x = axes.x(value)
            painter.setPen(pen(palette.border, 0.5))
            painter.drawLine(QLineF(x, area.bottom() if x_names else area.top(), x, area.bottom()))
            if upright:
                foot = QPointF(x - 7, area.bottom() + 4)
                _draw_upright(painter, foot, QRectF(-400, 0, 400, 14), name, palette, RIGHT)
            else:
                place = QRectF(x - 80, area.bottom() + 2, 160, 14)
                draw_text(painter, place, name, palette.muted, LABEL_PX, CENTRE)
        painter.setPen(pen(palette.muted, 0.8))
        painter.drawLines(
            [
                QLineF(area.topLeft(), area.bottomLeft()),
                QLineF(area.bottomLeft(), area.bottomRight()),
            ]
        )
        heading = QRectF(rect.left(), rect.top(), rect.width(), 18)
        draw_text(painter, heading, title, palette.ink, 11, LEFT, bold=True)
        beneath = QRectF(area.left(), area.bottom() + 17, area.width(), 15)
        draw_text(painter, beneath, x_label, palette.muted, LABEL_PX, CENTRE)
        beside = QPointF(rect.left(), area.center().y())
        _draw_upright(painter, beside, QRectF(-200, 0, 400, 15), y_label, palette, CENTRE)
        return axes

    def x(self, value: Any) -> Any:
        low, high = self.x_range
        return self.area.left() + (value - low) * (self.area.width() / (high - low))

    def y(self, value: Any) -> Any:
        low, high = self.y_range
        return self.area.bottom() - (value - low) * (self.area.height() / (high - low))

    def line(
        self,
        painter: QPainter,
        x: Any,
        y: Any,
        colour: str,
        width: float = 1.5,
        style: Qt.PenStyle = Qt.PenStyle.SolidLine,
    ) -> None:
        painter.setPen(pen(colour, width, style))
        painter.drawPolyline(polyline(self.x(np.asarray(x)), self.y(np.asarray(y))))

    def bar(self, painter: QPainter, left: float, right: float, top: float, colour: str) -> None:
        """A bar from zero up to `top`."""
        x, y = self.x(left), self.y(top)
        painter.fillRect(QRectF(x, y, self.x(right) - x, self.y(0) - y), QColor(colour))
