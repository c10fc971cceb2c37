"""The way that one decision tree went: its questions, what it read, and where it ended."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from cardioview.analyses.wpw.trees import Vote
from cardioview.report.style import Paint, Palette, draw_text, font, pen

_TITLE_PX, _STEP_PX, _END_PX, _RAIL_PX = 18, 25, 18, 13


def tree_path_px(votes: Sequence[Vote]) -> int:
    """The height that the longest of the paths needs."""
    return _TITLE_PX + _STEP_PX * max(len(vote.path) for vote in votes) + _END_PX


def tree_path(vote: Vote) -> Paint:
    def paint(painter: QPainter, rect: QRectF, palette: Palette) -> None:
        def line(top: float, text: str, colour: str, size_px: int, bold: bool = False) -> None:
            """One line beside the rail, in smaller type if that is what makes it fit."""
            box = QRectF(rect.left() + _RAIL_PX, top, rect.width() - _RAIL_PX, 13)
            while (
                size_px > 7
                and QFontMetricsF(font(size_px, bold)).horizontalAdvance(text) > box.width()
            ):
                size_px -= 1
            draw_text(painter, box, text, colour, size_px, bold=bold)

        title = QRectF(rect.left(), rect.top(), rect.width(), _TITLE_PX - 2)
        side = "no side" if vote.side == "indeterminate" else vote.side
        draw_text(painter, title, f"{vote.title}: {side}", palette.ink, 11, bold=True)
        tops = [rect.top() + _TITLE_PX + _STEP_PX * n for n in range(len(vote.path) + 1)]
        x = rect.left() + 4.5
        painter.setPen(pen(palette.muted, 0.8))
        painter.drawLine(QLineF(x, tops[0] + 6.5, x, tops[-1] + 6.5))
        for top, step in zip(tops, vote.path, strict=False):
            painter.setPen(pen(palette.muted, 0.8))
            painter.setBrush(QColor(palette.panel))
            painter.drawEllipse(QPointF(x, top + 6.5), 2.5, 2.5)
            line(top, step.question, palette.ink, 10)
            line(top + 11, f"{step.read}  →  {step.answer}", palette.muted, 10)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(palette.accent))
        painter.drawEllipse(QPointF(x, tops[-1] + 6.5), 3.5, 3.5)
        line(tops[-1], vote.site, palette.accent, 11, bold=True)

    return paint
