"""Beat labels on ECG paper."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from cardioview.report.paper.sheet import Sheet, Strip
from cardioview.report.style import CENTRE, Palette, font

_LETTER_PX, _INTERVAL_PX = 15, 11
#: A line of letters, and beneath it one of intervals.
LABEL_BAND_PX = _LETTER_PX + _INTERVAL_PX
_SERIES = {"L": 2, "R": 4, "P": 3, "A": 0, "V": 1, "Q": 6}
_DIGIT_PX = 6.5


def class_colour(label: str, palette: Palette) -> str:
    return palette.series[_SERIES[label]] if label in _SERIES else palette.ink


def on_sheet(times_s: np.ndarray, sheet: Sheet) -> range:
    """The indices of the sorted times that the sheet shows."""
    return range(*np.searchsorted(times_s, [sheet.start_s, sheet.end_s]).tolist())


def interval_labels(times_s: np.ndarray, strip: Strip) -> list[tuple[float, str]]:
    """The x and the text of each interval in ms. Where two would collide, the shorter stays."""
    intervals_s, placed = np.diff(times_s).tolist(), list[tuple[float, str]]()
    for interval_s, start_s in sorted(zip(intervals_s, times_s.tolist(), strict=False)):
        x, text = strip.x(start_s + interval_s / 2), f"{1000 * interval_s:.0f}"
        if all(abs(x - at) >= _DIGIT_PX * (len(text) + len(other)) / 2 for at, other in placed):
            placed.append((x, text))
    return placed


def paint_beat_labels(
    painter: QPainter,
    sheet: Sheet,
    palette: Palette,
    top: float,
    times_s: np.ndarray,
    labels: np.ndarray,
    by_hand: np.ndarray,
) -> None:
    """A letter over each beat, starred if set by hand, and the intervals between them."""
    strip, shown = sheet.strips[0], on_sheet(times_s, sheet)
    plain, bold = font(12), font(12, bold=True)
    for beat in shown:
        x, label = strip.x(times_s[beat]), str(labels[beat])
        painter.setFont(plain if label == "N" else bold)
        painter.setPen(QColor(class_colour(label, palette)))
        text = f"{label}*" if by_hand[beat] else label
        painter.drawText(QRectF(x - 15, top, 30, _LETTER_PX), CENTRE, text)
    painter.setFont(font(9))
    painter.setPen(QColor(palette.muted))
    for x, text in interval_labels(times_s[shown.start : shown.stop], strip):
        painter.drawText(QRectF(x - 30, top + _LETTER_PX - 1, 60, _INTERVAL_PX), CENTRE, text)
