"""The WPW tab."""

from cardioview.gui.views.wpw.view import View

__all__ = ["View"]
