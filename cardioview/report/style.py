"""Colours, type and pens for everything that is painted, on screen or on paper.

Lengths are in pixels at 96 dpi on every device, so one drawing function serves both.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF
from shiboken6 import Shiboken

if TYPE_CHECKING:
    import numpy as np

PX_PER_MM = 96 / 25.4

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True)
class Palette:
    window: str
    panel: str
    border: str
    ink: str
    muted: str
    accent: str
    good: str
    caution: str
    bad: str
    paper: str
    grid_minor: str
    grid_major: str
    trace: str
    #: For curves and classes; they stay apart under the common kinds of colour blindness.
    series: tuple[str, ...]


LIGHT = Palette(
    window="#f1f3f6",
    panel="#ffffff",
    border="#d3d8e0",
    ink="#1b2330",
    muted="#5b6575",
    accent="#1763b8",
    good="#1b7a43",
    caution="#9a5b00",
    bad="#bb2532",
    paper="#fffcfb",
    grid_minor="#f8dfdd",
    grid_major="#eaaca9",
    trace="#10141b",
    series=("#0072b2", "#d55e00", "#009e73", "#b4569a", "#b88600", "#3d9bd1", "#6b7280"),
)
DARK = Palette(
    window="#171b21",
    panel="#20262e",
    border="#39424f",
    ink="#e6eaf0",
    muted="#9ea9b8",
    accent="#66abf5",
    good="#5fcb8b",
    caution="#efb654",
    bad="#ff8089",
    paper="#14171c",
    grid_minor="#29252b",
    grid_major="#50393e",
    trace="#edf4f0",
    series=("#56b4e9", "#ff9248", "#3fd0a4", "#e597cb", "#f0d442", "#a5b8ff", "#a3abb8"),
)

#: A drawing: paints itself into a rectangle of any size.
Paint = Callable[[QPainter, QRectF, Palette], None]


def font(size_px: int = 12, bold: bool = False) -> QFont:
    """The application's typeface, unhinted so that it measures the same on every device."""
    face = QFont()
    face.setPixelSize(size_px)
    face.setBold(bool(bold))  # Qt refuses a NumPy boolean.
    face.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    face.setFeature(QFont.Tag("liga"), 0)  # so that a PDF can be searched for "flat"
    return face


def tint(colour: str, alpha: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(alpha)
    return tinted


def pen(
    colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine
) -> QPen:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


def draw_text(
    painter: QPainter,
    rect: QRectF,
    text: str,
    colour: str,
    size_px: int = 12,
    align: Qt.AlignmentFlag = LEFT,
    bold: bool = False,
) -> None:
    """Plain text, wrapped to the width of `rect`."""
    painter.setFont(font(size_px, bold))
    painter.setPen(QColor(colour))
    flags = align.value | Qt.TextFlag.TextWordWrap.value | Qt.TextFlag.TextDontClip.value
    painter.drawText(rect, flags, text)


def polyline(x: "np.ndarray", y: "np.ndarray") -> QPolygonF:
    """The points as Qt wants them, copied in one go: a Python loop would dominate every frame."""
    import numpy as np

    points = QPolygonF()
    points.resize(len(x))
    if len(x):
        pointer: Any = Shiboken.VoidPtr  # Its type stub lacks the form that takes a size.
        memory = pointer(points.data(), 16 * len(x), True)
        pairs = np.frombuffer(memory, np.float64).reshape(-1, 2)
        pairs[:, 0], pairs[:, 1] = x, y
    return points
