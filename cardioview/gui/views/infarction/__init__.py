"""The Vectorcardiogram tab."""

from cardioview.gui.views.infarction.view import View

__all__ = ["View"]
