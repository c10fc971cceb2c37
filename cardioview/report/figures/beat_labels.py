"""Beat labels on ECG paper."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from cardioview.report.paper.sheet import Sheet
from cardioview.report.style import CENTRE, Palette, draw_text

LABEL_BAND_PX = 18
_SERIES = {"L": 2, "R": 4, "P": 3, "A": 0, "V": 1, "Q": 6}
_ROOM_FOR_INTERVAL_PX = 46


def class_colour(label: str, palette: Palette) -> str:
    return palette.series[_SERIES[label]] if label in _SERIES else palette.ink


def on_sheet(times_s: np.ndarray, sheet: Sheet) -> range:
    """The indices of the sorted times that the sheet shows."""
    return range(*np.searchsorted(times_s, [sheet.start_s, sheet.end_s]).tolist())


def paint_beat_labels(
    painter: QPainter,
    sheet: Sheet,
    palette: Palette,
    top: float,
    times_s: np.ndarray,
    labels: np.ndarray,
    by_hand: np.ndarray,
) -> None:
    """A letter over each beat, starred if set by hand, and the interval in ms where it fits."""
    strip, shown = sheet.strips[0], on_sheet(times_s, sheet)
    for beat in shown:
        x, label = strip.x(times_s[beat]), str(labels[beat])
        place = QRectF(x - 15, top, 30, LABEL_BAND_PX)
        text = f"{label}*" if by_hand[beat] else label
        draw_text(painter, place, text, class_colour(label, palette), 12, CENTRE, label != "N")
        if (
            beat > shown.start
            and x - (last_x := strip.x(times_s[beat - 1])) > _ROOM_FOR_INTERVAL_PX
        ):
            place = QRectF(last_x, top, x - last_x, LABEL_BAND_PX)
            interval = f"{1000 * (times_s[beat] - times_s[beat - 1]):.0f}"
            draw_text(painter, place, interval, palette.muted, 9, CENTRE)
