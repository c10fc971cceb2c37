"""ECG paper on screen, with its overview bar, calipers and other overlays."""

from cardioview.gui.widgets.paper.overlay import Overlay, PaperPoint
from cardioview.gui.widgets.paper.view import Paper

__all__ = ["Overlay", "Paper", "PaperPoint"]
