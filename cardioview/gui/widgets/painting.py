"""Keeping an error in painting from ending the application."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QWidget

W = TypeVar("W", bound=QWidget)


def contained(paint: Callable[[W, QPaintEvent], None]) -> Callable[[W, QPaintEvent], None]:
    """For every ``paintEvent``: an error is reported once, when the painting is over.

    While an exception from one widget is pending, PySide drops a reference to the next widget's
    handler, and the process crashes.
    """

    @wraps(paint)
    def paint_event(widget: W, event: QPaintEvent) -> None:
        failed = False
        try:
            paint(widget, event)
        except Exception:
            failed, raised = True, sys.exc_info()
            if not widget.property("failed"):  # Closing the message paints the widget again.
                QTimer.singleShot(0, lambda: sys.excepthook(*raised))
        if failed != bool(widget.property("failed")):
            widget.setProperty("failed", failed)

    return paint_event
