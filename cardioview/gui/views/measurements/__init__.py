"""The Measurements tab."""

from cardioview.gui.views.measurements.view import View

__all__ = ["View"]
